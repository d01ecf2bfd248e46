"""Reading the timestamps of a whole block of lines at once, by position."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from monitor.logs.layout import Layout, Place
from monitor.logs.stamps import FARTHEST, LEAD, LEAD_CHARS

__all__ = ["Lines", "Stamps", "read_stamps"]

Offsets = NDArray[np.int64]
Flags = NDArray[np.bool_]

_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_JOINS = np.array([re.match(rb"[\w./-]", bytes([byte])) is not None for byte in range(256)])
"""Bytes after which a timestamp cannot start."""
_GOES_ON = re.compile(rb"[\w\xe2]|[.,:+-]\d| (?:[+-]\d|Z|UT|GM|[AP]M|[ap]m)")
"""After a timestamp, bytes that might be more of it."""


class Lines:
    """A block of newline-ended lines, as arrays."""

    def __init__(self, block: bytes) -> None:
        self.data = np.frombuffer(block, np.uint8)
        self.ends: Offsets = np.flatnonzero(self.data == ord("\n"))
        self.starts: Offsets = np.concatenate(([0], self.ends[:-1] + 1))
        self.first = self.data[self.starts]
        # Eight bytes from any offset, fetched as one number.
        self._words = np.ndarray((len(block) - 7,), "<u8", block, strides=(1,))

    def word(self, offsets: Offsets, size: int | Offsets = 8) -> NDArray[np.uint64]:
        """The `size` bytes at each offset, of which none may be in the block's last seven."""
        words: NDArray[np.uint64] = self._words[offsets]
        words &= _MASKS[size]
        return words

    def words(self, offsets: Offsets, size: int) -> list[NDArray[np.uint64]]:
        """The same for any `size`."""
        return [self.word(offsets + at, min(8, size - at)) for at in range(0, size, 8)]

    def columns(self, offsets: Offsets) -> NDArray[np.uint8]:
        """Eight rows: the byte at each offset, the byte after it, and so on."""
        return np.ascontiguousarray(self._words[offsets].view(np.uint8).reshape(-1, 8).T)

    def indented(self) -> Flags:
        """Which lines are indented or empty."""
        first = self.first
        flags: Flags = (first == ord("\t")) | (first == ord("\n")) | (first == ord("\r"))
        spaced = np.flatnonzero(first == ord(" "))
        flags[spaced] = self.data[self.starts[spaced] + 1] == ord(" ")
        return flags

    def find(self, text: bytes) -> Offsets:
        """Where `text`, of two bytes or more, stands, short of the block's last bytes."""
        # Two of its bytes narrow the search enough to compare the whole at each place.
        near, far, room = len(text) // 3, len(text) - 1, len(self.data) - len(text)
        pairs = self.data[near : near + room] == text[near]
        pairs &= self.data[far : far + room] == text[far]
        found = np.flatnonzero(pairs)
        found = found[found + len(text) + 8 < len(self.data)]
        return found[_equal(self.words(found, len(text)), text)]

    def first_of(self, found: Offsets, alone: bool = False) -> tuple[Offsets, Flags]:
        """Each line's first of these sorted offsets, and whether it has one (or just one)."""
        padded = np.concatenate((found, [len(self.data)] * 2))
        if len(found) == len(self.ends) and ((self.starts <= found) & (found < self.ends)).all():
            return found, np.ones(len(found), np.bool_)
        index = np.searchsorted(found, self.starts)
        has = padded[index] < self.ends
        return padded[index], has & (padded[index + 1] > self.ends) if alone else has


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


def read_stamps(lines: Lines, layout: Layout) -> Stamps:
    """Heads and tails are only compared here. The plain reader says what hour they stand for."""
    heads, fits = _locate(lines, layout)
    # Reading by words runs past the end of a line, so the block's last lines are left out.
    fits &= heads + layout.head + layout.width + layout.tail + 24 < len(lines.data)
    fits &= lines.ends + len(layout.key) + 8 < len(lines.data)
    rows = np.flatnonzero(fits)
    heads = heads[rows]
    if layout.key:
        fits = _equal(lines.words(heads - len(layout.key), len(layout.key)), layout.key)
    else:
        fits = _fitting_lead(lines, layout, rows, heads)
    minutes = heads + layout.head
    columns = lines.columns(minutes)
    within = np.zeros(len(rows), np.int64)
    for digit in layout.digits:
        value = columns[digit.offset] - np.uint8(ord("0"))
        fits &= value <= digit.highest
        within += value * np.int64(digit.weight)
    for offset, byte in layout.marks:
        fits &= columns[offset] == byte
    tails = minutes + layout.width
    if layout.fraction.start:
        fraction, length = _fractions(lines, tails)
        fits &= (length >= layout.fraction.start) & (length < layout.fraction.stop)
        within += fraction
        tails += length
    fits &= tails + layout.tail <= lines.ends[rows]
    fits &= _each(lines.word(tails + layout.tail, 3), lambda after: _ends_stamp(after, layout))
    if not fits.all():
        rows, heads, tails, within = rows[fits], heads[fits], tails[fits], within[fits]
    new_hour = np.zeros(len(rows), np.bool_)
    for word in (*lines.words(heads, layout.head), *lines.words(tails, layout.tail)):
        new_hour[1:] |= word[1:] != word[:-1]
    return Stamps(rows, heads, tails, within, new_hour)


def _locate(lines: Lines, layout: Layout) -> tuple[Offsets, Flags]:
    """Where each line's timestamp starts, if it has one that the plain reader would take."""
    if layout.place is Place.JSON:
        name = layout.key[: layout.key.index(b'"', 1) + 1]
        keys, has = lines.first_of(lines.find(name), alone=True)
        return keys + len(layout.key), has & (lines.first == ord("{"))
    # A line that starts beyond ASCII may have a byte-order mark to hide its real start.
    text = (lines.first != ord("{")) & (lines.first != 0xEF) & ~lines.indented()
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


def _fitting_lead(lines: Lines, layout: Layout, rows: Offsets, heads: Offsets) -> Flags:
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
    leads = lines.word(starts[short], sizes[short])
    leads |= sizes[short].astype(np.uint64) << np.uint64(56)  # The last byte is the length.
    fits[short] = _each(leads, suits)
    return fits


def _fractions(lines: Lines, offsets: Offsets) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """The microseconds that the digits at each offset stand for, and their number, up to ten."""
    value = np.zeros(len(offsets), np.int32)
    length = np.zeros(len(offsets), np.uint8)
    going = np.ones(len(offsets), np.bool_)
    for place in range(10):
        if place % 8 == 0:
            digits = lines.columns(offsets + place) - np.uint8(ord("0"))
        going &= digits[place % 8] < 10
        if not going.any():
            break
        length += going
        if place < 6:
            value += digits[place] * going * np.int32(10 ** (5 - place))
    return value, length


def _ends_stamp(after: bytes, layout: Layout) -> bool:
    return not _GOES_ON.match(after) and not (layout.tail and after[0] in b".-")


def _equal(words: list[NDArray[np.uint64]], text: bytes) -> Flags:
    same = np.ones(len(words[0]), np.bool_)
    for index, word in enumerate(words):
        same &= word == int.from_bytes(text[8 * index : 8 * index + 8], "little")
    return same


def _each(words: NDArray[np.uint64], accept: Callable[[bytes], bool]) -> Flags:
    """Ask `accept` about the bytes of each word. Few words differ, so few calls are made."""
    ordered = np.sort(words)
    distinct = ordered[:1].tolist() + ordered[1:][ordered[1:] != ordered[:-1]].tolist()
    refused = [word for word in distinct if not accept(word.to_bytes(8, "little"))]
    return (
        ~np.isin(words, np.array(refused, np.uint64)) if refused else np.ones(len(words), np.bool_)
    )
