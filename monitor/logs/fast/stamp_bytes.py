"""Where the bytes of a timestamp lie, taken from a line that the plain reader has read."""

import enum
import re
from dataclasses import dataclass

from monitor.domain.instants import MINUTE, SECOND
from monitor.logs.timestamps.calendar import hour_key
from monitor.logs.timestamps.finding import LEAD, SETTLED, Style

__all__ = ["Digit", "Place", "StampBytes", "layout_of", "signature"]


class Place(enum.Enum):
    """How to find the timestamp in another line."""

    COLUMN = enum.auto()
    """At a fixed column, opening the line."""
    PRIORITY = enum.auto()
    """Opening the line, after a syslog priority of varying length."""
    FLOATING = enum.auto()
    """At the first colon between digits."""
    JSON = enum.auto()
    LOGFMT = enum.auto()


@dataclass(frozen=True)
class Digit:
    """One digit of the minutes and seconds."""

    offset: int
    weight: int
    highest: int


@dataclass(frozen=True)
class StampBytes:
    """A timestamp is a head, minutes and seconds, perhaps a fraction, and a tail."""

    stamp: re.Match[str]
    signature: tuple[str | None, ...]
    place: Place
    key: bytes
    """For a keyed timestamp, what leads up to it: the key, a separator and perhaps a quote."""
    opens_object: bool
    """The key is the first of a line of JSON."""
    time_format: str | None
    colon: int
    """The offset in the timestamp of its first colon between digits."""
    head: int
    digits: tuple[Digit, ...]
    marks: tuple[tuple[int, int], ...]
    """Offsets and values of the fixed bytes among the digits, the fraction's point included."""
    width: int
    """From the minutes to the fraction, or to the tail if there is none."""
    fraction: range
    """The numbers of digits that the fraction may have."""
    tail: int


def signature(style: Style) -> tuple[str | None, ...] | None:
    """The same while lines in the usual style are read the same way, and teach nothing new."""
    if not style.flush_left:
        return None
    if style.json_key or style.logfmt_key:
        return style.shape, style.json_key, style.logfmt_key
    mode = {0: "floating", SETTLED: "opening"}.get(style.opening)
    return None if mode is None else (style.shape, mode)


def layout_of(
    stamp: re.Match[str] | None, style: Style, time_format: str | None
) -> StampBytes | None:
    """The layout of a timestamp, or None if others like it cannot be read by position."""
    settled = signature(style)
    if stamp is None or settled is None or not stamp[0].isascii() or stamp[0].endswith(" "):
        return None
    minute, second, point, fraction = stamp.group("minute", "second", "point", "fraction")
    between = stamp.string[stamp.end("minute") : stamp.start("second")]
    if (len(minute), len(second or "")) == (2, 2) and len(between) <= 1:
        at = 2 + len(between)
        digits = [(0, 10 * MINUTE, 5), (1, MINUTE, 9), (at, 10 * SECOND, 5), (at + 1, SECOND, 9)]
    elif not minute:
        digits = [(0, 100 * SECOND, 9), (1, 10 * SECOND, 9), (2, SECOND, 9)]
    else:
        return None
    width = digits[-1][0] + 1
    marks = [(2, ord(between))] if between else []
    if point in (".", ","):
        marks.append((width, ord(point)))
        width, lengths = width + 1, range(1, 10)
    elif not point and len(fraction or "") < 10:
        lengths = range(len(fraction or ""), len(fraction or "") + 1)
    else:
        return None
    colon = re.search(r"(?<=\d):\d", stamp[0])
    place, key = _place(stamp, style)
    if place is None or (colon is None and place in (Place.PRIORITY, Place.FLOATING)):
        return None
    head, tail = hour_key(stamp)
    return StampBytes(
        stamp=stamp,
        signature=settled,
        place=place,
        key=key.encode(),
        opens_object=place is Place.JSON and stamp.start() == 1 + len(key),
        time_format=time_format,
        colon=colon.start() if colon else 0,
        head=len(head),
        digits=tuple(Digit(*digit) for digit in digits),
        marks=tuple(marks),
        width=width,
        fraction=lengths,
        tail=len(tail),
    )


def _place(stamp: re.Match[str], style: Style) -> tuple[Place | None, str]:
    before = stamp.string[: stamp.start()]
    if style.json_key:
        key = re.search(rf'"{re.escape(style.json_key)}" ?: ?"?$', before)
        return (Place.JSON, key[0]) if key else (None, "")
    if style.logfmt_key:
        key = re.search(rf'{re.escape(style.logfmt_key)}"?$', before)
        return (Place.LOGFMT, key[0]) if key else (None, "")
    if not style.opening:
        return None if style.shape == "glog" else Place.FLOATING, ""
    if not LEAD.fullmatch(before):
        return None, ""
    return Place.PRIORITY if before.startswith("<") else Place.COLUMN, ""
