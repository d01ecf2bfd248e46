"""The fast way through a block: only lines that could matter reach the plain reader.

A run of dull lines and simple errors is replaced by its effect: the move of the clock, the matches
and the tallies. Its last record is still read in full, for the lines that belong to it.
"""

from bisect import bisect_left
from collections.abc import Callable
from copy import copy
from functools import partial
from itertools import repeat
from operator import add
from typing import cast

import numpy as np

from monitor.domain.events import LEFT_OUT, Match
from monitor.logs.fast import tallies
from monitor.logs.fast.arrays import Lines, Offsets
from monitor.logs.fast.blocks import Block
from monitor.logs.fast.candidates import Search, pattern_search
from monitor.logs.fast.layouts import Layout
from monitor.logs.fast.rewriting import rewritten
from monitor.logs.fast.sieve import Sieve
from monitor.logs.fast.times import Stamps, read_times
from monitor.logs.options import ARRIVAL, ReadOptions
from monitor.logs.own_lines import Role
from monitor.logs.reader import Reader
from monitor.logs.records import PARKED_LINES
from monitor.logs.timestamps.calendar import AmbiguousDateError
from monitor.logs.timestamps.clock import STEP, is_impossible

__all__ = ["prepare"]

_LEARNING_BYTES = 2048
_SMALLEST = 512
_SHORTEST = 5
"""A run of fewer lines is read faster one by one."""
_AS_MATCH = partial(tuple.__new__, Match)


def prepare(text: bytes, reader: Reader, options: ReadOptions) -> Callable[[], None]:
    """Gives a call with the same effect as `reader.take_block(strip_colour(text))`.

    Until that call, the reader may be at work on the lines above, in another thread.
    """
    text = rewritten(text)
    patterns = (options.match, options.also_match, options.build_pattern)
    searchable = all(pattern is None or pattern_search(pattern) for pattern in patterns)
    if not searchable or options.time_format == ARRIVAL:
        return partial(reader.take_block, text)
    block = Block(text, cast(list[Search], reader.learnt.get(Block, [])))
    return partial(_skim, block, reader, options)


def _skim(block: Block, reader: Reader, options: ReadOptions) -> None:
    state, context, text = reader.state, reader.timekeeper.context, block.text
    position, step = 0, _LEARNING_BYTES
    while len(text) - position >= _SMALLEST:
        if state.style.signature and state.clock.time is not None and reader.timekeeper.earns:
            block = Block(text[position:]) if position else block
            lines, context.previous = block.lines, state.clock.time
            usual = cast(
                list[Layout], reader.learnt.setdefault((Layout, state.style.signature), [])
            )
            if stamps := read_times(
                lines, state.style, options.time_format, state.calendar, context, usual
            ):
                _Skim(lines, stamps, Sieve(block, stamps, reader, options), reader, options).read()
                reader.learnt[Block] = block.used
                return
            break
        end = text.find(b"\n", position + step) + 1 or len(text)
        reader.take_block(text[position:end])
        position, step = end, 2 * step
    reader.take_block(text[position:])


class _Skim:
    def __init__(
        self, lines: Lines, stamps: Stamps, sieve: Sieve, reader: Reader, options: ReadOptions
    ) -> None:
        self._lines = lines
        self._stamps = stamps
        self._reader = reader
        self._options = options
        self._sieve = sieve
        # Single items come several times faster from a memoryview than from an array.
        self._edges, self._rows = lines.edges.data, stamps.rows.data
        self._named: dict[str, int] = {}
        """The next line that holds the name of each program in doubt."""

    def read(self) -> None:
        done = 0
        for start, stop in self._runs():
            done, patience = self._take(done, start), 1
            while stop - done >= _SHORTEST:
                limit = min(
                    [stop, *map(partial(self._next_naming, done), self._reader.state.doubts)]
                )
                if limit - done < _SHORTEST:
                    done = self._take(done, limit + 1)
                elif self._is_busy(done):
                    done = self._take(done, done + 1)
                elif (skipped := self._skip(done, limit)) > done:
                    done = self._take(skipped, limit)
                else:
                    done, patience = self._take(done, min(stop, done + patience)), 2 * patience
        self._take(done, len(self._lines.ends))

    def _runs(self) -> list[list[int]]:
        passable, stamps = self._sieve.passable, self._stamps
        passable[stamps.rows[1:][np.abs(np.diff(stamps.times)) > STEP]] = False
        bounds = np.flatnonzero(np.diff(passable, prepend=False, append=False)).reshape(-1, 2)
        runs: list[list[int]] = bounds[bounds[:, 1] - bounds[:, 0] >= _SHORTEST].tolist()
        return runs

    def _take(self, start: int, stop: int) -> int:
        if start < stop:
            self._reader.take_block(self._lines.block[self._edges[start] : self._edges[stop]])
        return max(start, stop)

    def _next_naming(self, start: int, program: str) -> int:
        if self._named.get(program, -1) < start:
            found = self._lines.block.find(program.encode(), self._edges[start])
            row = bisect_left(self._edges, found + 1) - 1
            self._named[program] = len(self._lines.ends) if found < 0 else row
        return self._named[program]

    def _is_busy(self, row: int) -> bool:
        """Whether even a dull line could change something that the plain reader has open."""
        state = self._reader.state
        record = state.record
        if (record.failed or record.matched) and (record.source or not self._sieve.heads[row]):
            return True
        return bool(
            self._reader.holds
            or (state.suspect or state.strays or state.lost_track or state.waiting)
            or (state.death and state.death.time is None)
            or state.clock.doubted is not None
            or any(each.failed or each.matched for each in state.parked.values())
        )

    def _skip(self, start: int, stop: int) -> int:
        """Pass over as much of a run as is safe, and give the first line still to be read."""
        reader, state = self._reader, self._reader.state
        if state.style.signature != self._stamps.signature:
            return start
        first = bisect_left(self._rows, start)
        last = self._last_head(first, bisect_left(self._rows, stop))
        if last > first and self._sieve.entry(self._rows[last]).source and self._may_join(stop):
            last = self._last_head(first, bisect_left(self._rows, self._rows[last] - PARKED_LINES))
        clock = self._clock(first, last) if last > first else None
        if clock is None:
            return start
        reader.records.close_all()
        self._note(first, last, clock)
        state.clock.time = int(clock[-1])
        state.lines += self._rows[last] - start
        return int(self._rows[last])

    def _may_join(self, stop: int) -> bool:
        """Whether a line from `stop` on may belong to another program's warning above it."""
        sieve, beyond = self._sieve, stop + PARKED_LINES + 1
        if beyond >= len(sieve.passable) or not sieve.passable[stop + 1 : beyond + 1].all():
            return True
        return not (sieve.starts_record(stop) and sieve.starts_record(beyond))

    def _last_head(self, first: int, end: int) -> int:
        """The last line that starts a record, as a wrapped line of a stack trace does not."""
        sieve = self._sieve
        for index in range(end - 1, first, -1):
            if sieve.entry(self._rows[index]).role is Role.HEAD:
                return index
        return first

    def _clock(self, first: int, last: int) -> Offsets | None:
        """The clock before these lines and after each, unless a time calls for a judgement."""
        state, now = self._reader.state, self._reader.timekeeper.context.now
        clock, times = state.clock, self._stamps.times[first:last]
        assert clock.time is not None
        low, high = int(times.min()), int(times.max())
        after = np.maximum.accumulate(np.concatenate(([clock.time], times)))
        if np.abs(times - after[:-1]).max() <= STEP:
            return after if clock.takes_steps(low, high, now) else None
        # Times that earn nothing need only be counted, once the first has been quoted.
        is_wild = is_impossible(low, now) and is_impossible(high, now) and high - low < 24 * STEP
        has_errors = self._sieve.errors[self._rows[first] : self._rows[last]].any()
        tally = state.wild if is_wild and not has_errors else None
        tally = state.behind if clock.is_far_past(low, high, now) else tally
        if not (tally and tally.count and self._is_right(first) and self._is_right(last - 1)):
            return None
        tally.count += last - first
        return np.full(len(times) + 1, clock.time)

    def _is_right(self, index: int) -> bool:
        """Far from the clock, a time that lacks part of its date may be read otherwise."""
        state, context = self._reader.state, self._reader.timekeeper.context
        stamp, context.previous = self._sieve.entry(self._rows[index]).stamp, state.clock.time
        try:
            time = stamp and copy(state.calendar).read(stamp, context)
        except AmbiguousDateError:
            return False
        return bool(time == self._stamps.times[index])

    def _note(self, first: int, last: int, clock: Offsets) -> None:
        """Give out the matches and the tallies of the lines with these timestamps."""
        timekeeper, sieve, stamps = self._reader.timekeeper, self._sieve, self._stamps
        rows, times = stamps.rows[first:last], stamps.times[first:last]
        errors, counted = sieve.errors[rows], self._options.match is None
        if errors.any():
            steps = stamps.resolutions[first:last][errors].tolist()
            when, told = zip(times[errors].tolist(), steps, strict=True), sieve.told(rows[errors])
            if counted:
                timekeeper.events += map(_AS_MATCH, map(add, map(add, when, told), repeat((0,))))
            else:
                pairs = zip(when, told, strict=True)
                timekeeper.uncounted += (Match(*a, *b[:2], "", LEFT_OUT) for a, b in pairs)
        activity = timekeeper.activity
        if activity.gap is None:
            return
        if not self._options.times_only:
            tallies.add_traffic(activity, self._lines, rows, clock)
        work = None if sieve.work is None else sieve.work[rows]
        if work is not None and self._options.counts_work:
            tallies.add_work(activity, clock[1:][work])
        if work is None or self._options.work_pattern is None:
            tallies.add_spans(activity, times[times == clock[1:]])
        else:
            moments = np.stack((times, clock[1:]), axis=1)
            tallies.add_spans(activity, moments[np.stack((errors & counted, work), axis=1)])
