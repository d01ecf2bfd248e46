"""Reads a column of counts, and puts each into its interval."""

import re
from dataclasses import replace
from itertools import pairwise

from monitor.domain.errors import RelmonError
from monitor.tables import intervals, series, tallies
from monitor.tables.axis import AxisReader
from monitor.tables.columns import Column, listed
from monitor.tables.grid import bad_cell, check_size, shown
from monitor.tables.headings import Role
from monitor.tables.numbers import read_numbers
from monitor.tables.table import Counts, Request, Table

__all__ = ["read_counts"]

_MAX_COUNT = 10**9


def read_counts(
    columns: list[Column], tally: Column, request: Request, separator: str, notes: list[str]
) -> Table | Counts:
    """The table, with the end of its description only."""
    rows = tally.rows[: max((n for n, text in enumerate(tally.texts, 1) if text), default=0)]
    if not rows:
        raise RelmonError(f"column {tally.label} is empty. It needs a count in each row.")
    if len(rows) < len(tally.rows):
        notes.append(
            f"From row {tally.rows[len(rows)][0]} on, rows have no count, and were left out."
        )
        columns = [replace(column, rows=rows) for column in columns]
        tally = next(column for column in columns if column.index == tally.index)
    marks = tallies.boundary_column(columns)
    others = [column for column in columns if column not in (tally, marks)]
    checks = [c for c in others if request.counts is None and _is_running_total(c)]
    reader = AxisReader(columns, [c for c in others if c not in checks], request, separator, notes)
    axis = reader.read(tally)
    spans = axis.intervals
    whole = [column for column in reader.unused if column.integers and not column.counts_rows]
    if unused := [column for column in whole if column.role is not Role.OTHER]:
        notes.append(f"Not used: {listed(unused)}. See --counts and --effort.")

    within = at_end = [0] * len(rows)
    if tally is not marks:
        within = _checked(tally, checks, spans.order, separator, notes)
    if marks is not None:
        at_end = _marks(marks, separator, notes)
    elif axis.column and axis.instants and tallies.is_per_failure(axis.column):
        within, at_end = at_end, within
    if axis.column and axis.instants and not axis.effort and any(at_end) and not any(within):
        check_size(sum(at_end), 0)
        pairs = zip(axis.instants.values, at_end, strict=True)
        times = sorted(time for time, count in pairs for _ in range(count))
        return Table(
            times=times,
            dated=False,
            unit=axis.unit,
            resolution=axis.instants.resolution,
            messages=None,
            end=spans.ends[-1] if spans.ends[-1] > times[-1] else None,
            description=f"times, with the failures at each in column {(marks or tally).label}",
            column=axis.column.name,
            kind="gaps" if marks else "cumulative",
            notes=notes,
        )
    what = "the running total" if tallies.says_cumulative(tally) else "counts"
    counts = Counts(
        start=spans.start,
        ends=spans.ends,
        within=spans.add_up(within),
        at_end=spans.add_up(at_end),
        dated=axis.dated,
        unit=axis.unit,
        description=f"{what} of failures, {axis.how}",
        column=tally.name,
        notes=notes,
    )
    return _with_effort(counts, axis.effort, axis.effort_unit) if axis.effort else counts


def _is_running_total(column: Column) -> bool:
    return bool(column.sample) and tallies.says_failed(column) and tallies.says_cumulative(column)


def _checked(
    tally: Column, totals: list[Column], order: list[int], separator: str, notes: list[str]
) -> list[int]:
    """Each row's own failures, with which any running totals must agree."""
    counts = _per_row(tally, order, separator, notes)
    for total in totals:
        rises = _per_row(total, order, separator, notes)
        for cell, rise, count in zip(total.cells(), rises, counts, strict=True):
            if rise != count:
                raise bad_cell(
                    cell,
                    f"in column {total.label} is not the total before it plus the count in "
                    f"{tally.label}. Correct the row, or choose the column to trust with --counts.",
                )
    ordered = [counts[place] for place in order]
    if len(set(ordered)) > 4 and ordered == sorted(ordered) and not tallies.says_cumulative(tally):
        notes.append("These counts never fall. If they are running totals, head them 'cumulative'.")
    return counts


def _per_row(column: Column, order: list[int], separator: str, notes: list[str]) -> list[int]:
    numbers, cells = _whole(column, separator, notes), column.cells()
    if not tallies.says_cumulative(column):
        return numbers
    counts = list(numbers)
    for before, after in pairwise(order):
        counts[after] = numbers[after] - numbers[before]
        if counts[after] < 0:
            raise bad_cell(
                cells[after],
                f"is less than {shown(cells[before][1])} in row {cells[before][0]}, and a "
                "running total of failures cannot fall. Correct the cell.",
            )
    return counts


def _marks(column: Column, separator: str, notes: list[str]) -> list[int]:
    marks = _whole(column, separator, notes)
    for cell, mark in zip(column.cells(), marks, strict=True):
        if mark > 1:
            raise bad_cell(cell, f"in column {column.label} must be 0 or 1. Correct the cell.")
    return marks


def _whole(column: Column, separator: str, notes: list[str]) -> list[int]:
    # A pivot table leaves its zeros empty. Beside a written zero, empty means something else.
    if "0" in column.texts or tallies.says_cumulative(column):
        column.check_filled()
    elif "" in column.texts:
        notes.append(f"Empty cells in column {column.label} were read as 0.")
    counts = []
    for row, text in column.cells():
        digits = text or "0"
        if re.fullmatch(r"[1-9]\d{0,2}(?:[.,'’\s]\d{3})+", text) and not text.endswith(".000"):
            digits = re.sub(r"\D", "", text)
        number = read_numbers([(row, digits)], "", separator)
        if number.values[0] % 1 or number.values[0] > _MAX_COUNT or number.unit:
            raise bad_cell((row, text), "is not a count of failures. Correct the cell.")
        counts.append(int(number.values[0]))
    return counts


def _with_effort(counts: Counts, spent: list[float], unit: float | None) -> Counts:
    """An interval with no effort has no length, so it joins the one before, or else the first."""
    totals = series.add_up([float(f"{amount:.12g}") for amount in spent])
    merged = intervals.ending_at(totals)
    ends = dict(zip(reversed(totals), reversed(counts.ends), strict=True))
    return replace(
        counts,
        ends=[ends[total] for total in merged.ends],
        within=merged.add_up(counts.within),
        at_end=merged.add_up(counts.at_end),
        effort=merged.ends,
        effort_unit=unit,
    )
