"""Finds the headings and the rows of data among titles, comments and totals."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from monitor.tables.dates import is_date
from monitor.tables.grid import Grid, Row, shown
from monitor.tables.headings import TIME_ROLES, Role, is_unit, role_of
from monitor.tables.numbers import is_number

__all__ = ["Layout", "find_layout", "is_comment", "is_value"]

_MAX_NOTES = 5
_COMMENT = re.compile(r"#(?:[ #!]|[A-Za-z][a-z])|//|% ")
_RULE = re.compile(r"[-=_+:| ]*[-=_]{3}[-=_+:| ]*|```\w*")
_BROKEN = re.compile(r"-?\d[^\s]*|[-+]?(?:nan|inf|infinity)|n/?a|null|\?+|#[A-Z/0]+[!?]?", re.I)
_TOTAL = re.compile(
    r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg|median|mtbf|count)"
    r"(?: (?:test )?(?:time|failures|hours))?:?",
    re.IGNORECASE,
)
_END = re.compile(r"(?:end(?: of (?:test|testing|observation))?|test end(?:ed)?):?", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    headings: list[str]  # empty where there is no heading row
    rows: list[Row]
    end: Row | None  # a last row labelled as the end of the test
    notes: list[str]


def is_value(text: str) -> bool:
    return is_number(text) or is_date(text)


def is_comment(cells: list[str]) -> bool:
    return cells[0][:1] in "#/%" and _COMMENT.match(cells[0]) is not None


def find_layout(grid: Grid) -> Layout:
    rows = _upright(grid.rows)
    start = _first_data_row(rows)
    if start == len(rows) > 1 and not _names_times(rows[-1][1]):
        # No cell is recognised, as with dates in a form of the user's own.
        start = next((i for i, row in enumerate(rows) if re.search(r"\d", "".join(row[1]))), start)
        start = next((i + 1 for i, row in enumerate(rows[:20]) if _names_times(row[1])), start)
    above = [cells for _, cells in rows[:start] if not _is_rule(cells)]
    width = _width(rows[start : start + 50])
    if width == 1 and len(above) > 1 and _is_lone_heading(above[-2]) and _is_stray(above[-1]):
        above.pop()
        start -= 1
    headings = _headings(above, width, grid.separator)
    body: list[Row] = []
    left_out: list[Row] = []
    for row in rows[start:]:
        cells = row[1]
        if cells[0][:1].isdigit():
            body.append(row)
        elif is_comment(cells) or _TOTAL.fullmatch(_filled(cells)[0]):
            left_out += [row] if re.search(r"\d", "".join(cells)) else []
        elif not (_is_rule(cells) or cells in above[-5:]):
            body.append(row)
    end = _take_footer(body, left_out, width)
    notes = [
        f"Row {number}, {shown(_filled(cells)[0])}, is not a failure and was left out."
        for number, cells in sorted(left_out)[:_MAX_NOTES]
    ]
    if len(left_out) > _MAX_NOTES:
        notes.append(f"So were {len(left_out) - _MAX_NOTES} more comments and totals.")
    return Layout(headings, body, end, notes)


def _upright(rows: list[Row]) -> list[Row]:
    """Turn a table that runs across the page into one that runs down it."""
    if not 0 < len(rows) <= 3:
        return rows
    lines = [cells[:-1] if cells[-1] == "" else cells for _, cells in rows]
    if len(lines) > 1 and not any(map(is_value, lines[0])):
        if len(lines[0]) > 1:
            return rows
        lines = lines[1:]
    labelled = not any(is_value(cells[0]) for cells in lines if cells)
    if (len(lines) == 1 or labelled) and all(
        len(cells) > 3 and all(_is_data([cell]) for cell in cells[1:]) for cells in lines
    ):
        across = zip_longest(*lines, fillvalue="")
        return [(rows[-1][0], list(cells)) for cells in across if any(cells)]
    return rows


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _width(rows: list[Row]) -> int:
    widths = Counter(len(_filled(cells)) for _, cells in rows if any(map(is_value, cells)))
    return widths.most_common(1)[0][0] if widths else 0


def _is_rule(cells: list[str]) -> bool:
    return len(cells[0]) < 1000 and all(_RULE.fullmatch(cell[:200]) for cell in _filled(cells))


def _is_data(cells: list[str]) -> bool:
    filled = _filled(cells)
    return not is_comment(cells) and (
        any(map(is_value, filled)) or all(map(_BROKEN.fullmatch, filled))
    )


def _names_times(cells: list[str]) -> bool:
    return any(role_of(cell) in TIME_ROLES for cell in cells[:200]) and not _is_data(cells)


def _is_lone_heading(cells: list[str]) -> bool:
    named = _names_times(cells) or role_of(_filled(cells)[0]) is Role.COUNT
    return named and len(" ".join(cells).split()) == 1


def _is_stray(cells: list[str]) -> bool:
    """Whether the text below a lone heading is a bad first value, not a heading or a unit."""
    text = _filled(cells)[0]
    return role_of(text) is Role.UNKNOWN and not is_comment(cells)


def _first_data_row(rows: list[Row]) -> int:
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), len(rows))
    if any(len(_filled(cells)) > 1 and _names_times(cells) for _, cells in rows[:start][-2:]):
        return start
    # Lines such as "Build: 42" may stand above the headings.
    lone = False
    for place, (_, cells) in enumerate(rows[start : start + 20], start):
        filled = _filled(cells)
        if _is_data(cells):
            if is_value(filled[0]) and len(filled) > 1:
                break
            lone = lone or is_value(filled[0])
        elif _names_times(cells) and not is_comment(cells):
            below = rows[place + 1 : place + 4]
            if len(filled) >= _width(below) > lone:
                return place + 1 + next(i for i, row in enumerate(below) if _is_data(row[1]))
    return start


def _headings(above: list[list[str]], width: int, separator: str) -> list[str]:
    plain = [cells for cells in above if not is_comment(cells)]
    if above and not plain:  # numpy and gnuplot put the headings in a comment
        first, *rest = above[-1]
        text = first.lstrip("#/% ")
        if separator == " ":
            parts = [re.split(pattern, text) for pattern in (r"\s{2,}", r"\s+(?![\s(\[])")]
            plain = [next((cells for cells in parts if len(cells) == width), [text])]
        else:
            plain = [[first if text.startswith("of ") else text, *rest]]
    if not plain:
        return []
    last = plain[-1]
    if len(plain) > 1 and len(plain[-2]) > 1 and _continues(last, plain[-2]):
        return [
            " ".join(_filled(list(pair))) for pair in zip_longest(plain[-2], last, fillvalue="")
        ]
    if len(plain) > 1 and width == 1 and len(last) == 1 and is_unit(last[0]):
        return [f"{plain[-2][0]} {last[0]}"]
    wide = [cells for cells in plain if len(_filled(cells)) > 1]
    if len(_filled(last)) > 1 or width < 2 or (not last[0] and not wide):
        return last
    # One cell above several columns is a title, though it may still tell what they hold.
    if wide:
        return wide[-1]
    return ["", last[0]] if width == 2 and separator == " " else []


def _continues(lower: list[str], upper: list[str]) -> bool:
    """Whether a row finishes the headings above it, with units or with their last words."""
    if not _names_times(upper) or len(_filled(upper)) < len(_filled(lower)):
        return False
    return len(_filled(upper)) > 1 and (any(map(is_unit, lower)) or not _names_times(lower))


def _take_footer(body: list[Row], left_out: list[Row], width: int) -> Row | None:
    """Move closing remarks out of the body, and return the row that ends the test, if any."""
    end = None
    while len(body) > 1:
        cells = body[-1][1]
        label, *rest = _filled(cells)
        if _END.fullmatch(label) and any(map(is_value, rest)) and end is None:
            end = body.pop()
        elif not rest and _is_remark(label, width, cells):
            left_out.append(body.pop())
        else:
            break
    return end


def _is_remark(text: str, width: int, cells: list[str]) -> bool:
    """Whether a last line of one cell is a remark, and not a failure whose time is mistyped."""
    if is_value(text) or _BROKEN.fullmatch(text) or text[0].isdigit():
        return False
    return len(text.split()) > 2 or ": " in text or (width > 1 and text == cells[0] and " " in text)
