"""Turns instants into exposure: the time or work of each server, less pauses and blind spells."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Protocol

from msgspec import Struct

from monitor.counting.pauses import PauseRule
from monitor.counting.presence import Presence
from monitor.domain.events import Span
from monitor.domain.instants import DAWN, NEVER

__all__ = ["Activity", "AmountKind", "Exposure", "ExposureState", "TimeRules"]

AmountKind = Literal["work", "durations"]


class Activity(Protocol):
    """What each server did, and when."""

    @property
    def servers(self) -> Mapping[str, Presence]: ...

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


class Exposure:
    """Adds up whole microseconds or units of work, so that no way of splitting changes the sum."""

    def __init__(self, activity: Activity, rules: TimeRules, state: ExposureState) -> None:
        self._activity, self.rules, self.state = activity, rules, state
        self._before_step = (state.position, state.earned, state.readings)
        self._closing = False
        self._nobody = {"": Presence(0)}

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

    def instant_of(self, earned: int) -> int:
        """When, within the last advance, the total reached `earned`."""
        end = high = self.state.position
        low = min(max(self._before_step[0], (self.extent() or (end,))[0] - 1), high)
        while low < high:
            middle = (low + high) // 2
            if self._step_to(middle, end)[0] >= earned:
                high = middle
            else:
                low = middle + 1
        # Work is credited just after its instant.
        return high - self.rules.work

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
        total = 0
        for presence in () if self.rules.work else self.servers.values():
            if span := self._running(presence):
                until = max(span.start, min(span.end, self.state.position))
                total += presence.timeline(self.rules.pauses).paused(span.start, until)
        return total

    def gaps(self, longer_than: int) -> list[Span]:
        """The gaps between lines that earn time and began within the last advance, in order."""
        state = self.state
        found: list[Span] = []
        since = max(self._before_step[0], state.origin)
        for presence in self.servers.values():
            timeline = presence.timeline(self.rules.pauses)
            found += timeline.earning_gaps(since, state.position, longer_than)
            if state.anchor is not None and since <= state.anchor < state.position:
                lines = presence.lines.extent(state.origin)
                found += [Span(state.anchor, lines.start)] if lines else []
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
        return sum(self._between(name, each, start, end) for name, each in self.servers.items())

    def _step_to(self, instant: int, end: int) -> tuple[int, dict[str, int]]:
        """The total and the readings at an instant within the advance that goes on to `end`."""
        state = self.state
        position, earned, readings = self._before_step
        since, readings = max(position, state.origin), readings.copy()
        for server, presence in self.servers.items():
            until = instant
            if self._closing and not (self.rules.open_ended or self.rules.work):
                span = presence.extent(state.origin, end)
                until = min(instant, span.end) if span else DAWN
            if until <= since:
                continue
            seeing = min(max(state.blind_until.get(server, DAWN), since), until)
            gain = self._between(server, presence, seeing, until)
            reading = readings.get(server, 0) + self._between(server, presence, since, seeing)
            readings[server] = reading = reading + gain
            earned += max(0, min(gain, reading - state.hushed_until.get(server, 0)))
        return earned, readings

    def _between(self, server: str, presence: Presence, start: int, end: int) -> int:
        if start >= end:
            return 0
        if self.rules.work:
            return self._activity.amount("work", server, start, end)
        first = last = start
        if span := self._running(presence):
            first = min(max(span.start, start), end)
            last = max(min(span.end, end), first)
        timeline = presence.timeline(self.rules.pauses)
        total = last - first - timeline.paused(first, last)
        if presence.reported:
            # A case that ran while a log was earning time is not counted a second time.
            for part in (Span(start, first), *timeline.pauses(first, last), Span(last, end)):
                total += self._activity.amount("durations", server, *part)
        return total

    def _running(self, presence: Presence) -> Span | None:
        """From the server's first line in the build, or the anchor, to its last."""
        span, anchor = presence.lines.extent(self.state.origin), self.state.anchor
        if anchor is not None:
            idle_after = self.rules.pauses.idle_after
            if span is None:
                span = Span(anchor, anchor)
            elif idle_after is None or span.start - anchor <= idle_after:
                span = Span(min(anchor, span.start), span.end)
        return Span(span.start, NEVER) if span and self.rules.open_ended else span
