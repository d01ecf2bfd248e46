"""Turns instants into exposure: the time or work of each server, less pauses and blind spells."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

from msgspec import Struct

from monitor.counting.pauses import PauseRule
from monitor.counting.presence import Presence, Timeline
from monitor.domain.events import Span
from monitor.domain.instants import DAWN, NEVER, SECOND

__all__ = ["Activity", "AmountKind", "Exposure", "ExposureState", "TimeRules"]

AmountKind = Literal["work", "durations"]


class Activity(Protocol):
    """What each server did, and when."""

    @property
    def servers(self) -> Mapping[str, Presence]: ...

    @property
    def version(self) -> int:
        """Changes whenever a presence does."""

    def amount(self, kind: AmountKind, server: str, start: int, end: int) -> int:
        """The sum of what was credited in [start, end)."""


@dataclass(frozen=True)
class TimeRules:
    """How exposure is earned."""

    pauses: PauseRule
    open_ended: bool = False
    """Time runs on after the newest line: the wall clock."""
    work: bool = False


class ExposureState(Struct):
    """How far the exposure of one build has been counted."""

    origin: int
    """Nothing before this instant belongs to the build."""
    anchor: int | None = None
    """An instant at which testing is known to have been going on, though no line says so."""
    position: int = DAWN
    earned: int = 0
    readings: dict[str, int] = {}
    """Each server's gross exposure, which runs on while it is blind."""
    blind_until: dict[str, int] = {}
    hushed_until: dict[str, int] = {}
    """By server, the reading at which its incident ends."""
    paused: tuple[int, int] = (DAWN, 0)
    """An instant and the time in pauses before it, so that a restart need not judge them again."""


class _Run(NamedTuple):
    """One server in the build: from its first line, or the anchor, to its last."""

    server: str
    presence: Presence
    timeline: Timeline
    first: int
    last: int


class Exposure:
    """Adds up whole microseconds or units of work, so that no way of splitting changes the sum."""

    def __init__(self, activity: Activity, rules: TimeRules, state: ExposureState) -> None:
        self._activity, self.rules, self.state = activity, rules, state
        self._before_step = (state.position, state.earned, state.readings)
        self._closing = False
        self._nobody = {"": Presence(0)}
        self._known: tuple[int, int] | None = None
        self._known_runs: list[_Run] = []
        self._gapless = (0, DAWN)
        """No gap of more than the first begins between the position and the second."""

    @property
    def earned(self) -> int:
        return self.state.earned

    @property
    def servers(self) -> Mapping[str, Presence]:
        return self._activity.servers or (self._nobody if self.state.anchor is not None else {})

    def advance(self, instant: int, *, closing: bool = False) -> int:
        """Counts up to `instant` and gives the total.

        When `closing`, the line at `instant` belongs to the next build, so the pause before it
        is no evidence for this one.
        """
        state = self.state
        self._before_step, self._closing = (state.position, state.earned, state.readings), closing
        if instant > state.position:
            state.earned, state.readings = self._step_to(instant, instant)
            state.position = instant
        return state.earned

    def gross_at(self, instant: int) -> int:
        """The sum of the readings at an instant within the last advance."""
        return sum(self._step_to(instant, self.state.position)[1].values())

    def instant_of(self, total: float) -> int:
        """When, within the last advance, the total was reached."""
        earned = math.ceil(total - 1e-9) if self.rules.work else round(total)
        end = high = self.state.position
        low = min(max(self._before_step[0], (self.extent() or (end,))[0] - 1), high)
        while low < high:
            middle = (low + high) // 2
            if self._step_to(middle, end)[0] >= earned:
                high = middle
            else:
                low = middle + 1
        # Work is known only by its second.
        return (high - 1) // SECOND * SECOND if self.rules.work else high

    def reading(self, server: str) -> int:
        """A log that belongs to no server has no exposure of its own, and goes by the mean."""
        readings = self.state.readings
        if server in readings:
            return readings[server]
        return 0 if server in self.servers else sum(readings.values()) // max(1, len(readings))

    def blind(self, server: str, until: float) -> None:
        self.state.blind_until[server] = round(until)

    def hush(self, server: str, until: float) -> None:
        self.state.hushed_until[server] = round(until)

    def extent(self) -> Span | None:
        """The build's first and newest instants of activity, on any server."""
        origin, anchor = self.state.origin, self.state.anchor
        found = [span for each in self.servers.values() if (span := each.extent(origin))]
        found += [] if anchor is None else [Span(anchor, anchor)]
        return Span(min(s.start for s in found), max(s.end for s in found)) if found else None

    def paused(self) -> int:
        """The time so far that was left out as pauses."""
        (since, total), position = self.state.paused, self.state.position
        for run in () if self.rules.work else self._runs():
            if (start := max(run.first, since)) < (end := min(run.last, position)):
                total += run.timeline.paused(start, end)
        self.state.paused = position, total
        return total

    def gaps(self, longer_than: int) -> list[Span]:
        """The gaps between lines that earn time and began within the last advance, in order."""
        state, runs = self.state, self._runs()
        if longer_than >= self._gapless[0] and state.position <= self._gapless[1]:
            return []
        found: list[Span] = []
        since, upcoming = max(self._before_step[0], state.origin), NEVER
        for run in runs:
            for gap in run.timeline.earning_gaps(since, longer_than):
                if gap.start >= state.position:
                    upcoming = min(upcoming, gap.start)
                    break
                found.append(gap)
            if state.anchor is not None and since <= state.anchor:
                lines = run.presence.lines.extent(state.origin)
                if state.anchor >= state.position:
                    upcoming = min(upcoming, state.anchor)
                elif lines:
                    found.append(Span(state.anchor, lines.start))
        self._gapless = longer_than, upcoming
        return sorted(found)

    def was_testing(self, start: int, end: int) -> bool:
        """Whether any server was at work throughout these instants."""
        return any(
            (span := presence.extent(self.state.origin))
            and span.start <= start
            and (self.rules.open_ended or end <= span.end)
            and not presence.timeline(self.rules.pauses).paused(start, end)
            for presence in self.servers.values()
        )

    def gross(self, start: int, end: int) -> int:
        """What all servers did in [start, end), blind or not."""
        start = max(start, self.state.origin)
        return sum(self._between(run, start, end) for run in self._runs())

    def _step_to(self, instant: int, end: int) -> tuple[int, dict[str, int]]:
        """The total and the readings at an instant within the advance that goes on to `end`."""
        state = self.state
        position, earned, readings = self._before_step
        since, readings = max(position, state.origin), readings.copy()
        for run in self._runs():
            server, until = run.server, instant
            if self._closing and not (self.rules.open_ended or self.rules.work):
                span = run.presence.extent(state.origin, end)
                until = min(instant, span.end) if span else DAWN
            if until <= since:
                continue
            reading, seeing = readings.get(server, 0), state.blind_until.get(server, DAWN)
            if seeing > since:
                reading += self._between(run, since, min(seeing, until))
            gain = self._between(run, max(seeing, since), until)
            readings[server] = reading = reading + gain
            earned += max(0, min(gain, reading - state.hushed_until.get(server, 0)))
        return earned, readings

    def _between(self, run: _Run, start: int, end: int) -> int:
        if start >= end:
            return 0
        server, presence, timeline, first, last = run
        if self.rules.work:
            return self._activity.amount("work", server, start, end)
        first = start if first < start else end if first > end else first
        last = end if last > end else first if last < first else last
        total = last - first - timeline.paused(first, last)
        if presence.reported.starts:
            # A case that ran while a log was earning time is not counted a second time.
            for part in (Span(start, first), *timeline.pauses(first, last), Span(last, end)):
                total += self._activity.amount("durations", server, *part)
        return total

    def _runs(self) -> list[_Run]:
        if self._known != (present := (self._activity.version, self.state.origin)):
            self._known, self._gapless = present, (0, DAWN)
            self._known_runs = [
                _Run(server, each, each.timeline(self.rules.pauses), *self._running(each))
                for server, each in self.servers.items()
            ]
        return self._known_runs

    def _running(self, presence: Presence) -> Span:
        span, anchor = presence.lines.extent(self.state.origin), self.state.anchor
        if anchor is not None:
            idle_after = self.rules.pauses.idle_after
            if span is None:
                span = Span(anchor, anchor)
            elif idle_after is None or span.start - anchor <= idle_after:
                span = Span(min(anchor, span.start), span.end)
        if span is None:
            return Span(NEVER, NEVER)
        return Span(span.start, NEVER) if self.rules.open_ended else span
