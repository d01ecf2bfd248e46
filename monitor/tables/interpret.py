"""Turns the cells of one sheet into failure times."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Literal

from monitor.domain.errors import RelmonError
from monitor.tables import lookalikes, series
from monitor.tables.columns import (
    Column,
    NoTimesError,
    choose_column,
    columns_of,
    time_of_day_column,
)
from monitor.tables.dates import Dates, read_dates, read_serials
from monitor.tables.grid import Cell, Grid, bad_cell, shown
from monitor.tables.headings import Role, unit_of
from monitor.tables.layout import find_layout, is_value
from monitor.tables.numbers import Numbers, read_numbers
from monitor.tables.rows import check_widths, in_counter_order, without_unused
from monitor.tables.table import Table

__all__ = ["Request", "interpret"]

_SORTED = "The dates were not in order, and were sorted."


@dataclass(frozen=True)
class Request:
    """What the user has said about the table."""

    column: str | None
    times: series.Form | None
    time_format: str | None
    zone: tzinfo | None


def interpret(grid: Grid, request: Request) -> Table:
    if not grid.rows:
        raise NoTimesError("the table is empty. It needs a column of failure times.")
    layout = find_layout(grid)
    notes = [*grid.notes, *layout.notes]
    columns = columns_of(layout)
    named = None if request.column is None else choose_column(columns, request.column, None)
    lookalikes.refuse_counts(columns, named, request.times)
    _check_levels(columns, request, notes)
    column = named or _choose(columns, request, grid.separator, notes)
    if request.column is None and request.times is None:
        lookalikes.refuse_doubtful(column)
    if grid.separator == ",":
        check_widths(layout, column)

    rows = in_counter_order(without_unused(columns, column, notes), columns, notes)
    has_end = layout.end is not None or lookalikes.ends_without_failure(columns)
    if layout.end is not None:
        rows = [*rows, layout.end]
    if rows is not layout.rows:
        columns = [replace(other, rows=rows) for other in columns]
        column = next(other for other in columns if other.index == column.index)
    for row, text in column.cells():
        if not text:
            raise RelmonError(
                f"row {row}: column {column.label} is empty. Fill in the time or delete the row."
            )

    table = _read(column, columns, request, grid.separator, notes)
    if has_end:
        notes.append(f"Row {rows[-1][0]} was read as the end of the test, not as a failure.")
        if _SORTED in notes:
            raise RelmonError(f"row {rows[-1][0]} ends the test, so sort the dates above it.")
        messages = table.messages and table.messages[:-1]
        table = replace(table, times=table.times[:-1], end=table.times[-1], messages=messages)
    sheet = "" if grid.sheet is None else f" of sheet {shown(grid.sheet)}"
    return replace(table, description=f"Read column {column.label}{sheet} as {table.description}.")


def _check_levels(columns: list[Column], request: Request, notes: list[str]) -> None:
    if (cell := lookalikes.harmless_record(columns)) is None:
        return
    if request.column is None:
        raise bad_cell(
            cell,
            "marks a row that is not a failure. Delete such rows, "
            "or name the times with --column to count every row.",
        )
    notes.append(f"Every row counts as a failure, even {shown(cell[1])} in row {cell[0]}.")


def _choose(columns: list[Column], request: Request, separator: str, notes: list[str]) -> Column:
    try:
        return choose_column(columns, None, request.times)
    except NoTimesError:
        raise
    except RelmonError:
        # Of two columns that no heading tells apart, one may be the running total of the other.
        pair = [column for column in columns if column.has_values and not column.counts_rows]
        if len(pair) == 2 and len(pair[0].rows) > 2:
            for totals, gaps in (pair, pair[::-1]):
                if _disagreement(totals, gaps, separator) is False:
                    notes.append(f"Column {totals.label} is the running total of {gaps.label}.")
                    return gaps if request.times == "gaps" else totals
        raise


def _read(
    column: Column, columns: list[Column], request: Request, separator: str, notes: list[str]
) -> Table:
    """The table, with the end of its description only."""
    cells = column.cells()
    messages = _messages(columns, column)
    if _holds_dates(column, request):
        if request.times == "gaps":
            raise RelmonError(f"column {column.label} holds dates, not gaps. Leave out --times.")
        if clock := time_of_day_column(columns, column):
            pairs = zip(cells, clock.texts, strict=True)
            cells = [(row, f"{day} {time}".strip()) for (row, day), time in pairs]
            notes.append(f"The time of day was taken from column {clock.label}.")
        dates = read_dates(cells, request.time_format, request.zone)
        return _dated(column, dates, "dates", request, messages, notes)

    numbers = read_numbers(cells, column.heading, separator, request.time_format)
    if request.times is None and (coded := _coded_dates(column, numbers, request)):
        return _dated(column, *coded, request, messages, notes)
    if numbers.note:
        notes.append(numbers.note)
    values = numbers.values
    form, reason = (
        (request.times, "as --times says") if request.times else series.decide_form(column, values)
    )
    if form == "gaps":
        if len(values) >= 8 and values == sorted(values) and values[0] < values[-1]:
            notes.append(
                "These gaps never fall. If they are running totals, use --times cumulative."
            )
        values = series.add_up(values)
        if request.column is None:
            series.check_no_total(column, values, numbers.resolution)
    else:
        if len(set(values)) > 3 and values == sorted(values, reverse=True):
            notes.append("The rows were read from the bottom up, since the newest is first.")
            values, messages = values[::-1], messages and messages[::-1]
        series.check_rising(cells, values)
        _check_against_gaps(column, columns, request, separator, notes)
    what = "cumulative times" if form == "cumulative" else "gaps between failures"
    return Table(
        times=values,
        dated=False,
        unit=numbers.unit or unit_of(column.heading),
        resolution=numbers.resolution,
        messages=messages,
        end=None,
        description=f"{what}, {reason}",
        column=column.name,
        kind=form,
        notes=notes,
    )


def _holds_dates(column: Column, request: Request) -> bool:
    if request.time_format and re.search("%[YymdbBjcx]", request.time_format):
        return (
            column.role not in (Role.CUMULATIVE, Role.GAPS)
            or not column.has_values
            or column.has_dates
        )
    if column.role is Role.DATE and column.rows and not any(map(is_value, column.sample)):
        return True
    compact = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
    if request.times is None and column.role not in (Role.CUMULATIVE, Role.GAPS):
        return column.has_dates or (bool(column.rows) and all(map(compact.fullmatch, column.texts)))
    return column.has_dates


def _coded_dates(column: Column, numbers: Numbers, request: Request) -> tuple[Dates, str] | None:
    """Dates that are written as numbers, with the name of their form."""
    if not numbers.values or numbers.unit or column.role is Role.GAPS:
        return None
    low, high = min(numbers.values), max(numbers.values)
    if column.role is Role.DATE and low > 25_000 and high < 80_000:
        return read_serials(column.cells(), numbers.values, request.zone), "spreadsheet dates"
    for per_second in (1, 1e3, 1e6, 1e9):
        close = column.role is Role.DATE or high < 1.2 * low
        if close and 1e9 < low / per_second <= high / per_second < 4e9:
            seconds = [value / per_second for value in numbers.values]
            return Dates(seconds, numbers.resolution / per_second, True), "Unix times"
    return None


def _dated(
    column: Column,
    dates: Dates,
    form: str,
    request: Request,
    messages: list[str] | None,
    notes: list[str],
) -> Table:
    order = sorted(range(len(dates.values)), key=dates.values.__getitem__)
    times = [dates.values[place] for place in order]
    if times != dates.values:
        notes.append(_SORTED)
    return Table(
        times=times,
        dated=True,
        unit=1.0,
        resolution=dates.resolution,
        messages=messages and [messages[place] for place in order],
        end=None,
        description=form if dates.zoned else f"{form} in {request.zone or 'local'} time",
        column=column.name,
        kind="dates",
        notes=notes,
    )


def _messages(columns: list[Column], times: Column) -> list[str] | None:
    found = [column for column in columns if column.role is Role.MESSAGE and column is not times]
    if not found:
        return None
    best = min(found, key=lambda column: "message" not in column.heading.lower())
    # An apostrophe in this place only keeps a spreadsheet from running the text as a formula.
    return [text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text for text in best.texts]


def _check_against_gaps(
    totals: Column, columns: list[Column], request: Request, separator: str, notes: list[str]
) -> None:
    gaps = next((c for c in columns if c.role is Role.GAPS and c is not totals), None)
    if gaps is None or request.column is not None or not gaps.has_values:
        return
    cell = _disagreement(totals, gaps, separator)
    if cell is None:
        notes.append(f"Column {gaps.label} has unreadable cells, and was not used as a check.")
    elif cell:
        raise bad_cell(
            cell,
            f"in column {totals.label} is not the time before it plus the gap in {gaps.label}. "
            "Correct the row, or choose the column to trust with --column.",
        )


def _disagreement(totals: Column, gaps: Column, separator: str) -> Cell | Literal[False] | None:
    """The first cell where two columns differ, False if they agree, None if one is unreadable."""
    cells = gaps.cells()
    if cells and not is_value(cells[0][1]):
        cells = cells[1:]
    try:
        whole = read_numbers(totals.cells(), totals.heading, separator)
        parts = read_numbers(cells, gaps.heading, separator)
    except RelmonError:
        return None
    units = whole.unit or unit_of(totals.heading), parts.unit or unit_of(gaps.heading)
    scale = units[1] / units[0] if units[0] and units[1] else 1.0
    # Each of the three values compared may have been rounded by half a step.
    tolerance = whole.resolution + parts.resolution * scale / 2
    scaled = [gap * scale for gap in parts.values]
    return series.cross_check(totals.cells(), whole.values, scaled, tolerance) or False
