"""Works out the interval that each row of counts covers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import TypeVar

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column
from monitor.tables.dates import Dates, is_date
from monitor.tables.grid import bad_cell
from monitor.tables.numbers import whole_number

__all__ = [
    "ENDING",
    "Intervals",
    "as_date",
    "each_day",
    "ending_at",
    "lengths_of",
    "of_dates",
    "of_periods",
    "workdays",
]

ENDING = re.compile(r"\b(?:end|ends|ending|ended|to|until)\b")
_N = TypeVar("_N", int, float)
_DAY = timedelta(days=1)
_YEAR_OF = {"week": 52, "kw": 52, "cw": 52, "woche": 52, "month": 12, "hour": 24}


@dataclass(frozen=True)
class Intervals:
    start: float
    ends: list[float]  # rising
    slots: list[int]  # for each row, the place of its interval among `ends`

    @property
    def order(self) -> list[int]:
        """The places of the rows, from the earliest."""
        return sorted(range(len(self.slots)), key=self.slots.__getitem__)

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
    ending = ENDING.search(column.words)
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


def as_date(text: str, heading: str) -> str | None:
    """The first day of a week or month written with its year: `2024-W05`, `2024-05`, `May 2024`."""
    with suppress(ValueError):
        if match := re.fullmatch(r"((?:19|20)\d\d)([-/ ]?W|[-/]?)(\d\d)", text):
            year, number = int(match[1]), int(match[3])
            if "W" in match[2] or "week" in heading:
                return date.fromisocalendar(year, number, 1).isoformat()
            if match[2] or "month" in heading:
                return date(year, number, 1).isoformat()
    return f"1 {text}" if re.fullmatch(r"\D+ \d{4}", text) and is_date(f"1 {text}") else None


def lengths_of(ranges: list[tuple[float, float]]) -> list[float]:
    """Of ranges such as 0-10, 10-20, or else such as 1-2, 3-4, which take in both their ends."""
    inclusive = len(ranges) > 1 and all(b[0] == a[1] + 1 for a, b in pairwise(ranges))
    return [round(last - first + inclusive, 9) for first, last in ranges]


def of_periods(column: Column) -> Intervals:
    """Numbered days, weeks or runs, such as `7` or `Week 7`. Other labels are one to a row."""
    prefix = re.split(r"[\d-]", column.texts[-1])[0]
    found = [whole_number(text.removeprefix(prefix)) for text in column.texts]
    if 2 * found.count(None) >= len(found) or (prefix and None in found):
        return ending_at([float(n + 1) for n in range(len(found))])
    numbers = []
    for cell, number in zip(column.cells(), found, strict=True):
        if number is None:
            raise bad_cell(cell, "is not numbered like the other rows. Correct it or delete it.")
        numbers.append(number)
    cycle = next((n for word, n in _YEAR_OF.items() if word in column.words.split()), None)
    if cycle and max(numbers) <= cycle + 1:
        numbers = _unwound(numbers, cycle)
    first, *rest = sorted(set(numbers))
    if "run" in column.words.split():  # the numbers between may be the runs of other jobs
        ranks = {number: rank for rank, number in enumerate([first, *rest], 1)}
        return ending_at([float(ranks[number]) for number in numbers])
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
