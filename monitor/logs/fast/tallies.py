"""The spans, work and traffic of many lines at once, as the plain reader would note them."""

import numpy as np

from monitor.domain.instants import MINUTE, SECOND
from monitor.logs.activity import SHAPE_BYTES, SHAPE_LETTERS, SHAPES, Activity
from monitor.logs.fast.arrays import Lines, Offsets

__all__ = ["add_spans", "add_traffic", "add_work"]

_COLUMNS = np.arange(SHAPE_BYTES, dtype=np.uint8)


def add_spans(activity: Activity, times: Offsets) -> None:
    """Note activity at each of these times, in order."""
    if not len(times) or activity.gap is None:
        return
    steps = np.diff(times)
    breaks = np.flatnonzero((steps > activity.gap) | (steps < 0))
    starts = [int(times[0]), *times[breaks + 1].tolist()]
    for start, end in zip(starts, [*times[breaks].tolist(), int(times[-1])], strict=True):
        activity.mark(start, end)


def add_work(activity: Activity, times: Offsets) -> None:
    """Credit one unit at each of these sorted times."""
    firsts = np.flatnonzero(np.diff(times // SECOND, prepend=-1))
    amounts = np.diff(firsts, append=len(times))
    activity.add_work(zip(times[firsts].tolist(), amounts.tolist(), strict=True))


def add_traffic(activity: Activity, lines: Lines, rows: Offsets, clock: Offsets) -> None:
    """`clock` is the file's clock before the first of these lines, and then after each."""
    seconds = clock // SECOND
    sampled = np.flatnonzero(seconds[1:] > seconds[:-1])
    shapes = np.zeros(len(rows), np.int64)
    shapes[sampled] = _shapes(lines, rows[sampled])
    firsts = np.flatnonzero(np.diff(clock[1:] // MINUTE, prepend=-1))
    counts, masks = np.diff(firsts, append=len(rows)), np.bitwise_or.reduceat(shapes, firsts)
    for each in zip(clock[firsts + 1].tolist(), counts.tolist(), masks.tolist(), strict=True):
        activity.add_traffic(*each)


def _shapes(lines: Lines, rows: Offsets) -> Offsets:
    starts = lines.starts[rows]
    text = np.lib.stride_tricks.sliding_window_view(lines.data, SHAPE_BYTES)[starts]
    lengths = np.minimum(lines.ends[rows] - starts, SHAPE_BYTES).astype(np.uint8)
    counted = text - np.uint8(SHAPE_LETTERS.start) < len(SHAPE_LETTERS)
    counted &= lengths[:, None] > _COLUMNS
    sums: Offsets = (text * counted).sum(axis=1, dtype=np.uint16).astype(np.int64)
    return 1 << sums % SHAPES
