"""From matches to failures and incidents. Logs and tables are counted alike, each in its unit."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

from msgspec import Struct, field

from monitor.counting.incidents import Incidents, IncidentsState, OpenIncident

__all__ = ["Counter", "CounterState", "Grouping", "Meter", "Stopwatch", "counted_times"]


class Meter(Protocol):
    """Measures a build's exposure."""

    @property
    def earned(self) -> float: ...

    def reading(self, server: str) -> float:
        """The server's gross exposure, which runs on while it is blind."""

    def blind(self, server: str, until: float) -> None:
        """The server earns nothing until this instant, since a failure would not be counted."""

    def hush(self, server: str, until: float) -> None:
        """Nor `until` this reading, since a failure would only join its incident."""


class Stopwatch:
    """The exposure of a table: all time from zero counts, but for blind time."""

    def __init__(self) -> None:
        self.earned = self._now = self._lost = self._blind_until = 0.0

    def advance(self, instant: float) -> float:
        self._lost += max(0.0, min(instant, self._blind_until) - self._now)
        self._now, self.earned = instant, max(self.earned, instant - self._lost)
        return self.earned

    def reading(self, server: str) -> float:
        return self._now

    def blind(self, server: str, until: float) -> None:
        self._blind_until = max(self._blind_until, until)

    hush = blind


class CounterState(Struct):
    failures: int = 0
    last_failure: dict[str, float] = {}
    incidents: int = 0
    grouping: IncidentsState = field(default_factory=IncidentsState)


class Grouping(NamedTuple):
    """How failures make incidents: the first arguments of `Incidents`, in the meter's unit."""

    gap: float | None
    target: float | None
    second: float | None


class Counter:
    """For each match that it `admits`: advance the meter to it, `count` it, and `group` it."""

    def __init__(
        self, debounce: float, meter: Meter, state: CounterState, grouping: Grouping | None = None
    ) -> None:
        self._debounce, self._meter, self.state = debounce, meter, state
        self._incidents = Incidents(*grouping, state.grouping) if grouping else None

    def admits(self, instant: float, server: str) -> bool:
        """False for a match that belongs to the server's last failure."""
        since = instant - self.state.last_failure.get(server, -math.inf)
        return since >= self._debounce * (1 - 1e-9)

    def count(
        self, instant: float, server: str, resolution: float, *, repeat: bool, alone: bool = False
    ) -> int | None:
        """The failure's number, or None for the `repeat` of a fault that counts only once.

        No match belongs to a failure that stands `alone`, as a test case does.
        """
        if not alone:
            self.state.last_failure[server] = instant
            self._meter.blind(server, instant + _blind_time(self._debounce, resolution))
        self.state.failures += not repeat
        return None if repeat else self.state.failures

    def group(self, server: str) -> int | None:
        """The number that the rules know the failure just counted by; None if it joins another."""
        if incidents := self._incidents:
            meter = self._meter
            counts = incidents.failure(server, meter.reading(server), meter.earned)
            meter.hush(server, incidents.blind_until(server))
            if not counts:
                return None
        self.state.incidents += 1
        return self.state.incidents

    def counted_by(self, server: str, more: int) -> float:
        """The reading at which the open incident, if it goes on, has counted `more` times."""
        assert self._incidents is not None
        return self._incidents.counted_by(server, more)

    def open_incident(self, server: str) -> OpenIncident | None:
        incidents = self._incidents
        return incidents.open(server, self._meter.reading(server)) if incidents else None


def _blind_time(debounce: float, resolution: float) -> float:
    """The mean time after a failure in which no other can be counted.

    Timestamps are cut down to their step, so the window really ends on a step, and the failure
    really came half a step after its stamp. Ignoring that would bias fast rates upward.
    """
    if not debounce or not resolution:
        return debounce
    return (math.ceil(debounce / resolution - 1e-9) - 0.5) * resolution


def counted_times(
    times: Sequence[float], debounce: float, resolution: float, end: float
) -> tuple[dict[int, float], float]:
    """Debounces sorted times. Gives each failure's test time by its index, and that of `end`."""
    counter, counted = Counter(debounce, watch := Stopwatch(), CounterState()), {}
    for index, time in enumerate(times):
        if counter.admits(time, ""):
            counted[index] = watch.advance(time)
            counter.count(time, "", resolution, repeat=False)
    return counted, watch.advance(max([end, *times[-1:]]))
