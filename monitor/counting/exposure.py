"""Turns instants into test time: what each server has earned, less idle and debounce time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from msgspec import Struct

from monitor.domain.events import Span
from monitor.domain.instants import DAWN, NEVER

__all__ = ["Activity", "Exposure", "ExposureState", "TimeRules"]


class Activity(Protocol):
    """When each server was writing its logs, as sorted spans that do not overlap."""

    def servers(self) -> list[str]: ...

    def extent(self, server: str, since: int, until: int = NEVER) -> Span | None:
        """The first and last instants of activity in [since, until), if there is any."""

    def around(self, server: str, start: int, end: int) -> list[Span]:
        """The spans that touch [start, end], and one more on each side."""


@dataclass(frozen=True)
class TimeRules:
    """How time is earned."""

    idle_after: int | None
    open_ended: bool
    """Time runs on after the newest line: the wall clock."""
    reset_at: int | None = None


class ExposureState(Struct):
    """How far the time of one build has been counted."""

    origin: int
    """Nothing before this instant belongs to the build."""
    anchor: int | None = None
    """An instant at which testing is known to have been going on, though no line says so."""
    position: int = DAWN
    earned: int = 0
    blind_until: dict[str, int] = {}


class Exposure:
    """Adds up test time in whole microseconds, so that no way of splitting it changes the sum."""

    def __init__(self, activity: Activity, rules: TimeRules, state: ExposureState) -> None:
        self._activity = activity
        self._rules = rules
        self.state = state
        self._last_step: list[Span] = []
        self._before_step = (state.position, state.earned)

    def advance(self, instant: int, *, closing: bool = False) -> int:
        """Counts time up to `instant` and gives the total.

        When `closing`, the line at `instant` belongs to the next build, so the pause before it
        is no evidence for this one.
        """
        state = self.state
        self._before_step = (state.position, state.earned)
        self._last_step = []
        if instant > state.position:
            for server in self._servers():
                since = max(state.position, state.origin, state.blind_until.get(server, DAWN))
                until = self._last_line(server, instant) if closing else instant
                for start, end in self._stretches(server, since, until):
                    if (part := Span(max(start, since), min(end, until))).end > part.start:
                        self._last_step.append(part)
            state.earned += sum(end - start for start, end in self._last_step)
            state.position = instant
        return state.earned

    def blind(self, server: str, until: float) -> None:
        self.state.blind_until[server] = round(until)

    def instant_of(self, earned: int) -> int:
        """When, within the last advance, the total reached `earned`."""
        instant, total = self._before_step
        edges = sorted(edge for start, end in self._last_step for edge in ((start, 1), (end, -1)))
        running = 0
        for edge, change in edges:
            if running and total + running * (edge - instant) >= earned:
                return instant + max(0, -((total - earned) // running))
            total += running * (edge - instant)
            instant, running = edge, running + change
        return self.state.position

    def extent(self) -> Span | None:
        """The build's first and newest instants of activity, on any server."""
        found = [span for server in self._servers() if (span := self._extent(server))]
        return Span(min(s.start for s in found), max(s.end for s in found)) if found else None

    def main_pause(self) -> Span | None:
        """A gap between lines that counts as over half of the test time."""
        if self._rules.idle_after or self._rules.open_ended:
            return None
        for server in self._servers():
            whole, lines = self._extent(server), self._activity.extent(server, self.state.origin)
            if whole and lines:
                # Any such gap holds the middle, so no search is needed.
                middle = (whole.start + whole.end) // 2
                pause = self._pause_at(server, middle) or Span(whole.start, lines.start)
                counted = pause != self._pause_at(server, self._rules.reset_at)
                if counted and 2 * (pause.end - pause.start) > self.state.earned:
                    return pause
        return None

    def _servers(self) -> list[str]:
        return self._activity.servers() or ([""] if self.state.anchor is not None else [])

    def _extent(self, server: str) -> Span | None:
        span, anchor = self._activity.extent(server, self.state.origin), self.state.anchor
        if anchor is None:
            return span
        return Span(min(anchor, span.start), span.end) if span else Span(anchor, anchor)

    def _last_line(self, server: str, before: int) -> int:
        if self._rules.open_ended:
            return before
        span = self._activity.extent(server, self.state.origin, before)
        return span.end if span else DAWN

    def _pause_at(self, server: str, instant: int | None) -> Span | None:
        """The build's gap between two of the server's spans that holds the instant."""
        if instant is None or self._rules.open_ended:
            return None
        spans = self._activity.around(server, instant, instant)
        if len(spans) == 2 and self.state.origin <= spans[0].end < instant:
            return Span(spans[0].end, spans[1].start)
        return None

    def _stretches(self, server: str, start: int, end: int) -> Iterator[Span]:
        """The server's stretches of testing that may overlap [start, end]."""
        idle_after = self._rules.idle_after
        # A stray line of the old build must not earn the new one the time since it was written.
        between_builds = self._pause_at(server, self._rules.reset_at)
        if idle_after is None:
            if (span := self._extent(server)) and between_builds:
                yield Span(span.start, between_builds.start)
                yield Span(between_builds.end, span.end)
            elif span:
                yield Span(span.start, NEVER) if self._rules.open_ended else span
            return
        previous = self.state.anchor
        for span in self._activity.around(server, start, end):
            if span.end >= self.state.origin:
                pause = Span(span.start if previous is None else previous, span.start)
                if 0 < pause.end - pause.start <= idle_after and pause != between_builds:
                    yield pause
                yield span
                previous = span.end
