"""Reading the timestamps of a whole block of lines at once, by position."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.logs.fast.arrays import Flags, Lines, Offsets, Window, Words
from monitor.logs.fast.stamp_bytes import Place, StampBytes
from monitor.logs.timestamps.finding import FARTHEST, LEAD, LEAD_CHARS

__all__ = ["MARGIN", "Stamps", "read_stamps"]

MARGIN = 96
"""At least this many bytes of the block follow each line that is read by position."""

_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_JOINS = np.array([re.match(rb"[\w./-]", bytes([byte])) is not None for byte in range(256)])
"""Bytes after which a timestamp cannot start."""
_GOES_ON = re.compile(rb"[\w\xe2]|[.,:+-]\d| (?:[+-]\d|Z|UT|GM|[AP]M|[ap]m)")
"""After a timestamp, bytes that might be more of it."""


@dataclass
class Stamps:
    """The lines whose timestamps have the layout. Each array has one item for each of them."""

    rows: Offsets
    heads: Offsets
    tails: Offsets
    within: Offsets
    """The minutes, seconds and fraction, in microseconds."""
    new_hour: Flags
    """The head or the tail differs from the one before."""


def read_stamps(lines: Lines, layout: StampBytes) -> Stamps | None:
    """Heads and tails are only compared here. The plain reader says what hour they stand for."""
    heads, fits = _locate(lines, layout)
    # Windows run past the end of a line, so the block's last lines are left out.
    fits &= lines.ends < len(lines.data) - len(layout.key + layout.stamp[0].encode()) - MARGIN
    rows = np.flatnonzero(fits)
    if not len(rows):
        return None
    heads, ends = heads.take(rows), lines.ends.take(rows)
    minutes = len(layout.key) + layout.head
    front = Window(lines.block, heads - len(layout.key), minutes + layout.width + 10)
    fits = front.holds(layout.key) if layout.key else _fitting_lead(lines, layout, rows, heads)
    within = np.zeros(len(rows), np.int64)
    for digit in layout.digits:
        value = front.byte(minutes + digit.offset) - np.uint8(ord("0"))
        fits &= value <= digit.highest
        within += value * np.int64(digit.weight)
    for offset, byte in layout.marks:
        fits &= front.byte(minutes + offset) == byte
    tails = heads + (layout.head + layout.width)
    if layout.fraction.start:
        fraction, length = _fractions(front, minutes + layout.width)
        fits &= (length >= layout.fraction.start) & (length < layout.fraction.stop)
        within += fraction
        tails += length
    fits &= tails + layout.tail <= ends
    back = Window(lines.block, tails, layout.tail + 3)
    fits &= _each(back.word(layout.tail, 3), lambda after: _ends_stamp(after, layout))
    hour = [*front.words(len(layout.key), layout.head), *back.words(0, layout.tail)]
    if not fits.all():
        rows, heads, tails, within = rows[fits], heads[fits], tails[fits], within[fits]
        hour = [word[fits] for word in hour]
    new_hour = np.zeros(len(rows), np.bool_)
    for word in hour:
        new_hour[1:] |= word[1:] != word[:-1]
    return Stamps(rows, heads, tails, within, new_hour) if len(rows) else None


def _locate(lines: Lines, layout: StampBytes) -> tuple[Offsets, Flags]:
    """Where each line's timestamp starts, if it has one that the plain reader would take."""
    if layout.opens_object:
        return lines.starts + 1 + len(layout.key), lines.first == ord("{")
    if layout.place is Place.JSON:
        name = layout.key[: layout.key.index(b'"', 1) + 1]
        keys, has = lines.first_of(lines.find(name), alone=True)
        return keys + len(layout.key), has & (lines.first == ord("{"))
    # A line that starts beyond ASCII may have a byte-order mark to hide its real start.
    text = (lines.first != ord("{")) & (lines.first != 0xEF) & ~lines.indented
    if layout.place is Place.COLUMN:
        return lines.starts + layout.stamp.start(), text
    if layout.place is Place.LOGFMT:
        found = lines.find(layout.key.removesuffix(b'"'))
        before = lines.data[found - 1]  # Before the first line, this is the last newline.
        keys, has = lines.first_of(found[(before == ord(" ")) | (before == ord("\n"))])
        return keys + len(layout.key), has & text
    found = np.flatnonzero(lines.data == ord(":"))
    zero = np.uint8(ord("0"))
    between_digits = (lines.data[found - 1] - zero < 10) & (lines.data[found + 1] - zero < 10)
    colons, has = lines.first_of(found[between_digits])
    heads = colons - layout.colon
    return heads, has & text & (heads >= lines.starts) & (heads <= lines.starts + FARTHEST)


def _fitting_lead(lines: Lines, layout: StampBytes, rows: Offsets, heads: Offsets) -> Flags:
    """Whether what comes before each timestamp is of the same kind as in the layout."""
    if layout.place is Place.COLUMN and not layout.stamp.start():
        return np.ones(len(rows), np.bool_)
    floating = layout.place is Place.FLOATING
    starts = lines.starts[rows]
    sizes = heads - starts
    short = sizes <= LEAD_CHARS

    def suits(word: bytes) -> bool:
        lead = word[: word[7]].decode("latin-1")
        stamp = layout.stamp.re.search(lead + layout.stamp.string[layout.stamp.start() :])
        opens = LEAD.fullmatch(lead) is not None
        return stamp is not None and stamp.start() == len(lead) and opens != floating

    fits: Flags = ~_JOINS[lines.data[heads - 1]] & floating
    leads = Window(lines.block, starts, 8).word(0, 8)[short] & _MASKS[sizes[short]]
    leads |= sizes[short].astype(np.uint64) << np.uint64(56)  # The last byte is the length.
    fits[short] = _each(leads, suits)
    return fits


def _fractions(window: Window, at: int) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The microseconds that the digits there stand for, and their number, up to ten."""
    going = np.ones_like(window.byte(at), np.bool_)
    value, length = np.zeros_like(going, np.int32), np.zeros_like(going, np.uint8)
    for place in range(10):
        digit = window.byte(at + place) - np.uint8(ord("0"))
        going &= digit < 10
        if not going.any():
            break
        length += going
        if place < 6:
            value += digit * going * np.int32(10 ** (5 - place))
    return value, length


def _ends_stamp(after: bytes, layout: StampBytes) -> bool:
    return not _GOES_ON.match(after) and not (layout.tail and after[0] in b".-")


def _each(words: Words, accept: Callable[[bytes], bool]) -> Flags:
    """Ask `accept` about the bytes of each word. Few words differ, so few calls are made."""
    ordered = np.sort(words)
    distinct = ordered[:1].tolist() + ordered[1:][ordered[1:] != ordered[:-1]].tolist()
    refused = [word for word in distinct if not accept(word.to_bytes(8, "little"))]
    return (
        ~np.isin(words, np.array(refused, np.uint64)) if refused else np.ones(len(words), np.bool_)
    )
