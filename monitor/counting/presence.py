"""When one server was writing its logs, and how much of that was testing."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import Literal

from monitor.counting.lanes import Lane, joined
from monitor.counting.pauses import PauseRule
from monitor.domain.events import Span
from monitor.domain.instants import DAWN, NEVER

__all__ = ["LaneKind", "Presence", "Timeline"]

LaneKind = Literal["lines", "failing", "reported", "unwatched"]


class Presence:
    """`reported` holds the ends of test cases, whose time is stated and not read from stamps."""

    def __init__(self, gap: int) -> None:
        self.lines, self.failing, self.reported = Lane(gap), Lane(gap), Lane(gap)
        self.unwatched = Lane(0)
        self._timelines: dict[PauseRule, Timeline] = {}

    def add(self, kind: LaneKind, spans: Iterable[tuple[int, int]]) -> int:
        """Gives the instant from which test time may now count differently."""
        lane: Lane = getattr(self, kind)
        if not (fresh := lane.lacking(spans)):
            return NEVER
        lines, since = self.lines, fresh[0][0]
        index = bisect_right(lines.starts, since) - 1
        if kind == "lines" and index >= 0:
            since = lines.ends[index]
        elif kind == "failing" and index > 0 and lines.starts[index] == since:
            since = lines.ends[index - 1]  # A gap that ends in a failure is judged otherwise.
        lane.add(fresh)
        for timeline in self._timelines.values():
            timeline.forget(since)
        return since

    def extent(self, since: int, until: int = NEVER) -> Span | None:
        """The first and last instants of activity in [since, until), if there is any."""
        lines = self.lines.extent(since, until)
        cases = self.reported.extent(since, until) if self.reported else None
        if lines and cases:
            return Span(min(lines.start, cases.start), max(lines.end, cases.end))
        return lines or cases

    def timeline(self, rule: PauseRule) -> "Timeline":
        if rule not in self._timelines:
            self._timelines[rule] = Timeline(self, rule)
        return self._timelines[rule]


class Timeline:
    """A server's pauses under one rule. They are found from where they are first asked for."""

    def __init__(self, presence: Presence, rule: PauseRule) -> None:
        self._presence, self._rule = presence, rule
        self._starts: list[int] = []
        self._ends: list[int] = []
        self._totals = [0]
        self._known_from, self._known_until = NEVER, DAWN

    def forget(self, since: int) -> None:
        index = bisect_right(self._ends, since)
        self._known_until = min(self._known_until, since, *self._starts[index : index + 1])
        del self._starts[index:], self._ends[index:], self._totals[index + 1 :]

    def paused(self, start: int, end: int) -> int:
        """The time in pauses between two instants."""
        if start < self._known_from:
            self._known_from = start if self._known_from == NEVER else DAWN
            self.forget(DAWN)
        if self._known_until != NEVER:
            self._find_pauses()
        return self._paused_before(end) - self._paused_before(start) if self._ends else 0

    def pauses(self, start: int, end: int) -> Iterator[Span]:
        if self.paused(start, end):
            for index in range(bisect_right(self._ends, start), bisect_left(self._starts, end)):
                yield Span(max(self._starts[index], start), min(self._ends[index], end))

    def earning_gaps(self, start: int, longer_than: int) -> Iterator[Span]:
        """The gaps between lines from an instant on that are no pauses."""
        starts, ends = self._presence.lines.starts, self._presence.lines.ends
        for index in range(bisect_left(ends, start), len(ends) - 1):
            first, last = ends[index], starts[index + 1]
            if last - first > longer_than and self.paused(first, last) < last - first:
                yield Span(first, last)

    def _paused_before(self, instant: int) -> int:
        index = bisect_right(self._ends, instant)
        partly = index < len(self._starts) and self._starts[index] < instant
        return self._totals[index] + (instant - self._starts[index] if partly else 0)

    def _find_pauses(self) -> None:
        presence, rule, since = self._presence, self._rule, max(self._known_from, self._known_until)
        lines, failing = presence.lines, presence.failing
        found: list[tuple[int, int]] = list(presence.unwatched.within(since, NEVER))
        if (shortest := rule.shortest) is not None:
            starts, ends = lines.starts, lines.ends
            found += [
                (ends[index - 1], starts[index])
                for index in range(max(1, bisect_right(starts, since)), len(starts))
                if starts[index] - ends[index - 1] > shortest
                and rule.is_pause(lines, failing, index)
            ]
        for start, end in joined(found, 0):
            if (start := max([start, *self._ends[-1:]])) < end:
                self._starts.append(start)
                self._ends.append(end)
                self._totals.append(self._totals[-1] + end - start)
        self._known_until = NEVER
