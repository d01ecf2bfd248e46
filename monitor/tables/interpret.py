"""Turns the cells of one sheet into failure times, or into counts for each interval."""

from dataclasses import replace
from typing import Literal

from monitor.domain.errors import RelmonError
from monitor.tables import lookalikes, series, tallies
from monitor.tables.columns import Column, NoTimesError, choose_column, columns_of, named_column
from monitor.tables.counts import read_counts
from monitor.tables.dated import dated_table, dates_in
from monitor.tables.exports import incidents_of, is_export, read_tracker, signatures_of
from monitor.tables.grid import Cell, Grid, bad_cell, shown
from monitor.tables.headings import Role, unit_of
from monitor.tables.layout import Layout, find_layout, is_value
from monitor.tables.numbers import read_numbers
from monitor.tables.rows import check_widths, in_counter_order, without_unused
from monitor.tables.table import Counts, Request, Table

__all__ = ["interpret"]

_NO_FAILURE = "marks a row that is not a failure. Delete such rows, or"


def interpret(grid: Grid, request: Request) -> Table | Counts:
    if not grid.rows:
        raise NoTimesError("the table is empty. It needs a column of failure times.")
    notes = list(grid.notes)
    table = read_tracker(grid, request, notes) or _read_layout(grid, request, notes)
    sheet = "" if grid.sheet is None else f" of sheet {shown(grid.sheet)}"
    label = table.column if table.column.isdecimal() else shown(table.column)
    return replace(table, description=f"Read column {label}{sheet} as {table.description}.")


def _read_layout(grid: Grid, request: Request, notes: list[str]) -> Table | Counts:
    """The table, with the end of its description only."""
    layout = find_layout(grid)
    notes += layout.notes
    columns = columns_of(layout)
    if tally := tallies.find_counts(columns, request):
        if layout.end is not None:
            raise RelmonError(f"row {layout.end[0]} has no count. Delete it, and give --end.")
        if cell := lookalikes.harmless_record(columns):
            if request.counts is None:
                raise bad_cell(
                    cell, f"{_NO_FAILURE} name the counts with --counts to use them all."
                )
            notes.append(f"Every row's count is of failures, even in row {cell[0]}.")
        if grid.separator == ",":
            check_widths(layout, tally)
        return read_counts(columns, tally, request, grid.separator, notes)
    if request.effort is not None:
        raise RelmonError("--effort goes with counts of failures. Name them with --counts.")
    return _read_times(layout, columns, request, grid.separator, notes)


def _read_times(
    layout: Layout, columns: list[Column], request: Request, separator: str, notes: list[str]
) -> Table | Counts:
    _check_levels(columns, request, notes)
    if request.column is None:
        column = _choose(columns, request, separator, notes)
    else:
        column = named_column(columns, request.column, "--column")
    tallies.question_others(columns, column, request, notes)
    if request.column is None and request.times is None:
        lookalikes.refuse_doubtful(column)
    if separator == ",":
        check_widths(layout, column)

    rows = in_counter_order(without_unused(columns, column, notes), columns, notes)
    has_end = layout.end is not None or tallies.ends_without_failure(columns)
    if layout.end is not None:
        rows = [*rows, layout.end]
    if rows is not layout.rows:
        columns = [replace(other, rows=rows) for other in columns]
        column = next(other for other in columns if other.index == column.index)
    column.check_filled()

    if has_end:
        notes.append(f"Row {rows[-1][0]} was read as the end of the test, not as a failure.")
    messages = _messages(columns, column)
    if found := dates_in(column, columns, request, separator, notes):
        return dated_table(column, *found, messages, notes, has_end=has_end)
    table = _read_numbers(column, columns, messages, request, separator, notes)
    if is_export(columns):
        table = replace(table, incidents=incidents_of(columns), signatures=signatures_of(columns))
    if has_end:
        table = replace(
            table,
            times=table.times[:-1],
            end=table.times[-1],
            messages=table.messages and table.messages[:-1],
            incidents=table.incidents and table.incidents[:-1],
            signatures=table.signatures and table.signatures[:-1],
        )
    return table


def _check_levels(columns: list[Column], request: Request, notes: list[str]) -> None:
    if (cell := lookalikes.harmless_record(columns)) is None:
        return
    if request.column is None:
        raise bad_cell(cell, f"{_NO_FAILURE} name the times with --column to count every row.")
    notes.append(f"Every row counts as a failure, even {shown(cell[1])} in row {cell[0]}.")


def _choose(columns: list[Column], request: Request, separator: str, notes: list[str]) -> Column:
    try:
        return choose_column(columns, request.times)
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


def _read_numbers(
    column: Column,
    columns: list[Column],
    messages: list[str] | None,
    request: Request,
    separator: str,
    notes: list[str],
) -> Table:
    cells = column.cells()
    numbers = read_numbers(cells, column.heading, separator, request.time_format)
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


def _messages(columns: list[Column], times: Column) -> list[str] | None:
    found = [column for column in columns if column.role is Role.MESSAGE and column is not times]
    if not found:
        return None
    best = min(found, key=lambda column: "message" not in column.heading.lower())
    return best.unescaped()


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
