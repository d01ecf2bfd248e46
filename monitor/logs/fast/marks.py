"""Finding the lines of a block that hold a mark of an ordinary line, from the table of formats."""

import numpy as np

from monitor.logs.fast.arrays import Flags, Lines, Offsets, Window
from monitor.logs.formats import CALM_MARK

__all__ = ["marked_rows"]

_TRIES = 24
_MISSES = 6
_GOLDEN = 0.618
_FEW = 300
"""Searching a block costs about as much as reading one line in this many."""


def marked_rows(lines: Lines, rows: Offsets, anchors: Offsets) -> Flags:
    """Which lines surely hold a mark. Each is first sought at one distance from `anchors`."""
    marked = np.zeros(len(rows), np.bool_)
    rest = np.arange(len(rows))
    placed: set[bytes] = set()
    misses = 0
    for attempt in range(1, _TRIES):
        if not len(rest) or misses == _MISSES:
            break
        index = rest[int(attempt * _GOLDEN % 1 * len(rest))]
        row = rows[index]
        found = CALM_MARK.search(lines.block, lines.starts[row], lines.ends[row])
        if found is None:
            misses += 1
            continue
        mark, starts, ends = found[0], lines.starts[rows[rest]], lines.ends[rows[rest]]
        after_digit = CALM_MARK.match(mark) is None
        if mark in placed and len(rest) * _FEW > len(lines.ends):
            places = lines.find(mark)
            if after_digit:
                places = places[_follow_digits(lines, places)]
            fits = np.append(places, len(lines.data))[np.searchsorted(places, starts)] < ends
        else:
            placed.add(mark)
            places = anchors[rest] + (found.start() - anchors[index])
            fits = (places >= starts) & (places + len(mark) <= ends)
            places = np.where(fits, places, 0)
            fits &= Window(lines.block, places, len(mark)).holds(mark)
            if after_digit:
                fits &= _follow_digits(lines, places)
        marked[rest[fits]] = True
        rest = rest[~fits]
    return marked


def _follow_digits(lines: Lines, places: Offsets) -> Flags:
    return lines.data[places - 1] - np.uint8(ord("0")) < 10
