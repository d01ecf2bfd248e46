"""Reads counts of failures, with the intervals and the effort that they belong to."""

import re
from dataclasses import replace
from itertools import pairwise

from monitor.domain.errors import RelmonError
from monitor.tables import grid, intervals, series, tallies
from monitor.tables.columns import Column, listed, named_column, time_of_day_column
from monitor.tables.dated import dates_in
from monitor.tables.grid import bad_cell, shown
from monitor.tables.headings import TIME_ROLES, UNITS, Role, unit_of
from monitor.tables.intervals import Intervals
from monitor.tables.numbers import Numbers, read_numbers
from monitor.tables.table import Counts, Form, Request, Table

__all__ = ["read_counts"]

_EFFORT = re.compile(r"\b(?:effort|exposure|length|hours|minutes)\b")
_RANGE = re.compile(r"(\d{1,9}(?:\.\d+)?) ?(?:-|–|to) ?(\d{1,9}(?:\.\d+)?)")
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
    return _Reading(columns, tally, request, separator, notes).read()


class _Reading:
    def __init__(
        self, columns: list[Column], tally: Column, request: Request, sep: str, notes: list[str]
    ) -> None:
        self._columns, self._tally, self._request = columns, tally, request
        self._separator, self._notes = sep, notes
        self._marks = tallies.boundary_column(columns)
        self._totals = tallies.says_cumulative(tally)
        self._unused = [c for c in columns if c is not tally and c is not self._marks]
        self._dated, self._step = False, 1.0
        self._unit: float | None = None
        self._workdays: list[float] | None = None
        self._instants: list[float] = []  # each row's end, where the table gives it as a number

    def read(self) -> Table | Counts:
        request = self._request
        effort = None
        if request.effort not in (None, "off"):
            effort = self._take([named_column(self._columns, request.effort or "", "--effort")], "")
        axis = self._axis()
        # Beside days or weeks, --times can only be about the effort.
        for_effort = axis and (effort or self._measures()) and _is_calendar(axis)
        spans, how = self._intervals(axis, replace(request, times=None) if for_effort else request)
        if request.effort is None and not self._instants:
            effort = self._take(self._measures(), "the test effort: {}. Name one with --effort.")
        order = sorted(range(len(spans.slots)), key=spans.slots.__getitem__)
        within, at_end = self._failures(axis, order)
        spent, unit = None, None
        if effort is not None:
            spent, unit = self._effort(effort, spans, order)
            how += f", with column {effort.label} as the exposure (--effort off overrides this)"
        elif self._workdays and request.effort is None:
            spent, unit = self._workdays, UNITS["day"]
            how += ", less the weekends, which have no rows (--effort off overrides this)"
        elif empty := len(spans.ends) - len(set(spans.slots)):
            self._notes.append(
                f"Intervals with no row ({empty}) count as test time with no failures. "
                "If nothing was tested in them, add a column of the hours run."
            )
        unused = [c for c in self._unused if c.integers and not c.counts_rows]
        if unused := [c for c in unused if c.role is not Role.OTHER]:
            self._notes.append(f"Not used: {listed(unused)}. See --counts and --effort.")
        if axis and self._instants and spent is None and any(at_end) and not any(within):
            return self._exact(axis, at_end)
        what = "the running total of failures" if self._totals else "counts of failures"
        counts = Counts(
            start=spans.start,
            ends=spans.ends,
            within=spans.add_up(within),
            at_end=spans.add_up(at_end),
            dated=self._dated,
            unit=self._unit,
            description=f"{what}, {how}",
            column=self._tally.name,
            notes=self._notes,
        )
        return counts if spent is None else _with_effort(counts, spent, unit)

    def _take(self, found: list[Column], doubt: str) -> Column | None:
        if len(found) > 1:
            raise RelmonError(f"more than one column could hold {doubt.format(listed(found))}")
        self._unused = [column for column in self._unused if column not in found]
        return found[0] if found else None

    def _measures(self) -> list[Column]:
        """Columns of time or effort. Of lengths beside their running total, the total."""
        found = [
            column
            for column in self._unused
            if column.has_values and not column.has_dates and not tallies.is_period(column)
            if column.role in TIME_ROLES or _EFFORT.search(column.words)
            if column.role not in (Role.DATE, Role.OTHER) and not tallies.says_number(column)
        ]
        totals = [c for c in found if c.role is Role.CUMULATIVE and tallies.says_cumulative(c)]
        units = {unit_of(column.heading) for column in found}
        if len(found) == 2 and len(totals) == 1 and len(units) == 1:
            self._take([column for column in found if column not in totals], "")
            return totals
        return found

    def _axis(self) -> Column | None:
        """The column that tells the intervals apart, if any does."""
        if self._request.column is not None:
            axis = named_column(self._columns, self._request.column, "--column")
            return None if axis is self._tally else self._take([axis], "")
        others = [column for column in self._unused if column.role is not Role.OTHER]
        plain = [c for c in others if c.role is Role.UNKNOWN and c.has_values]
        dated = [c for c in others if _is_dated(c)]
        last = [c for c in others if intervals.ENDING.search(c.words) and c.has_values]
        found = (
            [c for c in dated if c in last]
            or dated
            or [c for c in others if tallies.is_period(c) or _has_ranges(c)][:1]
            or (last if self._starts() else [])
            or self._measures()
            or [c for c in plain if len(plain) == 1 and (c.heading or not c.counts_rows)]
        )
        return self._take(found, "the intervals: {}. Name the one with their ends with --column.")

    def _starts(self) -> Column | None:
        starts = (c for c in self._unused if re.search(r"\b(?:start|from|begin)\b", c.words))
        return next((column for column in starts if column.has_values), None)

    def _lengths(self, axis: Column) -> list[float] | None:
        """Where each row gives both ends of its interval."""
        if _has_ranges(axis):
            found = [_RANGE.fullmatch(text) for text in axis.texts]
            ranges = [(float(match[1]), float(match[2])) for match in found if match]
        elif (starts := self._starts()) and intervals.ENDING.search(axis.words):
            self._take([starts], "")
            ranges = list(
                zip(self._numbers(starts).values, self._numbers(axis).values, strict=True)
            )
        else:
            return None
        for cell, (first, last) in zip(axis.cells(), ranges, strict=True):
            if last < first:
                raise bad_cell(cell, "ends an interval before its start. Correct the row.")
        return intervals.lengths_of(ranges)

    def _intervals(self, axis: Column | None, request: Request) -> tuple[Intervals, str]:
        if axis is None:
            named = re.search(r"\b(hour|day|week)(?:ly)?\b|\b(dai)ly\b", self._tally.words)
            self._unit = UNITS[named[1] or "day"] if named else None
            return intervals.ending_at(range(1, len(self._tally.rows) + 1)), "one interval to a row"
        axis.check_filled()
        if _names_dates(axis):
            dated = [intervals.as_date(text, axis.words) or text for text in axis.texts]
            rows = [(row, [text]) for (row, _), text in zip(axis.rows, dated, strict=True)]
            axis = Column(0, axis.heading, rows)
        elif not _is_dated(axis) and (spans_of_rows := self._lengths(axis)):
            self._unit = unit_of(axis.heading)
            how = f"for each range in column {axis.label}"
            return intervals.ending_at(series.add_up(spans_of_rows)), how
        if tallies.is_period(axis) and request.times is None and not axis.has_dates:
            self._unit = UNITS["week"] if axis.words in ("kw", "cw", "woche") else None
            self._unit = self._unit or unit_of(axis.heading)
            return intervals.of_periods(axis), f"for each period in column {axis.label}"
        if found := dates_in(axis, self._columns, request, self._separator, self._notes):
            dates, form = found
            self._take(list(filter(None, [time_of_day_column(self._columns, axis)])), "")
            spans = intervals.of_dates(axis, dates, totals=self._totals)
            self._dated, self._unit = True, 1.0
            self._workdays = intervals.workdays(dates.days, spans) if dates.days else None
            return spans, f"by the {form} in column {axis.label}"

        numbers = self._numbers(axis)
        values = numbers.values
        newest_first = len(values) > 2 and all(a > b for a, b in pairwise(values))
        if newest_first and (axis.role is Role.CUMULATIVE or axis.words == "t"):
            form = request.times or "cumulative"
        else:
            lengths: Form | None = "gaps" if self._marks else None
            form = request.times or lengths or series.decide_lengths(axis, values)
        if form == "gaps":
            values = series.add_up(values)
        elif not newest_first:
            series.check_rising(axis.cells(), values)
        self._instants, self._step = values, numbers.resolution
        self._unit = numbers.unit or unit_of(axis.heading)
        part = "lengths" if form == "gaps" else "ends"
        return intervals.ending_at(values), f"with the intervals' {part} in column {axis.label}"

    def _numbers(self, column: Column) -> Numbers:
        cells, time_format = column.cells(), self._request.time_format
        numbers = read_numbers(cells, column.heading, self._separator, time_format)
        self._notes += [numbers.note] if numbers.note else []
        return numbers

    def _failures(self, axis: Column | None, order: list[int]) -> tuple[list[int], list[int]]:
        """For each row, the failures within its interval, and those at its end."""
        none, tally = [0] * len(order), self._tally
        counts = none if tally is self._marks else self._per_row(tally, order)
        for other in list(self._unused) if self._request.counts is None else []:
            if tallies.says_failed(other) and tallies.says_cumulative(other) and other.sample:
                self._take([other], "")
                for place, count in enumerate(self._per_row(other, order)):
                    if count != counts[place]:
                        raise bad_cell(
                            other.cells()[place],
                            f"in column {other.label} is not the total before it plus the count "
                            f"in {tally.label}. Correct the row, or choose a column with --counts.",
                        )
        ordered = [counts[place] for place in order]
        rises = sum(a < b for a, b in pairwise(ordered))
        if not self._totals and rises >= 4 and ordered == sorted(ordered):
            self._notes.append(
                "These counts never fall. If they are running totals, put 'cumulative' in their "
                "heading."
            )
        if self._marks is not None:
            marks = self._whole(self._marks)
            for cell, mark in zip(self._marks.cells(), marks, strict=True):
                if mark > 1:
                    raise bad_cell(cell, f"in column {self._marks.label} must be 0 or 1.")
            return counts, marks
        exact = axis is not None and self._instants and tallies.is_per_failure(axis)
        return (none, counts) if exact else (counts, none)

    def _per_row(self, column: Column, order: list[int]) -> list[int]:
        numbers, cells = self._whole(column), column.cells()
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

    def _whole(self, column: Column) -> list[int]:
        # A pivot table leaves its zeros empty. Beside a written zero, empty means something else.
        if "0" in column.texts or tallies.says_cumulative(column):
            column.check_filled()
        elif "" in column.texts:
            self._notes.append(f"Empty cells in column {column.label} were read as 0.")
        counts = []
        for cell in column.cells():
            grouped = re.fullmatch(r"[1-9]\d{0,2}(?:[.,'’\s]\d{3})+", cell[1])
            text = re.sub(r"\D", "", cell[1]) if grouped and cell[1][-4:] != ".000" else cell[1]
            number = read_numbers([(cell[0], text or "0")], "", self._separator)
            if number.values[0] % 1 or number.values[0] > _MAX_COUNT or number.unit:
                raise bad_cell(cell, "is not a count of failures. Correct the cell.")
            counts.append(int(number.values[0]))
        return counts

    def _effort(
        self, column: Column, spans: Intervals, order: list[int]
    ) -> tuple[list[float], float | None]:
        """The effort spent in each interval, and its unit."""
        column.check_filled()
        numbers = self._numbers(column)
        values = [numbers.values[place] for place in order]
        given = None if self._instants else self._request.times
        if (given or series.decide_lengths(column, values)) == "cumulative":
            cells = column.cells()
            series.check_rising([cells[place] for place in order], values)
            values = [after - before for before, after in pairwise([0.0, *values])]
            self._notes.append(f"Column {column.label} was read as a running total (see --times).")
        spent = [0.0] * len(spans.ends)
        for place, value in zip(order, values, strict=True):
            spent[spans.slots[place]] += value
        if not any(spent):
            raise RelmonError(f"column {column.label} shows no test effort. Give --effort off.")
        return spent, numbers.unit or unit_of(re.split(r"(?i)\bper\b|/", column.heading)[0])

    def _exact(self, axis: Column, at_end: list[int]) -> Table:
        """Every failure has its time after all."""
        grid.check_size(sum(at_end), 0)
        pairs = zip(self._instants, at_end, strict=True)
        times, end = sorted(time for time, n in pairs for _ in range(n)), max(self._instants)
        marks = self._marks or self._tally
        return Table(
            times=times,
            dated=False,
            unit=self._unit,
            resolution=self._step,
            messages=None,
            end=end if end > times[-1] else None,
            description=f"times, with the failures at each in column {marks.label}",
            column=axis.name,
            kind="gaps" if self._marks else "cumulative",
            notes=self._notes,
        )


def _is_calendar(column: Column) -> bool:
    return tallies.is_period(column) or _is_dated(column)


def _is_dated(column: Column) -> bool:
    small = column.integers is not None and max(column.integers) < 25_000  # "Created: 3"
    return column.has_dates or (column.role is Role.DATE and not small) or _names_dates(column)


def _has_ranges(column: Column) -> bool:
    return all(map(_RANGE.fullmatch, column.texts))


def _names_dates(column: Column) -> bool:
    return bool(column.sample) and all(intervals.as_date(t, column.words) for t in column.sample)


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
