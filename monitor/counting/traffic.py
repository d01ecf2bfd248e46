"""Notices a log that has gone on being written, but no longer shows much testing."""

from collections import Counter
from collections.abc import Sequence

from monitor.domain.events import Traffic
from monitor.domain.instants import MINUTE

__all__ = ["thinning"]

_REMARK = (
    "The lines that earned this acceptance are far {} than those before them, so the server may "
    "have been idle. Set `work_pattern` to the lines that show testing."
)
_SLICES = 8
_FAR_FEWER = 8
_RECURRENT = 10
"""A shape of line that came in fewer minutes than this may be no more than a start-up's."""


def thinning(traffic: Sequence[Traffic], start: int, end: int) -> str:
    """A remark, if the lines of the second half are far fewer or far less varied."""
    if (width := (end - start) // (2 * _SLICES)) < MINUTE:
        return ""
    slices: list[list[int]] = [[] for _ in range(_SLICES)]
    early: Counter[int] = Counter()
    late_lines = late_shapes = 0
    for minute, lines, shapes in traffic:
        if (index := max(0, minute - start) // width) < _SLICES:
            slices[index].append(lines)
            early[shapes] += 1
        else:
            late_lines, late_shapes = late_lines + lines, late_shapes | shapes
    # The busiest minute is left out, since a start-up or a trace can fill one.
    busiest = max(sum(counts) - max(counts, default=0) for counts in slices)
    if busiest * _SLICES > _FAR_FEWER * max(late_lines, _SLICES):
        return _REMARK.format("fewer")
    usual = [
        bit
        for bit in (1 << place for place in range(62))
        if sum(minutes for shapes, minutes in early.items() if shapes & bit) >= _RECURRENT
    ]
    gone = sum(not late_shapes & bit for bit in usual)
    return _REMARK.format("less varied") if usual and 2 * gone >= len(usual) else ""
