"""Splits text into cells, working out the separator from the first rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from monitor.domain.errors import RelmonError
from monitor.tables import grid
from monitor.tables.dates import is_date
from monitor.tables.exports import known_separator
from monitor.tables.grid import Grid, Row, check_size
from monitor.tables.headings import TIME_ROLES, Role, is_unit, role_of
from monitor.tables.layout import is_comment, is_value
from monitor.tables.numbers import is_number

__all__ = ["split"]

_SAMPLE_CHARS = 2**16
_SAMPLE_ROWS = 200
_DATE_HINT = re.compile(
    r"\d[-/.]\d+[-/.]\d|\d[T年]|jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec", re.IGNORECASE
)
_COMMA_NUMBER = re.compile(r"\d{1,30}[, ]\d{1,30}(?:[.,]\d+)?")


def split(text: str, *, whole: bool = True) -> Grid:
    """The cells of a text. `whole=False` takes the first rows of one that may be cut short."""
    # An export holds raw log lines or bug reports, which could mislead every guess made here.
    exported = known_separator(text)
    if declared := re.match(r'"?sep=(.)"?[,;]*\n', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() - 1 :]
        if separator not in ",;|\t:":
            separator = " "
    else:
        separator = exported or _separator(text[:_SAMPLE_CHARS])
    if not whole:
        return Grid(_sample(text, separator), separator)

    check_size(text.count("\n"), text.count(separator) if separator.strip(" ") else 0)
    rows = list(_rows(text, separator, strict=True))
    if not exported and '"' in text:
        for row in rows:
            _check_quotes(*row, separator)
    notes = []
    if separator == " ":
        check_size(len(rows), sum(len(cells) for _, cells in rows))
    if not separator and any(_COMMA_NUMBER.fullmatch(cells[0]) for _, cells in rows[:_SAMPLE_ROWS]):
        notes.append(
            "Each line was read as one number. If the lines hold two columns, give each a heading."
        )
    return Grid(rows, separator, notes=tuple(notes))


def _sample(text: str, separator: str) -> list[Row]:
    return list(islice(_rows(text, separator, strict=False), _SAMPLE_ROWS))


def _separator(text: str) -> str:
    """A separator, " " for runs of spaces, or "" for a single column."""
    samples = {
        separator: [cells for _, cells in _sample(text, separator) if not is_comment(cells)]
        for separator in ("\t", ";", "|", ",", " ", "")
        if separator in text
    }
    single = [cells[0] for cells in samples.pop("")]
    usable = {
        separator: sum(len(cells) > 1 and any(map(is_value, cells)) for cells in rows)
        for separator, rows in samples.items()
    }
    best = max(usable.values(), default=0)
    bare = sum(map(is_value, single))
    if not best and not bare:  # headings alone, or times in a form of the user's own
        wide = {key: sum(len(cells) > 1 for cells in samples.get(key, [])) for key in "\t;|,"}
        return max(wide, key=wide.__getitem__) if any(wide.values()) else ""
    # Messages may hold any separator, so one that also splits the headings comes first.
    for separator in "\t;|,":
        if usable.get(separator, 0) > 2 * bare and _fits_headings(samples[separator]):
            return separator
    # These three never occur inside a number or a date.
    for separator in "\t;|":
        if usable.get(separator, 0) > 0.6 * max(best, bare):
            return separator
    for separator in ", ":
        if usable.get(separator, 0) > bare / 2 > 0 and _are_columns(samples[separator], separator):
            return separator
    if bare > best / 2:
        return ""
    if usable.get(",", 0) > 0.6 * best and not _only_decimal_commas(samples):
        return ","
    return max(usable, key=lambda separator: (usable[separator], separator == " "))


def _fits_headings(rows: list[list[str]]) -> bool:
    start = next(place for place, cells in enumerate(rows) if any(map(is_value, cells)))
    if not start or len(rows[start - 1]) < 2:
        return False
    width = len(rows[start - 1])
    return sum(len(cells) == width for cells in rows[start:]) >= 0.8 * len(rows[start:])


def _only_decimal_commas(samples: dict[str, list[list[str]]]) -> bool:
    """Whether the rows are like `7  30,5`, with spaces between the columns."""
    pure = {key: sum(all(map(is_value, row)) for row in samples.get(key, [])) for key in ", "}
    return pure[" "] > max(pure[","], len(samples[","]) / 2)


def _are_columns(rows: list[list[str]], separator: str) -> bool:
    """Whether lines such as `2,427` or `2 427`, each a valid number, are two columns after all."""
    data = [cells for cells in rows if any(map(is_value, cells))]
    pairs = [cells for cells in data if len(cells) > 1]
    above = rows[: rows.index(data[0])]
    if any(re.fullmatch(r"0\d+", cells[1]) for cells in pairs):
        return bool(above) and len(above[-1]) > 1 and separator == "," and not is_unit(above[-1][1])
    # A few rows can count upwards by chance, so a single heading outweighs them.
    if above and len(above[-1]) == 1 and len(data) < 5 and role_of(above[-1][0]) in TIME_ROLES:
        return False
    firsts = [int(cells[0]) for cells in data if cells[0].isdecimal() and len(cells[0]) < 20]
    steps = [b - a for a, b in pairwise(firsts)]
    if steps and max(steps.count(1), steps.count(-1)) >= 0.8 * len(steps):
        return True
    if len(pairs) < 0.9 * len(data):
        return False
    if separator == "," and above and len(above[-1]) == len(pairs[0]):
        first, *_, last = above[-1]
        return (
            not is_unit(last) or is_unit(first) or role_of(first) is Role.COUNT or len(firsts) < 3
        )
    whole = [(int(a), int(b)) for a, b, *_ in pairs if (a + b).isdecimal() and a and len(b) < 20]
    return len(whole) > 2 and any(
        all(after[total] - before[total] == after[1 - total] for before, after in pairwise(whole))
        for total in (0, 1)
    )


def _rows(text: str, separator: str, *, strict: bool) -> Iterator[Row]:
    if separator == " ":
        yield from _spaced_rows(text)
    elif not separator:
        for number, line in enumerate(io.StringIO(text), 1):
            if cell := line.strip().strip('"').strip():
                yield number, [cell]
    else:
        yield from _csv_rows(text, separator, strict)


def _csv_rows(text: str, separator: str, strict: bool) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), grid.MAX_BYTES))
    # The reader forgives a quote that is never closed by swallowing every later row. A last line
    # of our own shows whether that happened.
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)
    number = 1
    record: list[str] = []
    for record in reader:
        cells = [cell.strip() for cell in record]
        if any(cells):
            yield number, cells
        start, number = number, reader.line_num + 1
    if strict and record:
        raise _open_quote(start)


def _check_quotes(number: int, record: list[str], separator: str) -> None:
    """Refuse a cell of several lines that is really rows caught between two stray quotes."""
    for place, cell in enumerate(record):
        if "\n" in cell and all(
            _resembles(line, record, place, separator) for line in cell.split("\n")[1:] if line
        ):
            raise _open_quote(number)


def _resembles(line: str, record: list[str], place: int, separator: str) -> bool:
    cells = line.split(separator)
    if not place:
        return len(record) > 1 and is_value(cells[0].strip())
    kinds = [[is_value(cell.strip()) for cell in row[:place]] for row in (cells, record)]
    return len(cells) > place and any(kinds[0]) and kinds[0] == kinds[1]


def _open_quote(number: int) -> RelmonError:
    return RelmonError(
        f'row {number}: a quote (") is not closed, and hides the rows below. Close or remove it.'
    )


def _spaced_rows(text: str) -> Iterator[Row]:
    lines = ((n, line.strip()) for n, line in enumerate(io.StringIO(text), 1) if line.strip())
    first = [_spaced_cells(line) for line in text[:_SAMPLE_CHARS].split("\n")[:50]]
    widths = Counter(len(cells) for cells in first if any(map(is_value, cells)))
    width = widths.most_common(1)[0][0] if widths else 1
    for number, line in lines:
        cells = _spaced_cells(line)
        yield number, cells if len(cells) > 1 or is_value(line) else _spaced_headings(line, width)


def _spaced_cells(line: str) -> list[str]:
    """Values one to a cell, with each run of words between them as one more cell."""
    tokens = line.split()
    if not tokens or is_comment([line]):
        return [line]
    if line.replace(" ", "").replace(".", "").isdecimal():
        return tokens
    dated = _DATE_HINT.search(line) is not None  # saves trying each run of tokens as a date
    cells: list[list[str]] = []
    place, in_words = 0, False
    while place < len(tokens):
        sizes = range(6, 0, -1) if dated and place < 8 else ()
        size = next((n for n in sizes if is_date(" ".join(tokens[place : place + n]))), 0)
        # A token that starts like a number keeps its own cell, so that a typo is reported.
        value = size > 0 or is_number(tokens[place]) or tokens[place][0].isdigit()
        if value or not in_words:
            cells.append([])
        cells[-1] += tokens[place : place + max(size, 1)]
        place, in_words = place + max(size, 1), not value
    return [" ".join(cell) for cell in cells]


def _spaced_headings(line: str, width: int) -> list[str]:
    if is_comment([line]):
        return [line]
    for pattern in (r"\s{2,}|\t", r"\s+(?![\s(\[])"):
        if len(cells := re.split(pattern, line)) == width:
            return [cell.strip('"') for cell in cells]
    return [line]
