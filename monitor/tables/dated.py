"""Reads a column as dates, if it holds them, and makes failures of a list of dates."""

import re
from datetime import UTC

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column, time_of_day_column
from monitor.tables.dates import Dates, read_dates, read_serials
from monitor.tables.headings import Role
from monitor.tables.intervals import each_day
from monitor.tables.layout import is_value
from monitor.tables.numbers import read_numbers
from monitor.tables.table import Counts, Request, Table

__all__ = ["dated_table", "dates_in"]

_COMPACT = re.compile(r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])")
_NUMERIC = (Role.CUMULATIVE, Role.GAPS)


def dates_in(
    column: Column, columns: list[Column], request: Request, separator: str, notes: list[str]
) -> tuple[Dates, str] | None:
    """The dates and the name of their form, or None if the column holds plain numbers."""
    cells = column.cells()
    zone = UTC if re.search(r"\b(?:UTC|GMT)\b(?! ?[-+])", column.heading) else request.zone
    place = f" in {zone or 'local'} time"
    if _holds_dates(column, request):
        if request.times == "gaps":
            raise RelmonError(f"column {column.label} holds dates, not gaps. Leave out --times.")
        if clock := time_of_day_column(columns, column):
            pairs = zip(cells, clock.texts, strict=True)
            cells = [(row, f"{day} {time}".strip()) for (row, day), time in pairs]
            notes.append(f"The time of day was taken from column {clock.label}.")
        dates = read_dates(cells, request.time_format, zone)
        return dates, "dates" if dates.zoned else f"dates{place}"

    long = bool(cells) and len(cells[0][1]) > 4
    if not long or request.times is not None or column.role is Role.GAPS:
        return None
    numbers = read_numbers(cells, column.heading, separator, request.time_format)
    low, high = min(numbers.values), max(numbers.values)
    if numbers.unit:
        return None
    if column.role is Role.DATE and low > 25_000 and high < 80_000:
        return read_serials(cells, numbers.values, zone), f"spreadsheet dates{place}"
    for per_second in (1, 1e3, 1e6, 1e9):
        close = column.role is Role.DATE or high < 1.2 * low
        if close and 1e9 < low / per_second <= high / per_second < 4e9:
            seconds = [value / per_second for value in numbers.values]
            return Dates(seconds, numbers.resolution / per_second, True), "Unix times"
    return None


def _holds_dates(column: Column, request: Request) -> bool:
    if request.time_format and re.search("%[YymdbBjcx]", request.time_format):
        return column.role not in _NUMERIC or not column.has_values or column.has_dates
    if column.role is Role.DATE and column.rows and not any(map(is_value, column.sample)):
        return True
    if request.times is None and column.role not in _NUMERIC:
        return column.has_dates or (
            bool(column.rows) and all(map(_COMPACT.fullmatch, column.texts))
        )
    return column.has_dates


def dated_table(
    column: Column,
    dates: Dates,
    form: str,
    messages: list[str] | None,
    notes: list[str],
    *,
    has_end: bool = False,
) -> Table | Counts:
    """One failure for each date, less a last one that ends the test."""
    values = dates.values[: len(dates.values) - has_end]
    end = dates.values[-1] if has_end else None
    if end is not None and end < max(dates.values):
        raise RelmonError(f"row {column.rows[-1][0]} ends the test before a failure. Correct it.")
    if dates.days and values:
        days = each_day(dates.days)
        within = days.add_up([1] * len(values) + [0] * has_end)
        if len(within) > 1 and not within[-1]:  # the test may have ended early in that day
            within.pop()
        return Counts(
            start=days.start,
            ends=days.ends[: len(within)],
            within=within,
            at_end=[0] * len(within),
            dated=True,
            unit=1.0,
            description=f"{form}, and counted the failures of each day",
            column=column.name,
            notes=notes,
            listed=True,
        )
    order = sorted(range(len(values)), key=values.__getitem__)
    times = [values[place] for place in order]
    if times != values:
        notes.append("The dates were not in order, and were sorted.")
    return Table(
        times=times,
        dated=True,
        unit=1.0,
        resolution=dates.resolution,
        messages=messages and [messages[place] for place in order],
        end=end,
        description=form,
        column=column.name,
        kind="dates",
        notes=notes,
    )
