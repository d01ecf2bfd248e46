"""Finding the lines of a block whose timestamps have one layout, and reading their clocks."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.domain.instants import DAY, HOUR, SECOND
from monitor.logs.fast.arrays import Flags, Lines, Offsets, Window, Words, sparse_offsets
from monitor.logs.fast.layouts import Anchor, Layout, Place
from monitor.logs.fast.nesting import depths
from monitor.logs.timestamps.finding import FARTHEST, LEAD_CHARS, is_lead
from monitor.logs.timestamps.shapes import AFTERNOON, MORNING, REGIONS

__all__ = ["MARGIN", "Clocks", "locate", "read_clocks"]

MARGIN = 96
"""At least this many bytes of the block follow each line that is read by position."""

_AFTER = 4
_FEW = 100
"""Finding the depths of keys costs about as much as reading one line in this many."""
_MASKS = np.array([(1 << 8 * count) - 1 for count in range(9)], np.uint64)
_SUFFIXES = b"|".join(
    re.escape(word.encode()[: _AFTER - 1])
    for word in (*MORNING, *AFTERNOON, *(f"{region}/" for region in REGIONS), "\xa0", "\u202f")
)
_GOES_ON = re.compile(
    rb"\w|[:+-]\d| (?:[+-]\d|Z\b|UTC|GMT|[AP]M\b|[ap]m\b|[APap]\.)| ?(?:%s)" % _SUFFIXES
)
"""After a timestamp, bytes that might be more of it."""
_FRACTION = re.compile(rb"[.,]\d")
_DOTTED = re.compile(rb"\.\d")
_MORE_TAIL = re.compile(rb"[./+-]")
_WORD = re.compile(rb" ?[a-z%]")


class Clocks(NamedTuple):
    """The lines that fit. Each array has one item for each of them."""

    rows: Offsets
    heads: Offsets
    within: Offsets
    """What the clock's digits stand for, in microseconds."""
    changes: Offsets
    """The items whose head or tail differs from the one before, and the first."""


def locate(lines: Lines, anchor: Anchor) -> Offsets:
    """Where the anchor stands in each line, or -1 if the plain reader would not look there."""
    if anchor.place is Place.COLUMN:
        return lines.starts
    if anchor.place is Place.JSON:
        every = lines.find(anchor.text)
        found, has = lines.first_of(every, alone=True)
        if (len(every) - np.count_nonzero(has)) * _FEW > len(has):
            outer, has_outer = lines.first_of(every[depths(lines, every) == 1])
            found, has = np.where(has, found, outer), has | has_outer
        for at, byte in enumerate(anchor.opening):
            has &= lines.data.take(lines.starts + at, mode="clip") == byte
        return np.where(has, found, -1)
    # A line that starts beyond ASCII may have a byte-order mark to hide its real start.
    text = (lines.first != ord("{")) & (lines.first != 0xEF)
    if anchor.place is Place.FIELD:
        every = np.flatnonzero(lines.data == anchor.text[0])
        nth = np.searchsorted(every, lines.starts) + len(anchor.text) - 1
        found = np.append(every, len(lines.data)).take(nth, mode="clip")
        has = found < lines.ends
    else:
        found, has = lines.first_of(_occurrences(lines, anchor))
    return np.where(has & text, found, -1)


def _occurrences(lines: Lines, anchor: Anchor) -> Offsets:
    data = lines.data
    if anchor.place is Place.LOGFMT:
        found = lines.find(anchor.text)
        before = data[found - 1]  # Before the first line, this is the last newline.
        fits: Flags = (before == ord(" ")) | (before == ord("\n"))
    elif anchor.place is Place.CLOCK:
        first, second, third = anchor.text
        found = sparse_offsets((data[:-6] == first) & (data[3:-3] == second) & (data[6:] == third))
        fits = _is_digit(lines, found + 2) & _is_digit(lines, found + 4)
    else:
        found = np.flatnonzero(data == ord(":"))
        fits = _is_digit(lines, found - 1) & _is_digit(lines, found + 1)
    return found[fits]


def _is_digit(lines: Lines, offsets: Offsets) -> Flags:
    return lines.data.take(offsets) - np.uint8(ord("0")) < 10


def read_clocks(lines: Lines, rows: Offsets, anchors: Offsets, layout: Layout) -> Clocks | None:
    """Heads and tails are only compared here. The plain reader says what day they stand for."""
    heads, starts, ends = anchors.take(rows) + layout.shift, lines.starts[rows], lines.ends[rows]
    lead, size = len(layout.before), layout.size
    fits = (heads + size <= ends) & (ends < len(lines.data) - MARGIN)
    if layout.anchor.place is not Place.COLUMN:
        fits &= (heads - lead >= starts) & (heads - layout.shift >= 0)
    if layout.anchor.place in (Place.COLON, Place.CLOCK, Place.FIELD):
        fits &= heads <= starts + FARTHEST
    if not fits.all():
        rows, heads, starts = rows[fits], heads[fits], starts[fits]
    if not len(rows):
        return None
    window = Window(lines.block, heads - lead, lead + size + _AFTER)
    within, fits = _read_digits(window, lead + layout.head, layout)
    fits &= window.holds(layout.before)
    if layout.anchor.place in (Place.COLON, Place.CLOCK, Place.FIELD):
        fits &= _leads_alike(lines, starts, heads, layout.opens)
    day = [*window.words(lead, layout.head), *window.words(lead + size - layout.tail, layout.tail)]
    after = window.word(lead + size, _AFTER).astype(np.uint32)
    if not fits.all():
        rows, heads, within, after = rows[fits], heads[fits], within[fits], after[fits]
        day = [word[fits] for word in day]
    if not len(rows):
        return None
    fits = _each(after, lambda following: _ends_stamp(following, layout))
    if not fits.all():
        rows, heads, within = rows[fits], heads[fits], within[fits]
        day = [word[fits] for word in day]
    changed = np.zeros(len(rows), np.bool_)
    changed[:1] = True
    for word in day:
        changed[1:] |= word[1:] != word[:-1]
    return Clocks(rows, heads, within, np.flatnonzero(changed)) if len(rows) else None


def _read_digits(window: Window, at: int, layout: Layout) -> tuple[Offsets, Flags]:
    """What the clock says, and whether it is one. Eight bytes are worked on at a time."""
    digits = {digit.offset: digit for digit in layout.digits}
    within = np.zeros(len(window.word(at, 8)), np.uint64)
    fits = np.ones(len(within), np.bool_)
    for start in range(0, len(layout.clock), 8):
        part = layout.clock[start : start + 8]
        here = [digits.get(start + index) for index in range(len(part))]
        zeros = bytes(ord("0") if digit else byte for digit, byte in zip(here, part, strict=True))
        highest = bytes(digit.highest if digit else 0 for digit in here)
        values, in_range = window.digits(at + start, zeros, highest)
        fits &= in_range
        pairs = values * np.uint64(10) + (values >> np.uint64(8))
        while any(here):
            index, digit = next((index, digit) for index, digit in enumerate(here) if digit)
            source, here[index] = values, None
            following = here[index + 1] if index + 1 < len(here) else None
            if following and following.weight * 10 == digit.weight:
                source, digit, here[index + 1] = pairs, following, None
            if digit.weight:
                within += source.view(np.uint8)[index::8] * np.uint64(digit.weight)
    if layout.twelve_hour:
        fits &= (within >= HOUR) & (within < 13 * HOUR)
        within[within >= 12 * HOUR] -= np.uint64(12 * HOUR)
    elif layout.kind == "clock":
        fits &= within < DAY
    return within.view(np.int64), fits


def _leads_alike(lines: Lines, starts: Offsets, heads: Offsets, opens: bool) -> Flags:
    """Whether each timestamp opens its line if the sample's does, and not if it does not."""
    sizes = heads - starts
    short = sizes <= LEAD_CHARS
    fits = np.full(len(starts), not opens)
    if short.any():
        leads = Window(lines.block, starts[short], 8).word(0, 8) & _MASKS[sizes[short]]
        leads |= sizes[short].astype(np.uint64) << np.uint64(56)  # The last byte is the length.
        fits[short] = _each(leads, lambda word: is_lead(word[: word[7]].decode("latin-1")) == opens)
    return fits


def _ends_stamp(after: bytes, layout: Layout) -> bool:
    if layout.kind == "uptime":
        return after.startswith((b"]", b"s]"))
    if layout.tail:
        more = _MORE_TAIL.match(after) or (layout.bare_offset and _WORD.match(after))
    else:
        more = (_FRACTION if layout.resolution >= SECOND else _DOTTED).match(after)
    return not more and not _GOES_ON.match(after)


def _each(words: Words | NDArray[np.uint32], accept: Callable[[bytes], bool]) -> Flags:
    """Ask `accept` about the bytes of each word. Few words differ, so few calls are made."""
    ordered = np.sort(words)
    distinct = ordered[:1].tolist() + ordered[1:][ordered[1:] != ordered[:-1]].tolist()
    refused = [word for word in distinct if not accept(word.to_bytes(8, "little"))]
    return (
        ~np.isin(words, np.array(refused, words.dtype))
        if refused
        else np.ones(len(words), np.bool_)
    )
