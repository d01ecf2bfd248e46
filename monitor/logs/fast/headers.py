"""Lines whose header says, byte for byte, what that of an earlier line said.

The first level in a header decides. So once the plain reader has found ` [main] INFO ` after one
timestamp, any line with those bytes in that place has that level, whatever its message says.
"""

import re
from typing import NamedTuple

import numpy as np

from monitor.logs.entries import read_entry
from monitor.logs.fast.arrays import Flags, Lines, Offsets, Window
from monitor.logs.fast.clocks import MARGIN
from monitor.logs.fast.times import Stamps
from monitor.logs.objects import calm_opening
from monitor.logs.own_lines import Role
from monitor.logs.ranks import ERROR, UNSURE
from monitor.logs.timestamps.finding import StampFinder

__all__ = ["Header", "read_headers"]

_LONGEST = MARGIN // 2
_MOST = 40
_MISSES = 3
_FEW = 400
"""Trying a header costs about as much as reading one line in this many."""
# No quotes, round or angle brackets or keys, whose reading can depend on what comes later.
_HEADER = re.compile(r"[\w \t|:,.\[\]-]*?(?:\b[A-Z]{3,}[ \t|:]|\[ ?[A-Za-z]{3,} *\])", re.ASCII)
_TIME_FIRST = re.compile(rb'\{"[^"\\]*": ?"?')


class Header(NamedTuple):
    lead: bytes | None
    """What comes before the timestamp. None if `text` opens the line."""
    text: bytes
    rest: int
    """In an error's header, where the level ends. Otherwise 0."""


def read_headers(
    lines: Lines, stamps: Stamps, finder: StampFinder, known: list[Header]
) -> tuple[Flags, Offsets]:
    """For each line with a time: whether its level is known, and for an error where that ends.

    `known` keeps the headers that are found, for the next block.
    """
    starts = lines.starts.take(stamps.rows)
    settled, rests = np.zeros(len(starts), np.bool_), np.zeros(len(starts), np.int64)
    places: dict[bytes | None, tuple[Window, Flags | bool]] = {}

    def apply(header: Header) -> int:
        if header.lead not in places:
            places[header.lead] = _place(lines, stamps, starts, header.lead)
        window, eligible = places[header.lead]
        fits = window.holds(header.text) & eligible
        settled[:] |= fits
        if header.rest:
            rests[fits] = stamps.ends[fits] + header.rest
        return int(np.count_nonzero(fits))

    known[:] = [header for header in known if apply(header)]
    misses = 0
    while len(known) < _MOST and misses < _MISSES:
        rest = np.flatnonzero(~settled)
        if len(rest) * _FEW <= len(starts):
            break
        index = rest[(2 * misses + 1) * len(rest) // (2 * _MISSES)]
        start, head, end = int(starts[index]), int(stamps.heads[index]), int(stamps.ends[index])
        line = lines.block[start : end + _LONGEST].partition(b"\n")[0]
        header = _header_of(line, head - start, end - start, finder)
        if header is None or header in known:
            misses += 1
        else:
            known.append(header)
            misses += apply(header) * _MOST < len(rest)
    return settled, rests


def _place(
    lines: Lines, stamps: Stamps, starts: Offsets, lead: bytes | None
) -> tuple[Window, Flags | bool]:
    if lead is None:
        return Window(lines.block, starts, _LONGEST), True
    eligible: Flags = stamps.heads == starts + len(lead)
    if lead:
        eligible &= Window(lines.block, starts, len(lead)).holds(lead)
    return Window(lines.block, stamps.ends, _LONGEST), eligible


def _header_of(raw: bytes, head: int, end: int, finder: StampFinder) -> Header | None:
    """The bytes that settle the level of a line whose timestamp is from `head` to `end`."""
    line, lead = raw.decode("latin-1"), raw[:head]
    if line.startswith("{"):
        level = calm_opening(line)
        if level and _TIME_FIRST.fullmatch(lead) and end < level.end and head <= _LONGEST:
            return Header(lead, raw[end : level.end], 0)
        return (
            Header(None, raw[: level.end], 0)
            if level and level.end <= min(head, _LONGEST)
            else None
        )
    found = _HEADER.match(line, end)
    if found is None or lead not in (b"", b"["):
        return None
    text = raw[: found.end()].decode(errors="replace")
    entry = read_entry(text + "x", finder)
    if entry.level is None and (further := _HEADER.match(line, found.end())):
        # That was the name of a thread, such as [main].
        found, text = further, raw[: further.end()].decode(errors="replace")
        entry = read_entry(text + "x", finder)
    level = entry.level
    if not (level and level.marked and level.telling) or entry.borrowed:
        return None
    if entry.role is not Role.HEAD or level.rank == UNSURE or level.rank > ERROR:
        return None
    if level.rank < ERROR:
        return Header(lead, raw[end : found.end()], 0)
    is_plain = level.end and not entry.source and entry.line == text + "x"
    rest = found.end() + 1 - len(entry.rest) - end
    return Header(lead, raw[end : found.end()], rest) if is_plain and rest > 0 else None
