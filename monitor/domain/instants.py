"""Instants, which are whole microseconds since 1970 in UTC, and time zones."""

import time
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from monitor.domain.errors import RelmonError

__all__ = [
    "DAWN",
    "DAY",
    "HOUR",
    "MINUTE",
    "NEVER",
    "SECOND",
    "clock",
    "instant_of",
    "iso",
    "load_zone",
]

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
DAWN = -(2**62)
NEVER = 2**62

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def clock() -> int:
    """The machine's real time."""
    return time.time_ns() // 1000


def iso(instant: int) -> str:
    """An instant as ISO 8601 text, in UTC."""
    return (_EPOCH + timedelta(microseconds=instant)).isoformat()


def load_zone(name: str | None, key: str = "timezone:") -> tzinfo | None:
    """The IANA zone of this name. None stands for the local zone."""
    if name is None or name.lower() == "local":
        return None
    try:
        return UTC if name.upper() == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise RelmonError(
            f"{key} {name!r} is not a known zone. Give an IANA name, such as Europe/Paris."
        ) from None


def instant_of(key: str, text: str, timezone: str | None) -> int:
    """The instant of an ISO 8601 time, which is in `timezone` unless it has an offset."""
    try:
        moment = datetime.fromisoformat(text)
        zone = moment.tzinfo or load_zone(timezone)
        return round(moment.replace(tzinfo=zone).timestamp() * SECOND)
    except (ValueError, OverflowError):
        raise RelmonError(
            f"{key}: {text!r} is not a time; write it like 2026-03-01T09:00"
        ) from None
