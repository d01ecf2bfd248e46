"""Reads a column of dates as epoch seconds."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from monitor.logs.timestamps.months import months_named
from monitor.tables.grid import Cell, bad_cell

__all__ = ["Dates", "is_date", "is_time_of_day", "read_dates", "read_serials"]

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_TIME = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r"(?:\s?(?P<half>[ap])\.?m\.?)?"
    r"(?:\s?(?P<utc>Z|UTC|GMT)?(?P<offset>[-+]\d\d(?::?\d\d)?)?)"
)
_WEEKDAY = r"'?(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]{0,6}\.?,? )?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_AND_TIME = rf"(?:(?:T|_|,?\s+(?:at )?){_TIME})?"
_FORMS = [
    re.compile(_WEEKDAY + form, re.IGNORECASE)
    for form in (
        rf"(?P<year>\d{{4}})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?{_AND_TIME}",
        rf"(?P<first>\d\d?)(?P<mark>[-/.])(?P<next>\d\d?)(?P=mark){_YEAR}{_AND_TIME}",
        rf"{_DAY}[-/ ](?P<month>[^\W\d_]{{3,12}}\.?),?[-/ ]{_YEAR}{_AND_TIME}",
        rf"(?P<month>{_MONTH})[- ]+{_DAY},?[- ]{_YEAR}{_AND_TIME}",
        rf"(?P<month>{_MONTH}) +{_DAY} {_TIME} (?P<year>\d{{4}})",
    )
]
_TIME_OF_DAY = re.compile(_TIME, re.IGNORECASE)
_ISO = re.compile(r"\d{4}-?\d\d-?\d\d(?:[T ]\d\d:?\d\d[\d:.,]*(?:Z|[-+][\d:]+)?)?")
_COMPACT = re.compile(r"\d{8}T\d{4}[\d.]*(?:Z|[-+][\d:]+)?")


@dataclass(frozen=True)
class Dates:
    values: list[float]  # in the order of the rows
    resolution: float
    zoned: bool  # every cell gave its own offset
    days: list[datetime] | None = None  # their midnights, if no cell has a time of day


def is_date(text: str) -> bool:
    return 6 <= len(text) < 64 and bool(_match(text) or _COMPACT.fullmatch(text))


def is_time_of_day(text: str) -> bool:
    return _TIME_OF_DAY.fullmatch(text) is not None


def read_dates(cells: list[Cell], time_format: str | None, zone: tzinfo | None) -> Dates:
    day_first = False if time_format else _day_first(cells)
    return _in_seconds(cells, [_moment(cell, time_format, day_first) for cell in cells], zone)


def read_serials(cells: list[Cell], days: list[float], zone: tzinfo | None) -> Dates:
    """Dates that a spreadsheet wrote as its own day numbers."""
    origin = datetime(1899, 12, 30)
    moments = [origin + timedelta(seconds=round(day * 86400)) for day in days]
    return _in_seconds(cells, moments, zone)


def _match(text: str) -> re.Match[str] | None:
    for form in _FORMS:
        if match := form.fullmatch(text):
            return match if _month(match.groupdict().get("month", "1")) is not None else None
    return None


def _month(name: str) -> int | None:
    if name.isdecimal():
        return int(name)
    found = months_named(name.rstrip("."))
    if not found and name[:3].lower() in _MONTHS and name.isascii():
        found = months_named(name[:3])
    return found[0] if len(found) == 1 else None


def _day_first(cells: list[Cell]) -> bool:
    doubtful = None
    for cell in cells:
        if match := _FORMS[1].fullmatch(cell[1]):
            first, second = int(match["first"]), int(match["next"])
            if first > 12 or second > 12 or match["mark"] == ".":
                return second <= 12
            if first != second and doubtful is None:
                doubtful = cell, match
    if doubtful is None:
        return True
    cell, match = doubtful
    mark = match["mark"]
    rest = mark + ("%Y" if len(match["year"]) == 4 else "%y")
    if match["hour"]:
        rest += cell[1][match.end("year") : match.start("hour")]
        rest += ("%I:%M" if match["half"] else "%H:%M") + (":%S" if match["second"] else "")
        rest += (".%f" if match["fraction"] else "") + (" %p" if match["half"] else "")
    raise bad_cell(
        cell,
        "could have the day or the month first, and no row settles it. "
        f"Give --time-format '%d{mark}%m{rest}' or --time-format '%m{mark}%d{rest}'.",
    )


def _moment(cell: Cell, time_format: str | None, day_first: bool) -> datetime:
    text = cell[1]
    try:
        # A workbook's own dates arrive in ISO form, whatever format its text cells need.
        if time_format:
            try:
                return datetime.strptime(text, time_format)
            except (ValueError, re.error):
                if not (text[4:5] == "-" and _ISO.fullmatch(text)):
                    raise
        if _ISO.fullmatch(text):
            return datetime.fromisoformat(text)
        if match := _match(text):
            return _assemble(match.groupdict(), day_first)
    except (ValueError, re.error):
        pass
    if time_format:
        raise bad_cell(cell, f"does not fit --time-format {time_format!r}. Correct one of them.")
    raise bad_cell(
        cell, "is not a date like the others. Correct the cell, or give its form as --time-format."
    )


def _assemble(parts: dict[str, str], day_first: bool) -> datetime:
    if "first" in parts:
        day, month = (parts["first"], parts["next"])[:: 1 if day_first else -1]
    else:
        day, month = parts["day"], parts["month"]
    year, hour = int(parts["year"]), int(parts["hour"] or 0)
    if len(parts["year"]) == 2:
        year += 2000 if year < 69 else 1900
    if parts["half"] and hour <= 12:
        hour = hour % 12 + (12 if parts["half"] in "pP" else 0)
    zone = UTC if parts["utc"] else None
    if offset := parts["offset"]:
        shift = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
        zone = timezone(-shift if offset[0] == "-" else shift)
    return datetime(
        year,
        _month(month) or 0,
        int(day),
        hour,
        int(parts["minute"] or 0),
        int(parts["second"] or 0),
        int((parts["fraction"] or "").ljust(6, "0")[:6]),
        zone,
    )


def _in_seconds(cells: list[Cell], moments: list[datetime], zone: tzinfo | None) -> Dates:
    values: list[float] = []
    placed: list[datetime] = []
    for cell, moment in zip(cells, moments, strict=True):
        if not 1900 < moment.year < 2200:
            raise bad_cell(cell, "has no believable year. Correct the cell or --time-format.")
        if zone is not None and moment.tzinfo is None:
            moment = moment.replace(tzinfo=zone)
        value = moment.timestamp()
        # When summer time ends, a step back inside the repeated hour means its second pass.
        if values and value < values[-1] <= (again := moment.replace(fold=1).timestamp()):
            value = again
        values.append(value)
        placed.append(moment)
    step, zoned = _resolution(moments), all(moment.tzinfo for moment in moments)
    return Dates(values, step, zoned, placed if step == 86400 else None)


def _resolution(moments: list[datetime]) -> float:
    if fractions := {moment.microsecond for moment in moments} - {0}:
        return 10.0 ** -max(len(f"{fraction:06}".rstrip("0")) for fraction in fractions)
    if any(moment.second for moment in moments):
        return 1.0
    return 60.0 if any(moment.minute or moment.hour for moment in moments) else 86400.0
