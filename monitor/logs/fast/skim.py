"""The fast way through a block: only lines that could matter reach the plain reader.

A line is dull if it cannot match, and either is indented or has a timestamp in the hour that the
plain reader last worked out. A run of dull lines can do nothing but move the clock, so it is
replaced by that move. Its last record is still read in full, for the lines that belong to it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.logs.activity import shape_of
from monitor.logs.entries import Role, read_entry
from monitor.logs.fast.arrays import Lines, Offsets
from monitor.logs.fast.calm import calm_lines
from monitor.logs.fast.candidates import candidate_search
from monitor.logs.fast.columns import Stamps, read_stamps
from monitor.logs.fast.stamp_bytes import StampBytes, layout_of, signature
from monitor.logs.lines import decode
from monitor.logs.options import ReadOptions
from monitor.logs.records import RecordReader
from monitor.logs.timestamps.clock import STEP, is_impossible

__all__ = ["skim_block"]

_LEARNING_BYTES = 2048
_SMALLEST = 128
_SEARCH_SHARE = 200
"""Searching a block costs about as much as reading one line in this many."""

# Once it has freed a buffer this large, glibc keeps smaller ones for reuse. Otherwise each block's
# arrays go back to the kernel and are faulted in again, which takes a third of the time.
np.empty(24 << 20, np.uint8)


class _Run(NamedTuple):
    """Dull lines `start` up to `stop`, which hold the timestamps `first` up to `last`."""

    start: int
    stop: int
    first: int
    last: int


def skim_block(block: bytes, reader: RecordReader, options: ReadOptions) -> None:
    """Has the same effect as `reader.take_block(block)`."""
    patterns = (options.match, options.build_pattern)
    searchable = all(pattern is None or candidate_search(pattern) for pattern in patterns)
    searchable &= not (options.also_match or options.work_pattern or options.counts_work)
    position, step = 0, _LEARNING_BYTES
    while searchable and len(block) - position >= _SMALLEST:
        layout = layout_of(reader.last_stamp, reader.state.style, options.time_format)
        if layout and (options.match is not None or reader.state.has_levels):
            lines = Lines(block[position:])
            if stamps := read_stamps(lines, layout):
                _Skim(lines, stamps, layout, reader, options).read()
                return
            break
        end = block.find(b"\n", position + step) + 1 or len(block)
        reader.take_block(block[position:end])
        position, step = end, 2 * step
    reader.take_block(block[position:])


class _Skim:
    def __init__(
        self,
        lines: Lines,
        stamps: Stamps,
        layout: StampBytes,
        reader: RecordReader,
        options: ReadOptions,
    ) -> None:
        self._block = lines.block
        self._reader = reader
        self._layout = layout
        self._step = STEP if options.span_gap is None else min(options.span_gap, STEP)
        self._options = options
        self._lines = lines
        self._stamps = stamps
        # Single items come several times faster from a memoryview than from an array.
        self._edges, self._rows = lines.edges.data, stamps.rows.data
        self._within, self._new_hour = stamps.within.data, stamps.new_hour.data
        self._heads, self._tails = stamps.heads.data, stamps.tails.data

    def read(self) -> None:
        done = 0
        for run in self._runs():
            if done < run.start:
                self._take(done, run.start)
            done = self._skip(run)
        self._take(done, len(self._lines.ends))

    def _runs(self) -> Iterator[_Run]:
        lines, stamps = self._lines, self._stamps
        dull = lines.indented.copy()
        dull[stamps.rows] = ~stamps.new_hour
        # A line after a gap starts a span, which is left to the plain reader.
        gaps = stamps.within[1:] - stamps.within[:-1] > self._step
        dull[stamps.rows[1:][gaps]] = False
        dull[self._candidates()] = False
        bounds = np.flatnonzero(np.diff(dull, prepend=False, append=False)).reshape(-1, 2)
        bounds = bounds[bounds[:, 1] - bounds[:, 0] > 1]
        return map(_Run._make, np.hstack((bounds, np.searchsorted(stamps.rows, bounds))).tolist())

    def _candidates(self) -> Offsets:
        """The lines that could be failures or start builds, among those that might be dull."""
        lines, stamps, layout, options = self._lines, self._stamps, self._layout, self._options
        builds = [self._found(options.build_pattern)] if options.build_pattern is not None else []
        if options.match is not None:
            return np.concatenate([self._found(options.match), *builds])
        known = self._reader.calm_headers.setdefault(
            (layout.signature, layout.key, layout.opens_object), []
        )
        # An indented line has no level, so only lines with timestamps are in question.
        rows = stamps.rows[~calm_lines(lines, stamps, layout, known)]
        if len(rows) * _SEARCH_SHARE > len(lines.ends):
            rows = rows[np.isin(rows, self._found(None), kind="table")]
        return np.concatenate([rows, *builds])

    def _found(self, pattern: str | None) -> Offsets:
        search = candidate_search(pattern)
        assert search is not None
        return np.searchsorted(self._lines.ends, search(self._block))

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
        if state.calendar.key != self._hour_key(run.first):
            return run.start
        # Find the last line that starts a record, as a wrapped line of a stack trace does not.
        # If the line after the run starts one, nothing in the run need be read.
        followed = run.last < len(self._rows) and self._rows[run.last] == run.stop
        final = run.last if followed and not self._new_hour[run.last] else run.last - 1
        for last in range(final, run.first - 1, -1):
            row = self._rows[last]
            line = decode(self._block[self._edges[row] : self._edges[row + 1] - 1])
            entry = read_entry(line, reader.finder)
            if entry.role is Role.HEAD:
                break
        else:
            return run.start
        if last > run.first and not self._move_clock(run.first, last):
            return run.start
        state.lines += row - run.start
        if self._options.span_gap is not None:
            for index in range(run.first, last):
                at = self._rows[index]
                raw = self._block[self._edges[at] : self._edges[at + 1] - 1]
                time = state.calendar.hour + self._within[index]
                reader.timekeeper.activity.add_traffic(time, 1, shape_of(raw))
        reader.take_entry(entry, self._block[self._edges[row] : self._edges[row + 1] - 1])
        if last != run.last - 1:
            return row + 1
        state.lines += run.stop - row - 1
        return run.stop

    def _hour_key(self, index: int) -> tuple[str, str]:
        head, tail = self._heads[index], self._tails[index]
        return (
            self._block[head : head + self._layout.head].decode("latin-1"),
            self._block[tail : tail + self._layout.tail].decode("latin-1"),
        )

    def _move_clock(self, first: int, last: int) -> bool:
        """Move the clock as these timestamps would, unless any of them calls for a judgement."""
        timekeeper, state = self._reader.timekeeper, self._reader.state
        clock, hour = state.clock, state.calendar.hour
        if last - first < 64:  # numpy's overhead outweighs its speed on a few items.
            ends = sorted(self._within[first:last])
        else:
            within = self._stamps.within[first:last]
            ends = [int(within.min()), int(within.max())]
        start, low, high = hour + self._within[first], hour + ends[0], hour + ends[-1]
        now = timekeeper.context.now
        # Times that earn nothing need only be counted, once the first has been quoted.
        if state.wild.count and is_impossible(low, now) and is_impossible(high, now):
            state.wild.count += last - first
            return True
        if state.waiting or clock.time is None:
            return False
        if state.behind.count and clock.is_far_past(low, high, now):
            state.behind.count += last - first
            return True
        if not clock.takes_plainly(low, high, now):
            return False
        if high >= clock.time:
            if start < clock.time:
                start = hour + next(t for t in self._within[first:last] if hour + t >= clock.time)
            timekeeper.mark(start, high)
            clock.time = high
        return True
