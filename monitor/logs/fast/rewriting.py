"""Turning a block into one that the plain reader takes alike, and that can be read by position."""

from functools import cache

import numpy as np

from monitor.logs import otlp
from monitor.logs.fast.arrays import OPENING, Flags, Lines, Offsets, byte_class, passed, within
from monitor.logs.fast.candidates import Search, search_for
from monitor.logs.lines import COLOUR_END, COLOUR_MIDDLE, OTLP, strip_colour
from monitor.logs.pieces import DOCKER_PIECE, UNJOINABLE_CUES

__all__ = ["rewritten"]

_MANY_CODES = 16
_ESCAPE = 0x1B
_COLOUR_MIDDLE, _COLOUR_END = byte_class(COLOUR_MIDDLE), byte_class(COLOUR_END)
_BLANK = byte_class(rb"[ \t\r\f\v]")


def rewritten(block: bytes) -> bytes:
    """Without colour codes, and with each JSON record on one line."""
    is_colourful = block.count(_ESCAPE, 0, OPENING) > _MANY_CODES
    block = _without_colour(block) if is_colourful else strip_colour(block)
    if block.startswith(OTLP):
        return otlp.expanded_block(block)
    opening = block[:OPENING]
    return _with_objects_joined(block) if b"\n{\n" in opening or b"\n{\r\n" in opening else block


def _without_colour(block: bytes) -> bytes:
    data = np.frombuffer(block, np.uint8)
    starts = np.flatnonzero(data == _ESCAPE)
    second, third = data[starts + 1], np.minimum(starts + 2, len(data) - 1)
    lasts = np.where(second == ord("["), passed(data, third, _COLOUR_MIDDLE), third)
    last = data[lasts]
    is_code = (second == ord("[")) & _COLOUR_END[last] | (second == ord("(")) & (last == ord("B"))
    return data[~within(len(data), starts[is_code], lasts[is_code] + 1)].tobytes()


def _with_objects_joined(block: bytes) -> bytes:
    """An object stands on its last line and the others are left empty, so line numbers hold."""
    lines = Lines(block)
    data = lines.data
    firsts, lasts = _objects(lines)
    rows = np.flatnonzero(within(len(lines.ends), firsts, lasts + 1))
    starts, ends = lines.starts.copy(), lines.ends.copy()
    starts[rows] = passed(data, starts[rows], _BLANK)
    rows = rows[starts[rows] < ends[rows]]
    ends[rows] = passed(data, ends[rows] - 1, _BLANK, step=-1) + 1
    sizes = ends - starts
    # Where the text of each line would start if the newlines stayed in their places.
    places = np.cumsum(sizes + 1) - sizes - 1
    places += _lines_left(len(sizes), firsts, lasts)
    joined = np.full(int(sizes.sum()) + len(sizes), ord("\n"), np.uint8)
    joined[within(len(joined), places, places + sizes)] = data[within(len(data), starts, ends)]
    return joined.tobytes()


def _objects(lines: Lines) -> tuple[Offsets, Offsets]:
    """The first and last line of each object that is whole, and plainly nothing else."""
    sizes = lines.ends - lines.starts
    alone: Flags = (sizes == 1) | (sizes == 2) & (lines.data[lines.ends - 1] == ord("\r"))
    inner: Flags = (lines.first == ord(" ")) | (lines.first == ord("\t"))
    inner &= ~lines.holding(_unjoinable()(lines.block))
    outer = np.flatnonzero(~inner)
    firsts, lasts = outer[:-1], outer[1:]
    fits = alone[firsts] & alone[lasts] & (lines.ends[lasts] - lines.starts[firsts] < DOCKER_PIECE)
    fits &= (lines.first[firsts] == ord("{")) & (lines.first[lasts] == ord("}"))
    return firsts[fits], lasts[fits]


def _lines_left(count: int, firsts: Offsets, lasts: Offsets) -> Offsets:
    """For each line, how many more its object has."""
    last_of = np.zeros(count, np.int64)
    last_of[firsts] = lasts
    return np.maximum(np.maximum.accumulate(last_of) - np.arange(count), 0)


@cache
def _unjoinable() -> Search:
    return search_for(UNJOINABLE_CUES)
