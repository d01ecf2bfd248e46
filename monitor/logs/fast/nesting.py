"""Telling the keys of a line of JSON from those of the objects inside it."""

from weakref import WeakKeyDictionary

import numpy as np

from monitor.logs.fast.arrays import Census, Lines, Offsets, byte_class, passed, sparse_offsets

__all__ = ["LEVEL_KEY", "depths", "without_inner_levels"]

LEVEL_KEY = b'"level":'
_OPENS_VALUE, _SMALL_LETTER = byte_class(rb'[ "]'), byte_class(rb"[a-z]")


class _Structure:
    """The quotes, escapes and braces of a block."""

    def __init__(self, lines: Lines) -> None:
        data = lines.data
        self.quotes = Census(data == ord('"'))
        self.escapes = Census(data == ord("\\"))
        is_brace = data == ord("{")
        is_brace |= data == ord("}")
        self.braces, at = Census(is_brace), sparse_offsets(is_brace)
        per_line = np.diff(self.braces.before(lines.edges))
        quotes = self.quotes.before(at) - np.repeat(self.quotes.before(lines.starts), per_line)
        steps = (ord("|") - data[at].astype(np.int64)) * (1 - (quotes & 1))  # It is between them.
        self.depths = np.concatenate(([0], np.cumsum(steps)))
        """After each brace. One inside a string changes nothing."""


_structures: WeakKeyDictionary[Lines, _Structure] = WeakKeyDictionary()


def depths(lines: Lines, quotes: Offsets) -> Offsets:
    """How many objects are open at each of these quotes, in a line that starts with one.

    It is 0 in any other line, for a quote that closes a string, and after an escape.
    """
    if lines not in _structures:
        _structures[lines] = _Structure(lines)
    found, rows = _structures[lines], np.searchsorted(lines.ends, quotes)
    starts = lines.starts[rows]
    sure = (lines.first[rows] == ord("{")) & (found.quotes.between(starts, quotes) & 1 == 0)
    sure &= found.escapes.between(starts, quotes) == 0
    here, first = (found.depths[found.braces.before(each)] for each in (quotes, starts))
    return np.where(sure, here - first, 0)


def without_inner_levels(lines: Lines) -> bytes:
    """The block, with `"level":"error"` spoilt wherever the line's own level is what counts."""
    keys = lines.find(LEVEL_KEY)
    depth = depths(lines, keys)
    inner = keys[depth > 1]
    inner = inner[lines.first_of(keys[depth == 1])[1][np.searchsorted(lines.ends, inner)]]
    data = lines.data.copy()
    words = passed(data, inner + len(LEVEL_KEY), _OPENS_VALUE)
    ends = passed(data, words, _SMALL_LETTER)
    data[words[(data[ends] == ord('"')) & (ends > words)]] = ord("x")
    return data.tobytes()
