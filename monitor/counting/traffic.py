"""Notices a log that has gone on being written, but no longer shows much testing."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, Protocol

from monitor.domain.instants import MINUTE

__all__ = ["Minutes", "thinning"]

_REMARK = (
    "The lines that earned this acceptance are far {} than those before them, so the server may "
    "have been idle. Set `work_pattern` to the lines that show testing."
)
_SLICES = 8
_FAR_FEWER = 8
_RECURRENT = 10
"""A shape of line that came in fewer minutes than this may be no more than a start-up's."""


class Minutes(NamedTuple):
    """Those of one slice of time whose lines have the same shapes."""

    slice: int
    shapes: int
    minutes: int
    lines: int
    most: int


class _Traffic(Protocol):
    def sliced(self, start: int, end: int, width: int) -> Iterable[Minutes]: ...


def thinning(traffic: _Traffic, start: int, end: int) -> str:
    """A remark, if the lines of the second half are far fewer or far less varied."""
    if (width := (end - start) // (2 * _SLICES)) < MINUTE:
        return ""
    totals, peaks = [0] * _SLICES, [0] * _SLICES
    early: Counter[int] = Counter()
    late_lines = late_shapes = 0
    for index, shapes, minutes, lines, most in traffic.sliced(start, end, width):
        if index < _SLICES:
            totals[index], peaks[index] = totals[index] + lines, max(peaks[index], most)
            early[shapes] += minutes
        else:
            late_lines, late_shapes = late_lines + lines, late_shapes | shapes
    # The busiest minute is left out, since a start-up or a trace can fill one.
    busiest = max(total - peak for total, peak in zip(totals, peaks, strict=True))
    if busiest * _SLICES > _FAR_FEWER * max(late_lines, _SLICES):
        return _REMARK.format("fewer")
    usual = [
        bit
        for bit in (1 << place for place in range(62))
        if sum(minutes for shapes, minutes in early.items() if shapes & bit) >= _RECURRENT
    ]
    gone = sum(not late_shapes & bit for bit in usual)
    return _REMARK.format("less varied") if usual and 2 * gone >= len(usual) else ""
