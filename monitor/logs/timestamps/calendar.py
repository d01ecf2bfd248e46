"""From the fields of a timestamp to an instant: zones, missing years and the order of a date."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import msgspec

from monitor.domain.instants import DAY, HOUR, MINUTE, SECOND
from monitor.logs.timestamps.months import months_named
from monitor.logs.timestamps.shapes import AFTERNOON

__all__ = ["AmbiguousDateError", "Calendar", "Context", "hour_key", "resolution"]

_YEAR_2000 = 946_684_800 * SECOND
_ZONE_FIELD = re.compile(r' tz="?([+-])([01][0-9]):?([0-5][0-9])(?![^" ])')
_EPOCH = re.compile(r"(?<![\w.])1[0-9]{9}(?=(?:[0-9]{3})?\b)")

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
    boot: int | None = None
    """The instant from which times since the machine's start are counted."""
    witness: int | None = None
    """An epoch time on the first line, which gives the year that its timestamp lacks."""
    offset: int | None = None
    """In seconds, a zone that is shown outside the timestamp: by the witness, or by `tz=`."""

    @property
    def lessons(self) -> tuple[object, ...]:
        """All that has been learnt. The rest only saves work."""
        return self.order, self.assumed, self.dateless, self.boot, self.witness, self.offset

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
            return self._read_afresh(stamp, key, within, context)
        except (ValueError, OverflowError, OSError):
            return None

    def zone(self, stamp: re.Match[str], context: Context) -> tzinfo | None:
        """The zone in which a timestamp is read. None is the machine's."""
        fields = stamp.groupdict()
        if any(fields.get(name) is not None for name in ("utc", "gmt", "epoch", "uptime")):
            return UTC
        if (written := fields.get("zone")) and (zone := _named_zone(written)):
            return zone
        return context.zone if self.offset is None else timezone(timedelta(seconds=self.offset))

    def _read_afresh(
        self, stamp: re.Match[str], key: tuple[str, str], within: int, context: Context
    ) -> int:
        fields = stamp.groupdict()
        if epoch := fields.get("epoch"):
            self.key, self.hour = key, int(epoch) * 1000 * SECOND
            return self.hour + within
        if "uptime" in fields:
            return self._since_boot(within, context)
        hour = int(fields["hour"] or 0)
        if (half := fields.get("half") or fields.get("early")) and hour <= 12:
            hour = hour % 12 + (12 if half[0] in "Pp" or half in AFTERNOON else 0)
        if not fields.keys() & {"day", "ordinal", "first"}:
            self.key, self.dateless = None, True
            return _on_likely_day(hour, within, self.zone(stamp, context), context)
        if context.previous is None and not (fields.get("year") or fields.get("first")):
            self._seek_witness(stamp, hour * HOUR + within, context)
        if "time=" in stamp[0] and (field := _ZONE_FIELD.search(stamp.string)):
            self.offset = int(f"{field[1]}1") * (3600 * int(field[2]) + 60 * int(field[3]))
        zone, day = self.zone(stamp, context), self._date(fields, context)
        start = datetime(day.year, day.month, day.day, hour, tzinfo=zone)
        first = _instant(start)
        if _instant(start.replace(minute=59, fold=1)) - first == 59 * MINUTE:
            self.key, self.hour = key, first
            return first + within
        self.key = None
        return _across_clock_change(start + timedelta(microseconds=within), context)

    def _since_boot(self, uptime: int, context: Context) -> int:
        """The first line is dated as the file is, and after a restart the count carries on."""
        previous = context.previous
        if self.boot is None or previous is None:
            self.boot = context.latest - uptime
        elif self.boot + uptime < previous - HOUR or uptime < min(
            SECOND, previous - self.boot - MINUTE
        ):
            self.boot = previous - uptime
        self.key, self.dateless = None, True
        return self.boot + uptime

    def _seek_witness(self, stamp: re.Match[str], of_day: int, context: Context) -> None:
        """Look for an epoch time that can only be this timestamp, in some year and zone."""
        fields = stamp.groupdict()
        for found in _EPOCH.finditer(stamp.string, stamp.end()):
            instant = int(found[0]) * SECOND
            for day in (_day_of(instant + days * DAY) for days in (-1, 0, 1)):
                offset = ((day - _day_of(0)).days * DAY + of_day - instant) // SECOND
                same = str(day.day) == (fields.get("day") or "").lstrip("0 ")
                same &= day.month in months_named(fields.get("month") or "1")
                if same and offset % 900 == 0 and abs(offset) <= 14 * 3600:
                    assumed = datetime.fromtimestamp(instant // SECOND, UTC).astimezone(
                        context.zone
                    )
                    agrees = assumed.utcoffset() == timedelta(seconds=offset)
                    self.witness, self.offset = instant, None if agrees else offset
                    return

    def _date(self, fields: _Fields, context: Context) -> date:
        if fields.get("first"):
            return self._numeric_date(fields, context)
        day, year = int(fields.get("day") or 1), fields.get("year")
        if ordinal := fields.get("ordinal"):
            limit = _day_of(context.latest + 2 * DAY)
            years = [_full_year(year)] if year else [limit.year - 1, limit.year]
            first, *later = (date(number, 1, 1) + timedelta(int(ordinal) - 1) for number in years)
            return later[0] if later and later[0] <= limit else first
        dates = [
            found
            for month in months_named(fields["month"] or "")
            if (
                found := _valid(_full_year(year), month, day)
                if year
                else self._in_likely_year(month, day, context)
            )
        ]
        near = _day_of(context.latest if context.previous is None else context.previous)
        if not dates:
            raise ValueError("no such day")
        return min(dates, key=lambda found: abs(found - near))

    def _in_likely_year(self, month: int, day: int, context: Context) -> date | None:
        limit = _day_of((self.witness or context.latest) + 2 * DAY)
        before = None if context.previous is None else _day_of(context.previous)
        if self.witness and before:
            limit = max(limit, before + timedelta(2))
        years = range(limit.year + 1, limit.year - 8, -1)
        dates = [found for year in years if (found := _valid(year, month, day))]
        past = [found for found in dates if found <= limit]
        # A file's lines do not go back half a year: this one is ahead of its time instead.
        if past and before and (before - past[0]).days > 183:
            return min((found for found in dates if found > limit), default=past[0])
        return past[0] if past else None

    def _numeric_date(self, fields: _Fields, context: Context) -> date:
        first, middle, last = (fields[name] or "" for name in ("first", "middle", "last"))
        dated = last.isdigit()

        def reading(month: str, day: str) -> date | None:
            if dated:
                return _valid(_full_year(last), int(month), int(day))
            return self._in_likely_year(int(month), int(day), context)

        readings = {"dmy": reading(middle, first)}
        # Two dots mean that the day is first.
        if fields["mark"] != "." or not last or readings["dmy"] is None:
            readings["mdy"] = reading(first, middle)
        if dated and len(first) == len(last):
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
        likely = {order: day for order, day in possible.items() if day.year == year or not dated}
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


@lru_cache(maxsize=64)
def _named_zone(name: str) -> tzinfo | None:
    if "/" in name:
        try:
            return ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            return None
    digits = re.sub(r"\D", "", name)
    hours, minutes = (digits[:-2], digits[-2:]) if len(digits) > 2 else (digits, "")
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    return timezone(-offset if "-" in name else offset)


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
