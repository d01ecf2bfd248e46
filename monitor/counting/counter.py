"""From matches to failures. Logs and tables are counted alike, each in its own unit of instants."""

import math
from collections.abc import Sequence
from typing import Protocol

from msgspec import Struct

__all__ = ["Counter", "CounterState", "Meter", "Stopwatch", "counted_times"]


class Meter(Protocol):
    """Measures a build's exposure."""

    def blind(self, server: str, until: float) -> None:
        """The server earns nothing until this instant, since a failure would not be counted."""


class Stopwatch:
    """The exposure of a table: all time from zero counts, but for blind time."""

    def __init__(self) -> None:
        self.earned = self._now = self._lost = self._blind_until = 0.0

    def advance(self, instant: float) -> float:
        self._lost += max(0.0, min(instant, self._blind_until) - self._now)
        self._now, self.earned = instant, max(self.earned, instant - self._lost)
        return self.earned

    def blind(self, server: str, until: float) -> None:
        self._blind_until = until


class CounterState(Struct):
    failures: int = 0
    last_failure: dict[str, float] = {}


class Counter:
    """For each match that it `admits`, advance the meter to that instant and then `count`."""

    def __init__(self, debounce: float, meter: Meter, state: CounterState) -> None:
        self._debounce, self._meter, self.state = debounce, meter, state

    def admits(self, instant: float, server: str) -> bool:
        """False for a match that belongs to the server's last failure."""
        since = instant - self.state.last_failure.get(server, -math.inf)
        return since >= self._debounce * (1 - 1e-9)

    def count(self, instant: float, server: str, resolution: float, *, repeat: bool) -> int | None:
        """The failure's number, or None for the `repeat` of a fault that counts only once."""
        self.state.last_failure[server] = instant
        self._meter.blind(server, instant + _blind_time(self._debounce, resolution))
        self.state.failures += not repeat
        return None if repeat else self.state.failures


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
