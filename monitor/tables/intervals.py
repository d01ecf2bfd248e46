"""Works out the interval that each row of counts covers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column
from monitor.tables.dates import Dates
from monitor.tables.grid import bad_cell

__all__ = ["Intervals", "as_date", "each_day", "ending_at", "of_dates", "of_periods", "workdays"]

_N = TypeVar("_N", int, float)
_DAY = timedelta(days=1)
_YEAR_OF = {"week": 52, "kw": 52, "cw": 52, "woche": 52, "month": 12, "hour": 24}


@dataclass(frozen=True)
class Intervals:
    start: float
    ends: list[float]  # rising
    slots: list[int]  # for each row, the place of its interval among `ends`

    def add_up(self, amounts: Sequence[_N]) -> list[_N]:
        """The sum of the rows' amounts in each interval."""
        sums: list[_N] = [0] * len(self.ends)
        for slot, amount in zip(self.slots, amounts, strict=True):
            sums[slot] += amount
        return sums


def ending_at(values: Sequence[float], start: float = 0.0) -> Intervals:
    """Rows with one end share an interval, and one that ends at the start joins the first."""
    ends = sorted({value for value in values if value > start})
    if not ends:
        raise RelmonError("the intervals have no length. Name their ends with --column.")
    places = {end: place for place, end in enumerate(ends)}
    return Intervals(start, ends, [places.get(value, 0) for value in values])


def each_day(days: list[datetime], step: int = 1) -> Intervals:
    """Every run of `step` days from the first to the last, with or without a row."""
    first = min(days)
    slots = [(day.date() - first.date()).days // step for day in days]
    ends = [(first + (n + 1) * step * _DAY).timestamp() for n in range(max(slots) + 1)]
    return Intervals(first.timestamp(), ends, slots)


def of_dates(column: Column, dates: Dates, *, totals: bool) -> Intervals:
    """A day, week or month for each date; where they are not so spaced, the time up to each."""
    days = dates.days
    if days is None:
        return _up_to(column, dates.values)
    distinct = sorted({day.date() for day in days})
    steps = {(b - a).days for a, b in pairwise(distinct)} or {7 if "week" in column.words else 1}
    ending = re.search(r"\b(?:end|ends|ending|ended|to|until)\b", column.words)
    if min(steps) >= 28 and all(day.day == 1 for day in days) and not ending:
        months = [(day + 31 * _DAY).replace(day=1).timestamp() for day in days]
        return ending_at(months, min(dates.values))
    weekly = min(steps) == 7 and not any(step % 7 for step in steps)
    if not weekly and min(steps) > 1:
        return _up_to(column, [(day + _DAY).timestamp() for day in days])
    firsts = [day - 6 * _DAY for day in days] if weekly and ending else days
    whole = each_day(firsts, 7 if weekly else 1)
    # A running total does not tell when its rise came, among days that have no row.
    return ending_at([whole.ends[slot] for slot in whole.slots], whole.start) if totals else whole


def _up_to(column: Column, ends: list[float]) -> Intervals:
    distinct = sorted(set(ends))
    if len(distinct) < 2:
        raise RelmonError(f"column {column.label} needs two dates to show an interval's length.")
    return ending_at(ends, distinct[0] - min(b - a for a, b in pairwise(distinct)))


def workdays(days: list[datetime], intervals: Intervals) -> list[float] | None:
    """The weekdays in each interval, if the table has a row for weekdays and none for weekends."""
    first, last = min(days).date(), max(days).date()
    span = [first + n * _DAY for n in range((last - first).days + 1)]
    weekdays = sum(day.weekday() < 5 for day in span)
    listed = {day.date() for day in days}
    if any(day.weekday() > 4 for day in listed) or not len(span) > weekdays <= len(listed) / 0.8:
        return None
    marks = [round((end - intervals.start) / 86400) for end in (intervals.start, *intervals.ends)]
    return [sum(day.weekday() < 5 for day in span[a:b]) for a, b in pairwise(marks)]


def as_date(text: str) -> str | None:
    """The first day of a week or month that is written as `2024-W05` or `2024-05`."""
    try:
        if match := re.fullmatch(r"(\d{4})[- ]?W(\d\d?)", text):
            return date.fromisocalendar(int(match[1]), int(match[2]), 1).isoformat()
        if match := re.fullmatch(r"(\d{4})-(\d\d)", text):
            return date(int(match[1]), int(match[2]), 1).isoformat()
    except ValueError:
        pass
    return None


def of_periods(column: Column) -> Intervals:
    """Numbered days, weeks or runs, such as `7` or `Week 7`. Other labels are one to a row."""
    found = [re.fullmatch(r"[^\d-]*(\d{1,9})(?:[.,]0*)?", text) for text in column.texts]
    if 2 * sum(map(bool, found)) <= len(found):
        return ending_at(range(1, len(found) + 1))
    numbers = []
    for cell, match in zip(column.cells(), found, strict=True):
        if match is None:
            raise bad_cell(cell, "is not numbered like the other rows. Correct it or delete it.")
        numbers.append(int(match[1]))
    cycle = next((n for word, n in _YEAR_OF.items() if word in column.words.split()), None)
    if cycle and max(numbers) <= cycle + 1:
        numbers = _unwound(numbers, cycle)
    first, *rest = sorted(set(numbers))
    steps = [b - a for a, b in pairwise([first, *rest])] or [1]
    # Calendar weeks start anywhere, and the test did not run in those before.
    start = 0 if 0 < first <= max(steps) else first - min(steps)
    return ending_at([float(number - start) for number in numbers])


def _unwound(numbers: list[int], cycle: int) -> list[int]:
    """Counts on where the numbers start again, as weeks do in a new year."""
    shift, unwound = 0, numbers[:1]
    for before, after in pairwise(numbers):
        if abs(after - before) > 0.75 * cycle:
            shift += max(cycle, before, after) * (1 if after < before else -1)
        unwound.append(after + shift)
    # Rows in no order jump as far, but then do not come out in order.
    return unwound if unwound in (sorted(unwound), sorted(unwound, reverse=True)) else numbers
