"""Finds and reads the columns beside the counts: the intervals, and the effort spent in them."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from monitor.domain.errors import RelmonError
from monitor.tables import intervals, series, tallies
from monitor.tables.columns import Column, listed, named_column, time_of_day_column
from monitor.tables.dated import dates_in
from monitor.tables.grid import bad_cell
from monitor.tables.headings import TIME_ROLES, UNITS, Role, unit_of
from monitor.tables.intervals import Intervals
from monitor.tables.numbers import Numbers, read_numbers
from monitor.tables.table import Request

__all__ = ["Axis", "AxisReader"]

_EFFORT = re.compile(r"\b(?:effort|exposure|length|hours|minutes)\b")
_STARTING = re.compile(r"\b(?:start|from|begin)\b")
_RANGE = re.compile(r"(\d{1,9}(?:\.\d+)?) ?(?:-|–|to) ?(\d{1,9}(?:\.\d+)?)")


@dataclass(frozen=True)
class Axis:
    column: Column | None
    intervals: Intervals
    how: str
    unit: float | None
    dated: bool = False
    instants: Numbers | None = None  # each row's end, where the table gives it as a plain time
    effort: list[float] | None = None  # within each interval
    effort_unit: float | None = None


@dataclass
class AxisReader:
    """Takes the columns that it uses out of `unused`."""

    columns: list[Column]
    unused: list[Column]
    request: Request
    separator: str
    notes: list[str]

    def read(self, tally: Column) -> Axis:
        request, effort = self.request, None
        if request.effort and request.effort != "off":
            effort = self._take([named_column(self.columns, request.effort, "--effort")])
        column = self._choose(tally)
        # Beside days or weeks, --times can only be about the effort.
        calendar = column is not None and (tallies.is_period(column) or _is_dated(column))
        for_effort = calendar and (effort or self._measures())
        axis = self._read(column, tally, replace(request, times=None) if for_effort else request)
        if request.effort is None and axis.instants is None:
            effort = self._take(self._measures(), "the test effort: {}. Name one with --effort.")
        if effort is not None:
            return self._with_effort(axis, effort)
        if axis.effort and request.effort is None:
            less = ", less the weekends, which have no rows (--effort off overrides this)"
            return replace(axis, how=axis.how + less, effort_unit=UNITS["day"])
        if empty := len(axis.intervals.ends) - len(set(axis.intervals.slots)):
            self.notes.append(
                f"Intervals with no row ({empty}) count as test time with no failures. "
                "If nothing was tested in them, add a column of the hours run."
            )
        return replace(axis, effort=None)

    def _take(self, found: list[Column], doubt: str = "") -> Column | None:
        if len(found) > 1:
            raise RelmonError(f"more than one column could hold {doubt.format(listed(found))}")
        self.unused = [column for column in self.unused if column not in found]
        return found[0] if found else None

    def _choose(self, tally: Column) -> Column | None:
        if self.request.column is not None:
            named = named_column(self.columns, self.request.column, "--column")
            return None if named is tally else self._take([named])
        others = [column for column in self.unused if column.role is not Role.OTHER]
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
        return next((c for c in self.unused if _STARTING.search(c.words) and c.has_values), None)

    def _measures(self) -> list[Column]:
        """Columns of time or effort. Of lengths beside their running total, the total."""
        found = [
            column
            for column in self.unused
            if column.has_values and not column.has_dates and not tallies.is_period(column)
            if column.role in TIME_ROLES or _EFFORT.search(column.words)
            if column.role not in (Role.DATE, Role.OTHER) and not tallies.says_number(column)
        ]
        totals = [c for c in found if c.role is Role.CUMULATIVE and tallies.says_cumulative(c)]
        units = {unit_of(column.heading) for column in found}
        if len(found) == 2 and len(totals) == 1 and len(units) == 1:
            self._take([column for column in found if column not in totals])
            return totals
        return found

    def _read(self, column: Column | None, tally: Column, request: Request) -> Axis:
        if column is None:
            named = re.search(r"\b(hour|day|week)(?:ly)?\b|\bdaily\b", tally.words)
            each = intervals.ending_at([float(n + 1) for n in range(len(tally.rows))])
            return Axis(None, each, "one interval to a row", named and UNITS[named[1] or "day"])
        column.check_filled()
        unit, where = unit_of(column.heading), f"in column {column.label}"
        if _names_dates(column):
            dates = [(row, intervals.as_date(text, column.words)) for row, text in column.cells()]
            column = Column(0, column.heading, [(row, [text or ""]) for row, text in dates])
        elif not _is_dated(column) and (lengths := self._lengths(column)):
            spans = intervals.ending_at(series.add_up(lengths))
            return Axis(column, spans, f"for each range {where}", unit)
        if tallies.is_period(column) and request.times is None and not column.has_dates:
            unit = UNITS["week"] if column.words in ("kw", "cw", "woche") else unit
            return Axis(column, intervals.of_periods(column), f"for each period {where}", unit)
        found = dates_in(column, self.columns, request, self.separator, self.notes)
        if found is None:
            return self._of_times(column, request)
        if clock := time_of_day_column(self.columns, column):
            self._take([clock])
        days = found[0].days
        spans = intervals.of_dates(column, found[0], totals=tallies.says_cumulative(tally))
        weekdays = intervals.workdays(days, spans) if days else None
        return Axis(column, spans, f"by the {found[1]} {where}", 1.0, dated=True, effort=weekdays)

    def _lengths(self, column: Column) -> list[float] | None:
        """Where each row gives both ends of its interval."""
        if _has_ranges(column):
            found = filter(None, map(_RANGE.fullmatch, column.texts))
            ranges = [(float(match[1]), float(match[2])) for match in found]
        elif (starts := self._starts()) and intervals.ENDING.search(column.words):
            self._take([starts])
            firsts, lasts = self._numbers(starts).values, self._numbers(column).values
            ranges = list(zip(firsts, lasts, strict=True))
        else:
            return None
        for cell, (first, last) in zip(column.cells(), ranges, strict=True):
            if last < first:
                raise bad_cell(cell, "ends an interval before its start. Correct the row.")
        return intervals.lengths_of(ranges)

    def _of_times(self, column: Column, request: Request) -> Axis:
        numbers = self._numbers(column)
        values, form = numbers.values, request.times
        newest_first = len(values) > 2 and all(a > b for a, b in pairwise(values))
        if form is None and tallies.boundary_column(self.columns):
            form = "gaps"
        elif form is None and newest_first and series.says_totals(column):
            form = "cumulative"
        if (form or series.decide_lengths(column, values)) == "gaps":
            values, part = series.add_up(values), "lengths"
        else:
            series.check_rising(column.cells(), values[::-1] if newest_first else values)
            part = "ends"
        return Axis(
            column,
            intervals.ending_at(values),
            f"with the intervals' {part} in column {column.label}",
            numbers.unit or unit_of(column.heading),
            instants=replace(numbers, values=values),
        )

    def _with_effort(self, axis: Axis, column: Column) -> Axis:
        column.check_filled()
        numbers, cells, order = self._numbers(column), column.cells(), axis.intervals.order
        values = [numbers.values[place] for place in order]
        given = None if axis.instants else self.request.times
        if (given or series.decide_lengths(column, values)) == "cumulative":
            series.check_rising([cells[place] for place in order], values)
            values = [after - before for before, after in pairwise([0.0, *values])]
            self.notes.append(f"Column {column.label} was read as a running total (see --times).")
        if not any(values):
            raise RelmonError(f"column {column.label} shows no test effort. Give --effort off.")
        how = f", with column {column.label} as the exposure (--effort off overrides this)"
        by_row = [value for _, value in sorted(zip(order, values, strict=True))]
        unit = numbers.unit or unit_of(re.split(r"(?i)\bper\b|/", column.heading)[0])
        return replace(
            axis, how=axis.how + how, effort=axis.intervals.add_up(by_row), effort_unit=unit
        )

    def _numbers(self, column: Column) -> Numbers:
        cells, time_format = column.cells(), self.request.time_format
        numbers = read_numbers(cells, column.heading, self.separator, time_format)
        self.notes += [numbers.note] if numbers.note else []
        return numbers


def _is_dated(column: Column) -> bool:
    small = column.integers is not None and max(column.integers) < 25_000  # "Created: 3"
    return column.has_dates or (column.role is Role.DATE and not small) or _names_dates(column)


def _has_ranges(column: Column) -> bool:
    return all(map(_RANGE.fullmatch, column.texts))


def _names_dates(column: Column) -> bool:
    return all(intervals.as_date(text, column.words) for text in column.texts)
