"""From the fields of a timestamp to an instant: zones, missing years and the order of a date."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

import msgspec

from monitor.domain.instants import DAY, HOUR, MINUTE, SECOND
from monitor.logs.timestamps.shapes import MONTHS

__all__ = ["AmbiguousDateError", "Calendar", "Context", "hour_key", "resolution"]

_YEAR_2000 = 946_684_800 * SECOND

_Fields = dict[str, str | None]


class AmbiguousDateError(Exception):
    """Nothing so far tells the day from the month."""


@dataclass(slots=True)
class Context:
    """What is known, apart from a timestamp itself, of when it was written."""

    zone: tzinfo | None
    now: int = 0
    modified: int = 0
    previous: int | None = None
    """The file's clock."""

    @property
    def latest(self) -> int:
        """When the file was last written, unless its own date for that is absurd."""
        return self.modified if _YEAR_2000 < self.modified < self.now else self.now


def hour_key(stamp: re.Match[str]) -> tuple[str, str]:
    """The text around the minutes and seconds, which is the same for a whole hour."""
    line = stamp.string
    return line[stamp.start() : stamp.start("minute")], line[stamp.end("tail") : stamp.end()]


def resolution(stamp: re.Match[str]) -> int:
    """The step of a timestamp."""
    second, point, fraction = stamp.group("second", "point", "fraction")
    if not fraction:
        return SECOND if second else MINUTE
    return 1000 if point == ":" and len(fraction) < 3 else int(10 ** max(0, 6 - len(fraction)))


class Calendar(msgspec.Struct, omit_defaults=True):
    """Reads the timestamps of one file, and remembers what they have shown."""

    order: str | None = None
    """Of an all-numeric date: `dmy`, `mdy` or `ymd`."""
    assumed: str | None = None
    """A date in which the year could also have been at the other end."""
    dateless: bool = False
    key: tuple[str, str] | None = None
    """The `hour_key` of the last timestamp, if that hour has just one reading."""
    hour: int = 0
    """The instant at which the hour of `key` starts."""

    def read(self, stamp: re.Match[str], context: Context) -> int | None:
        """The instant, or None if there is no such date. May raise `AmbiguousDateError`."""
        minute, second, point, fraction = stamp.group("minute", "second", "point", "fraction")
        minutes, seconds = int(minute or 0), int(second or 0)
        if minute and (minutes > 59 or seconds > 60):
            return None
        within = minutes * MINUTE + seconds * SECOND
        if fraction:
            # After a colon come milliseconds, which some loggers do not pad.
            fraction = fraction.zfill(3) if point == ":" else fraction
            within += int(fraction[:6].ljust(6, "0"))
        key = hour_key(stamp)
        if key == self.key:
            return self.hour + within
        try:
            return self._read_afresh(stamp.groupdict(), key, within, context)
        except (ValueError, OverflowError, OSError):
            return None

    def _read_afresh(
        self, fields: _Fields, key: tuple[str, str], within: int, context: Context
    ) -> int:
        if epoch := fields.get("epoch"):
            self.key, self.hour = key, int(epoch) * 1000 * SECOND
            return self.hour + within
        hour = int(fields["hour"] or 0)
        if (half := fields.get("half")) and hour <= 12:
            hour = hour % 12 + (12 if half[0] in "Pp" else 0)
        zone = _written_zone(fields) or context.zone
        if not fields.keys() & {"day", "ordinal", "first"}:
            self.key, self.dateless = None, True
            return _on_likely_day(hour, within, zone, context)
        day = self._date(fields, context)
        start = datetime(day.year, day.month, day.day, hour, tzinfo=zone)
        first = _instant(start)
        if _instant(start.replace(minute=59, fold=1)) - first == 59 * MINUTE:
            self.key, self.hour = key, first
            return first + within
        self.key = None
        return _across_clock_change(start + timedelta(microseconds=within), context)

    def _date(self, fields: _Fields, context: Context) -> date:
        if fields.get("first"):
            return self._numeric_date(fields, context)
        month = fields.get("month") or "1"
        number = int(month) if month.isdigit() else MONTHS.index(month.lower()) + 1
        day = int(fields.get("day") or 1)
        days_on = timedelta(int(fields.get("ordinal") or 1) - 1)
        if year := fields.get("year"):
            return date(_full_year(year), number, day) + days_on
        limit = _day_of(context.latest + 2 * DAY)
        years = range(limit.year + 1, limit.year - 8, -1)
        dates = [found + days_on for year_ in years if (found := _valid(year_, number, day))]
        past = [found for found in dates if found <= limit]
        if not past:
            raise ValueError("no such day")
        # A file's lines do not go back half a year: this one is ahead of its time instead.
        if context.previous is not None and (_day_of(context.previous) - past[0]).days > 183:
            return min((found for found in dates if found > limit), default=past[0])
        return past[0]

    def _numeric_date(self, fields: _Fields, context: Context) -> date:
        first, middle, last = (fields[name] or "" for name in ("first", "middle", "last"))
        readings = {"dmy": _valid(_full_year(last), int(middle), int(first))}
        if fields["mark"] != "." or readings["dmy"] is None:  # Dots mean day first.
            readings["mdy"] = _valid(_full_year(last), int(first), int(middle))
        if len(first) == len(last):
            readings["ymd"] = _valid(_full_year(first), int(middle), int(last))
        valid = {order: day for order, day in readings.items() if day}
        if self.order in valid:
            return valid[self.order]
        if self.order or not valid:
            raise ValueError("no such day")
        limit = _day_of(context.now + 2 * DAY)
        # A two-digit year is taken from the end that makes the log the most recent.
        possible = {order: day for order, day in valid.items() if day.year <= limit.year} or valid
        year = max(day.year for day in possible.values())
        likely = {order: day for order, day in possible.items() if day.year == year}
        order, day = next(iter(likely.items()))
        if len(set(likely.values())) > 1:
            raise AmbiguousDateError
        if len(likely) < len(possible) and abs((_day_of(context.latest) - day).days) > 2:
            self.assumed = f"{fields['mark']}".join((first, middle, last)) + f" as {day}"
        if len(likely) == 1:
            self.order = order
        return day


def _valid(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _full_year(year: str) -> int:
    return int(year) if len(year) > 2 else int(year) + (2000 if int(year) < 69 else 1900)


def _day_of(instant: int) -> date:
    return date(1970, 1, 1) + timedelta(instant // DAY)


def _instant(moment: datetime) -> int:
    return round(moment.replace(microsecond=0).timestamp()) * SECOND + moment.microsecond


def _written_zone(fields: _Fields) -> tzinfo | None:
    if fields.get("utc") is not None or fields.get("gmt") is not None:
        return UTC
    if not (zone := fields.get("zone")):
        return None
    digits = re.sub(r"\D", "", zone)
    offset = timedelta(hours=int(digits[:2] or 0), minutes=int(digits[2:] or 0))
    return timezone(-offset if "-" in zone else offset)


def _across_clock_change(moment: datetime, context: Context) -> int:
    """In the repeated hour, the first reading stands until it would turn the file's clock back."""
    first, second = _instant(moment), _instant(moment.replace(fold=1))
    turned_back = context.previous is not None and first < context.previous - MINUTE
    just_written = abs(second - context.now) < MINUTE
    return second if second > first and (turned_back or just_written) else first


def _on_likely_day(hour: int, within: int, zone: tzinfo | None, context: Context) -> int:
    """A time with no date is the first such after the file's clock, or the last such so far."""

    def around(instant: int) -> list[int]:
        today = datetime.fromtimestamp(instant // SECOND, zone)
        start = today.replace(hour=hour, minute=0, second=0)
        return [_instant(start + timedelta(days)) + within for days in (-1, 0, 1)]

    recent = max(time for time in around(context.latest) if time <= context.latest + MINUTE)
    if context.previous is None or context.now - recent < MINUTE:
        return recent
    return min(time for time in around(context.previous) if time >= context.previous - HOUR)
