"""Giving times to events, and turning a file's clock into spans of activity."""

import re
from collections.abc import Callable
from typing import Any

from monitor.domain.events import DISTINCT, Batch, BuildStart, Match
from monitor.domain.instants import SECOND, load_zone
from monitor.logs.activity import Activity
from monitor.logs.limits import WAITING_EVENTS
from monitor.logs.options import ReadOptions
from monitor.logs.state import Record, State, Tally, Waiting
from monitor.logs.timestamps.calendar import AmbiguousDateError, Context
from monitor.logs.timestamps.clock import STEP, Ruling, is_impossible
from monitor.logs.traces import extended

__all__ = ["Timekeeper"]


class Timekeeper:
    """Collects the events and spans of the lines that are read."""

    def __init__(
        self, state: State, options: ReadOptions, find: Callable[[str], re.Match[str] | None]
    ) -> None:
        self._state = state
        self.activity = Activity(options.span_gap)
        self._every_line = options.work_pattern is None
        self._needs_levels = options.match is None
        self._find = find
        self.context = Context(load_zone(options.timezone))
        self.events: list[Match | BuildStart] = []
        self.uncounted: list[Match] = []
        self.backlog = False
        """The lines being read were written at unknown times, so no two are one failure."""
        self._sequels: list[Match] = []
        self._place: tuple[list[Any], int] | None = None
        """Where `state.latest` stands among the events or the sequels."""

    def drain_events(self) -> list[Match | BuildStart]:
        """Hand over the events collected so far."""
        events, self.events = self.events, []
        if self._place and self._place[0] is events:
            self._place = None
        return events

    def drain(self, batch: Batch) -> None:
        """Hand over everything but the events."""
        batch.sequels, batch.uncounted = self._sequels, self.uncounted
        self._sequels, self.uncounted, self._place = [], [], None
        self.activity.drain(batch)

    def read(self, stamp: re.Match[str]) -> int | None:
        """The instant of a timestamp. May raise `AmbiguousDateError`."""
        clock = self._state.clock
        self.context.previous = clock.time if clock.doubted is None else clock.doubted
        return self._state.calendar.read(stamp, self.context)

    def tick(self, time: int, line: str) -> int | None:
        """Move the clock by a line's timestamp. Gives the time for its events, if that is known."""
        state, clock, now = self._state, self._state.clock, self.context.now
        if is_impossible(time, now):
            state.wild.add(state.lines, line)
            return None
        if clock.doubted is not None:
            self._resolve(clock.doubted, time)
        before = clock.time
        if not clock.offer(time, now):
            state.doubted_line = Tally()
            state.doubted_line.add(state.lines, line)
            return None
        if before is None or time >= before:
            self.mark(time, time)
        elif time < before - STEP:
            state.behind.add(state.lines, line)
        if state.waiting:
            self._release(time)
        return time

    def mark(self, start: int, end: int) -> None:
        """Note activity from `start` to `end`."""
        if self._every_line and self.earns:
            self.activity.mark(start, end)

    @property
    def earns(self) -> bool:
        """Whether failures can be told from other lines, so that lines show testing."""
        return self._state.has_levels or not self._needs_levels

    def emit(self, event: Waiting, time: int | None) -> None:
        """Give out an event at `time`, or else at the file's clock as soon as that is known."""
        state = self._state
        if not event.is_build:
            state.latest = None
            event.marks |= DISTINCT * self.backlog
        if time is None and state.clock.doubted is None and event.ambiguous is None:
            time = state.clock.time
        if time is not None:
            self._put(event, time, latest=True)
        elif len(state.waiting) < WAITING_EVENTS or event.is_build or state.waiting[-1].is_build:
            state.waiting.append(event)
        else:
            state.waiting[-1].repeats += 1

    def amend(self, line: str | None, marks: int = 0) -> None:
        """Add a line or marks to the latest match, wherever that has got to."""
        state, match = self._state, self._state.latest
        if match is None:
            event = next((each for each in reversed(state.waiting) if not each.is_build), None)
            if event and event.repeats == 1:
                event.trace = event.trace if line is None else extended(event.trace, line)
                event.marks |= marks
            return
        trace = match.trace if line is None else extended(match.trace, line)
        match = state.latest = Match(*match[:4], trace, match.marks | marks)
        if self._place is None:
            self._place = self._sequels, len(self._sequels)
            self._sequels.append(match)
        self._place[0][self._place[1]] = match

    def set_aside(self, event: Waiting, record: Record, marks: int) -> None:
        """Give out a line that looks like a failure, and is not counted."""
        time, resolution = self.past_time(record), event.resolution or SECOND
        self.uncounted.append(Match(time, resolution, event.line, event.text, "", marks))

    def past_time(self, record: Record) -> int:
        """The best time for a record, without waiting for later lines."""
        if record.time is not None:
            return record.time
        clock = self._state.clock
        latest = clock.doubted or clock.time or self.context.latest
        trusted = record.written is not None and not is_impossible(record.written, self.context.now)
        return min(record.written or latest, latest) if trusted else latest

    def pause(self) -> None:
        """No next line is in sight, so decide what can be decided without one."""
        state, clock = self._state, self._state.clock
        if clock.doubted is None:
            return
        if clock.may_lend:
            clock.lent = True
            self.mark(clock.doubted, clock.doubted)
        if not clock.ahead or state.ahead.count:
            self._release(clock.doubted)
        elif clock.time is not None:
            self._release(clock.time)

    @property
    def can_finish(self) -> bool:
        """Whether `finish` has anything to give out."""
        state = self._state
        stamped = state.clock.doubted is not None or state.wild.count > 0
        held = any(event.ambiguous is None for event in state.waiting)
        return state.clock.may_lend or (stamped and held)

    def finish(self) -> None:
        """No next line is expected. The file's own date stands in for impossible timestamps."""
        self.pause()
        if self.can_finish:
            doubted = self._state.clock.doubted
            self._release(self.context.latest if doubted is None else doubted)

    def _resolve(self, doubted: int, following: int) -> None:
        state = self._state
        example, ahead = state.doubted_line, state.clock.ahead
        ruling = state.clock.resolve(following)
        if ruling is Ruling.STANDS:
            self.mark(doubted, doubted)
            if ahead:
                state.ahead.add(example.number, example.example)
        if ruling is not Ruling.WILD:
            self._release(doubted)
            return
        state.wild.add(example.number, example.example)
        if state.clock.time is not None:
            self._release(state.clock.time)

    def _release(self, time: int) -> None:
        waiting, self._state.waiting = self._state.waiting, []
        last = next((event for event in reversed(waiting) if not event.is_build), None)
        is_latest = self._state.latest is None
        for event in waiting:
            try:
                stamp = self._find(event.ambiguous) if event.ambiguous else None
                own = self._reread(stamp) if stamp else None
            except AmbiguousDateError:
                self._state.waiting.append(event)
            else:
                self._put(event, time if own is None else own, is_latest and event is last)

    def _reread(self, stamp: re.Match[str]) -> int | None:
        time = self.read(stamp)
        return None if time is None or is_impossible(time, self.context.now) else time

    def _put(self, event: Waiting, time: int, latest: bool) -> None:
        if event.is_build:
            self.events.append(BuildStart(time, event.text))
            return
        resolution = event.resolution or SECOND
        match = Match(time, resolution, event.line, event.text, event.trace, event.marks)
        self.events.extend([match] * event.repeats)
        if latest and event.repeats == 1:
            self._state.latest, self._place = match, (self.events, len(self.events) - 1)
        if not self._every_line:
            self.activity.mark(time, time)
