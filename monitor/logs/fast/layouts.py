"""Where the bytes of a timestamp lie, taken from a line that the plain reader has read."""

import enum
import re
from dataclasses import dataclass

from monitor.domain.instants import HOUR, MINUTE, SECOND
from monitor.logs.timestamps.calendar import resolution
from monitor.logs.timestamps.finding import FARTHEST, Style
from monitor.logs.timestamps.shapes import FIELD

__all__ = ["Anchor", "Digit", "Layout", "Place", "layout_of"]

_EPOCH_HEAD = 3
"""The digits of an epoch time that are taken as its date."""
_COLON = re.compile(r"[0-9]:[0-9]")


class Place(enum.Enum):
    """How to find the timestamp in another line."""

    COLUMN = enum.auto()
    """After the same bytes from the start of the line."""
    COLON = enum.auto()
    """At the first colon between digits."""
    CLOCK = enum.auto()
    """At the first bytes that are laid out as its clock is. For lines with other such colons."""
    FIELD = enum.auto()
    """After a number of separators."""
    JSON = enum.auto()
    LOGFMT = enum.auto()


@dataclass(frozen=True)
class Anchor:
    """What is searched for, to find a timestamp."""

    place: Place
    text: bytes = b""
    """A key, the separators, or the bytes around a clock's digits."""
    opening: bytes = b""
    """What the line must start with."""


@dataclass(frozen=True)
class Digit:
    """One digit of the time of day."""

    offset: int
    weight: int
    highest: int


@dataclass(frozen=True)
class Layout:
    """A timestamp is a head, a clock and a tail. The head and the tail fix the day."""

    anchor: Anchor
    shift: int
    """From what the anchor finds to the start of the timestamp."""
    before: bytes
    """What stands directly before the timestamp."""
    opens: bool
    head: int
    clock: bytes
    """As in the sample: every byte that is not one of `digits` is fixed."""
    digits: tuple[Digit, ...]
    tail: int
    bare_offset: bool
    """The tail is like " +10", which is no offset before a word."""
    twelve_hour: bool
    kind: str
    """`clock`, `epoch` or `uptime`."""
    resolution: int
    fields: tuple[int, ...]

    @property
    def size(self) -> int:
        """The bytes of the whole timestamp."""
        return self.head + len(self.clock) + self.tail

    def describes(self, stamp: re.Match[str]) -> bool:
        """Whether the plain reader took the same bytes for the minutes, seconds and fraction."""
        return _fields(stamp) == self.fields


def _fields(stamp: re.Match[str]) -> tuple[int, ...]:
    spans = map(stamp.span, ("minute", "second", "fraction"))
    return tuple(stamp.end() - at for span in spans for at in span if at >= 0)


def layout_of(line: str, stamp: re.Match[str], style: Style, loose: bool) -> Layout | None:
    """The layout of a line's timestamp, or None if others like it cannot be read by position.

    `loose` allows `Place.CLOCK`, which would pass over an earlier timestamp in another layout.
    """
    if not line.endswith(stamp.string) or stamp[0].endswith(" "):
        return None
    fields = stamp.groupdict()
    kind = next((name for name in ("epoch", "uptime") if name in fields), "clock")
    start, digits = _digits(stamp, kind)
    head, clock = stamp.string[stamp.start() : start], stamp.string[start : stamp.start("tail")]
    if not clock.isascii() or not digits or digits[-1].offset != len(clock) - 1:
        return None
    lead = line[: len(line) - len(stamp.string) + stamp.start()]
    found = _anchor(lead, head, clock, style, loose)
    if found is None:
        return None
    return Layout(
        *found,
        opens=style.opening > 0,
        head=len(head.encode()),
        clock=clock.encode(),
        digits=digits,
        tail=len(stamp.string[stamp.start("tail") : stamp.end()].encode()),
        bare_offset=re.search(r" [+-]1[0-9]$", stamp[0]) is not None,
        twelve_hour=bool(fields.get("half") or fields.get("early")),
        kind=kind,
        resolution=resolution(stamp),
        fields=_fields(stamp),
    )


def _digits(stamp: re.Match[str], kind: str) -> tuple[int, tuple[Digit, ...]]:
    """Where the clock starts in the line, and its digits."""
    if kind == "clock":
        numbers = [(*stamp.span("hour"), HOUR, 2), (*stamp.span("minute"), MINUTE, 5)]
        numbers.append((*stamp.span("second"), SECOND, 5))
    else:
        first = stamp.start() + _EPOCH_HEAD if kind == "epoch" else stamp.start("second")
        numbers = [(first, stamp.end("second"), SECOND, 9)]
    start = numbers[0][0]
    digits = [
        Digit(at - start, unit * 10 ** (end - at - 1), tens if at == end - 2 else 9)
        for first, end, unit, tens in numbers
        for at in range(first, end)
    ]
    first, end = stamp.span("fraction")
    # After a colon come milliseconds, which some loggers do not pad.
    top = 100 * 10 ** (end - first) if stamp["point"] == ":" and end - first < 3 else 100_000
    digits += [Digit(at - start, top // 10 ** (at - first), 9) for at in range(first, end)]
    return start, tuple(digits) if all(digit.offset >= 0 for digit in digits) else ()


def _anchor(
    lead: str, head: str, clock: str, style: Style, loose: bool
) -> tuple[Anchor, int, bytes] | None:
    """The anchor, the shift from it, and the bytes that must stand before the timestamp."""
    whole = lead.encode()
    if style.json_key:
        key = re.search(rf'"{re.escape(style.json_key)}" ?: ?"?$', lead)
        if key is None or "{" not in lead:
            return None
        if key.start() != lead.index("{") + 1:
            name, opening = f'"{style.json_key}"'.encode(), whole[: whole.index(b"{") + 1]
            return Anchor(Place.JSON, name, opening), len(key[0].encode()), key[0].encode()
    elif style.logfmt_key:
        key = re.search(rf'{re.escape(style.logfmt_key)}"?$', lead)
        if key is None:
            return None
        if key.start():
            return Anchor(Place.LOGFMT, style.logfmt_key.encode()), len(key[0]), key[0].encode()
    elif style.shape == FIELD:
        return Anchor(Place.FIELD, style.separators.encode()), 1, b""
    elif (not style.opening or lead.startswith("<")) and re.search(r"[^\w./-]$", lead, re.ASCII):
        colon = _COLON.search(lead + head + clock)
        if colon and colon.start() >= len(lead) and lead[-1].isascii():
            offset = len((head + clock)[: colon.start() + 1 - len(lead)].encode())
            return Anchor(Place.COLON), -offset, whole[-1:]
        form = re.match(r"[0-9]{2}(\D)[0-9]{2}(\D)", clock)
        if loose and form and (lead + head)[-1].isascii() and lead[-1].isascii():
            marks = f"{(lead + head)[-1]}{form[1]}{form[2]}".encode()
            return Anchor(Place.CLOCK, marks), 1 - len(head.encode()), whole[-1:]
    return (Anchor(Place.COLUMN), len(whole), whole) if len(whole) <= FARTHEST else None
