"""Reads a file as a table of failure times or counts."""

from dataclasses import replace
from typing import Literal

from monitor.domain.errors import RelmonError
from monitor.domain.instants import load_zone
from monitor.tables.columns import NoTimesError
from monitor.tables.delimited import split
from monitor.tables.detect import is_table
from monitor.tables.grid import Grid, shown
from monitor.tables.interpret import interpret
from monitor.tables.table import Counts, Request, Table
from monitor.tables.text import decode, load
from monitor.tables.workbook import OLD_OFFICE, ZIP, read_sheets

__all__ = ["Counts", "Table", "is_table", "read_table"]


def read_table(
    path: str,
    *,
    column: str | None = None,
    sheet: str | None = None,
    times: Literal["cumulative", "gaps"] | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    counts: str | None = None,
    effort: str | None = None,
) -> Table | Counts:
    """Read CSV, TSV, plain text or xlsx. The keywords are the flags of `relmon analyze`."""
    if times not in (None, "cumulative", "gaps"):
        raise RelmonError(f"--times must be cumulative or gaps, not {times!r}.")
    request = Request(column, times, time_format, load_zone(timezone, "--timezone"), counts, effort)
    try:
        data = load(path)
        if data.startswith(OLD_OFFICE):
            raise RelmonError(
                "this is an xls workbook, or one with a password. Save it as plain xlsx or CSV."
            )
        if data.startswith(ZIP):
            return _from_sheets(read_sheets(data, sheet), request)
        if sheet is not None:
            raise RelmonError("this is not a workbook, so it has no sheets. Leave out --sheet.")
        return _from_text(data, request)
    except RelmonError as error:
        raise RelmonError(f"{path}: {error}") from error


def _from_text(data: bytes, request: Request) -> Table | Counts:
    text, code_page = decode(data)
    if "\0" in text[:200].partition("\n")[0]:
        raise RelmonError("this is not a text file or a workbook. Save it as CSV or xlsx.")
    table = interpret(split(text), request)
    messages = table.messages if isinstance(table, Table) else None
    if code_page and not "".join([table.column, *(messages or [])]).isascii():
        note = f"The text is not UTF-8 and was read as {code_page}; the times do not depend on it."
        return replace(table, notes=[*table.notes, note])
    return table


def _from_sheets(grids: list[Grid], request: Request) -> Table | Counts:
    grids = [grid for grid in grids if grid.rows] or grids[:1]
    outcomes: dict[str, Table | Counts | RelmonError] = {}
    for grid in grids:
        try:
            outcomes[shown(grid.sheet or "")] = interpret(grid, request)
        except RelmonError as error:
            if len(grids) == 1 or not (isinstance(error, NoTimesError) or _is_prose(grid)):
                outcomes[shown(grid.sheet or "")] = error
    if len(outcomes) != 1:
        names = ", ".join(outcomes or [shown(grid.sheet or "") for grid in grids])
        problem = "more than one sheet could hold" if outcomes else "no sheet seems to hold"
        raise RelmonError(f"{problem} the failure times: {names}. Name one with --sheet.")
    ((name, outcome),) = outcomes.items()
    if isinstance(outcome, RelmonError):
        raise RelmonError(f"sheet {name}: {outcome}") from outcome
    return outcome


def _is_prose(grid: Grid) -> bool:
    """Whether a sheet is a cover or a page of notes, with hardly a number on it."""
    return sum(any(cell[:1].isdigit() for cell in cells) for _, cells in grid.rows[:200]) < 2
