"""Tables that programs write, known by their headings: relmon's own, and bug trackers'."""

import re
from collections import Counter
from dataclasses import replace

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column, columns_of, named_column
from monitor.tables.dated import dated_table, dates_in
from monitor.tables.grid import Grid, Row, bad_cell, shown
from monitor.tables.headings import Role, words
from monitor.tables.layout import Layout
from monitor.tables.table import Counts, Request, Table

__all__ = ["incidents_of", "is_export", "known_separator", "read_tracker", "signatures_of"]

_TITLE_ROWS = 12
_OWN = re.compile(r"test_time_(?:[smhd]|work)")
_ID = re.compile(r"issue ?(?:key|id)|bug (?:id|no|number)|key|iid|vorgangsschlüssel")
_CREATED = re.compile(
    r"(?:date )?(?:created|opened|creation)(?: (?:at|on|date|time|ts))?(?: utc)?|opendate|erstellt"
)
_CHANGED = re.compile(r"changed(?:date)?|updated(?: at)?(?: utc)?")
_SUMMARY = re.compile(r"summary|title|short (?:short )?desc|zusammenfassung")
_NO_FAULT = re.compile(
    r"story|task|sub-?task|epic|improvement|enhancement|(?:new )?feature"
    r"|duplicate|invalid|notabug|not a bug|worksforme|cannot reproduce",
    re.IGNORECASE,
)


def known_separator(text: str) -> str | None:
    """The separator, if one of the first lines has the headings of an export."""
    for line in text[: 2**17].split("\n")[:_TITLE_ROWS]:
        if re.search(r"\d:\d\d:\d", line):  # a log may quote such names, as in a query
            break
        for separator in ",;\t|":
            headings = [cell.strip('" ') for cell in line.split(separator)]
            if _is_own(headings) or _is_tracker(headings):
                return separator
    return None


def _is_own(headings: list[str]) -> bool:
    return "failure" in headings and any(map(_OWN.fullmatch, headings))


def _is_tracker(headings: list[str]) -> bool:
    names = [words(heading) for heading in headings[:1000]]
    dated = any(_CREATED.fullmatch(name) or _CHANGED.fullmatch(name) for name in names)
    ids = [name for name in names if _ID.fullmatch(name)]
    return dated and bool(ids) and (ids != ["key"] or "summary" in names)


def is_export(columns: list[Column]) -> bool:
    """Whether `relmon export` wrote the table."""
    return _is_own([column.heading for column in columns])


def incidents_of(columns: list[Column]) -> list[int | None] | None:
    column = next((column for column in columns if column.heading == "incident"), None)
    if column is None:
        return None
    numbers = []
    for cell in column.cells():
        if not (match := re.fullmatch(r"(\d{0,18})(?:[.,]0+)?", cell[1])):
            raise bad_cell(cell, "is not the number of an incident. Correct the cell.")
        numbers.append(int(match[1]) if match[1] else None)
    return numbers


def signatures_of(columns: list[Column]) -> list[str] | None:
    return next((column.unescaped() for column in columns if column.heading == "signature"), None)


def read_tracker(grid: Grid, request: Request, notes: list[str]) -> Table | Counts | None:
    """Each report is one failure, at its creation. None if this is no tracker's export."""
    place = next((n for n, row in enumerate(grid.rows[:_TITLE_ROWS]) if _is_tracker(row[1])), None)
    if place is None or request.counts is not None or request.times is not None:
        return None
    headings = grid.rows[place][1]
    # Jira ends some exports with a line of its own, and exports in pages repeat the headings.
    rows = [row for row in grid.rows[place + 1 :] if row[1] != headings]
    if rows and sum(map(bool, rows[-1][1])) == 1:
        notes.append(f"Row {rows.pop()[0]} is not a report and was left out.")
    columns = columns_of(Layout(headings, rows, None, []))
    created = _created(columns, request)
    if created is None:
        return None
    rows = _once_each(columns, created, notes)
    columns = [replace(column, rows=rows) for column in columns]
    created = replace(created, rows=rows)
    created.check_filled()
    found = dates_in(created, columns, request, grid.separator, notes)
    if found is None:
        return None
    _note_other_kinds(columns, notes)
    summary = _first(columns, _SUMMARY) or next(
        (c for c in columns if c.role is Role.MESSAGE), None
    )
    table = dated_table(created, *found, summary.unescaped() if summary else None, notes)
    return replace(table, faults=True) if isinstance(table, Table) else table


def _first(columns: list[Column], heading: re.Pattern[str]) -> Column | None:
    return next((column for column in columns if heading.fullmatch(column.words)), None)


def _created(columns: list[Column], request: Request) -> Column | None:
    """None if the user has added times of another kind."""
    if request.column is not None:
        return named_column(columns, request.column, "--column")
    own = [column for column in columns if not column.words.startswith("custom field")]
    if any(c.role in (Role.CUMULATIVE, Role.GAPS) and c.has_values for c in own):
        return None
    created = _first(columns, _CREATED)
    if created is None and not any(c.has_dates and c.role is not Role.OTHER for c in own):
        raise RelmonError(
            "this export does not say when each report was created. Export it again with the "
            "column Created (Jira) or Opened (Bugzilla)."
        )
    return created


def _once_each(columns: list[Column], created: Column, notes: list[str]) -> list[Row]:
    """Exports that were joined together may overlap."""
    keys = [c.texts for c in columns if _ID.fullmatch(c.words) or _SUMMARY.fullmatch(c.words)]
    seen: dict[object, Row] = {}
    for row, *key in zip(created.rows, created.texts, *keys, strict=True):
        seen.setdefault(tuple(key) if all(key) else row[0], row)
    if repeats := len(created.rows) - len(seen):
        notes.append(f"Rows that repeat an earlier report ({repeats}) were left out.")
    return list(seen.values())


def _note_other_kinds(columns: list[Column], notes: list[str]) -> None:
    kinds = Counter(
        text
        for column in columns
        if re.fullmatch(r"(?:issue |work )?type|resolution|(?:bug )?severity", column.words)
        for text in column.texts
        if _NO_FAULT.fullmatch(text)
    )
    if kinds:
        some = ", ".join(f"{shown(kind)} ({count})" for kind, count in kinds.most_common(5))
        notes.append(f"Every report counts, even {some}. To leave those out, export only the bugs.")
