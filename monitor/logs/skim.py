"""The fast way through a block: only lines that could matter reach the plain reader.

A line is dull if it cannot match, and either is indented or has a timestamp in the hour that the
plain reader last worked out. A run of dull lines can do nothing but move the clock, so it is
replaced by that move. Its last record is still read in full, for the lines that belong to it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.logs.candidates import Search, candidate_search
from monitor.logs.clock import STEP
from monitor.logs.columns import Lines, read_stamps
from monitor.logs.entries import Role, read_entry
from monitor.logs.events import ReadOptions
from monitor.logs.layout import Layout, layout_of, signature
from monitor.logs.lines import decode
from monitor.logs.records import RecordReader

__all__ = ["skim_block"]

_LEARNING_BYTES = 2048
_SMALLEST = 128

# Once it has freed a buffer this large, glibc keeps smaller ones for reuse. Otherwise each block's
# arrays go back to the kernel and are faulted in again, which takes a third of the time.
np.empty(8 << 20, np.uint8)


class _Run(NamedTuple):
    """Dull lines `start` up to `stop`, which hold the timestamps `first` up to `last`."""

    start: int
    stop: int
    first: int
    last: int


def skim_block(block: bytes, reader: RecordReader, options: ReadOptions) -> None:
    """Has the same effect as `reader.take_block(block)`."""
    search = candidate_search(options.match, options.build_pattern)
    position, step = 0, _LEARNING_BYTES
    while search and len(block) - position >= _SMALLEST:
        layout = layout_of(reader.last_stamp, reader.state.style)
        if layout and (options.match is not None or reader.state.has_levels):
            _Skim(block[position:], reader, layout, options.span_gap).read(search)
            return
        end = block.find(b"\n", position + step) + 1 or len(block)
        reader.take_block(block[position:end])
        position, step = end, 2 * step
    reader.take_block(block[position:])


class _Skim:
    def __init__(self, block: bytes, reader: RecordReader, layout: Layout, gap: int | None) -> None:
        self._block = block
        self._reader = reader
        self._layout = layout
        self._step = STEP if gap is None else min(gap, STEP)
        self._lines = Lines(block)
        self._stamps = read_stamps(self._lines, layout)
        self._edges = np.append(self._lines.starts, len(block))

    def read(self, search: Search) -> None:
        done = 0
        for run in self._runs(search):
            self._take(done, run.start)
            done = self._skip(run)
        self._take(done, len(self._lines.ends))

    def _runs(self, search: Search) -> Iterator[_Run]:
        lines, stamps = self._lines, self._stamps
        dull = lines.indented()
        dull[stamps.rows] = ~stamps.new_hour
        # A line after a gap starts a span, which is left to the plain reader.
        dull[stamps.rows[1:][np.diff(stamps.within) > self._step]] = False
        dull[np.searchsorted(lines.ends, search(self._block))] = False
        bounds = np.flatnonzero(np.diff(dull, prepend=False, append=False)).reshape(-1, 2)
        bounds = bounds[bounds[:, 1] - bounds[:, 0] > 1]
        return map(_Run._make, np.hstack((bounds, np.searchsorted(stamps.rows, bounds))).tolist())

    def _take(self, start: int, stop: int) -> None:
        self._reader.take_block(self._block[self._edges[start] : self._edges[stop]])

    def _skip(self, run: _Run) -> int:
        """Pass over as much of a run as is safe, and give the first line still to be read."""
        reader, state = self._reader, self._reader.state
        if signature(state.style) != self._layout.signature or not state.last_stamped:
            return run.start
        if run.first == run.last:
            state.lines += run.stop - run.start
            return run.stop
        if state.waiting or state.calendar.key != self._hour_key(run.first):
            return run.start
        # Find the last line that starts a record, as a wrapped line of a stack trace does not.
        # If the line after the run starts one, nothing in the run need be read.
        stamps = self._stamps
        followed = run.last < len(stamps.rows) and stamps.rows[run.last] == run.stop
        final = run.last if followed and not stamps.new_hour[run.last] else run.last - 1
        for last in range(final, run.first - 1, -1):
            row = int(stamps.rows[last])
            line = decode(self._block[self._edges[row] : self._edges[row + 1] - 1])
            entry = read_entry(line, reader.finder)
            if entry.role is Role.HEAD:
                break
        else:
            return run.start
        if last > run.first and not self._move_clock(run.first, last):
            return run.start
        state.lines += row - run.start
        reader.take_entry(entry)
        if last != run.last - 1:
            return row + 1
        state.lines += run.stop - row - 1
        return run.stop

    def _hour_key(self, index: int) -> tuple[str, str]:
        head, tail = self._stamps.heads[index], self._stamps.tails[index]
        return (
            self._block[head : head + self._layout.head].decode("latin-1"),
            self._block[tail : tail + self._layout.tail].decode("latin-1"),
        )

    def _move_clock(self, first: int, last: int) -> bool:
        """Move the clock as these timestamps would, unless any of them calls for a judgement."""
        timeline, state = self._reader.timeline, self._reader.state
        clock, hour = state.clock, state.calendar.hour
        within = self._stamps.within[first:last]
        # numpy's overhead outweighs its speed on a few items.
        ends = within.tolist() if last - first < 64 else [within[0], within.min(), within.max()]
        start, low, high = hour + int(ends[0]), hour + int(min(ends)), hour + int(max(ends))
        if clock.time is None or not clock.takes_plainly(low, high, timeline.context.now):
            return False
        if high >= clock.time:
            if start < clock.time:
                start = hour + int(within[np.argmax(within >= clock.time - hour)])
            timeline.mark(start, high)
            clock.time = high
        return True
