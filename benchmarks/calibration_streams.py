"""Simulated failure streams whose true rate is known, as a log would record them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from benchmarks.calibration_causes import HOUR
from core.arrays import Array
from monitor.counting.counter import counted_times

__all__ = ["CURVES", "RISE_AFTER", "Curve", "Recording", "Source", "Stream"]

RISE_AFTER = 60

_GRID = np.append(0.0, np.geomspace(1e-9, 1e6, 30_000))


@dataclass(frozen=True)
class Curve:
    """A mean value function on a time scale of its own."""

    name: str
    mean: Callable[[Array], Array]
    params: Callable[[float], dict[str, float]] | None = None
    """The parameters of the model of the same name, from the curve's units in one hour."""

    @cached_property
    def _means(self) -> Array:
        return self.mean(_GRID)

    def rate(self, time: float) -> float:
        before, after = self.mean(time * np.array([1 - 1e-6, 1 + 1e-6]))
        return float(after - before) / (2e-6 * time)

    def times(self, counts: Array) -> Array:
        """When each of `counts` failures is expected, leaving out those that never are."""
        return np.asarray(np.interp(counts[counts < self._means[-1]], self._means, _GRID))

    def time(self, count: float) -> float:
        return float(self.times(np.array([count]))[0])


def _stairs(times: Array) -> Array:
    """A batch of fixes after every 25 failures cuts the rate by 30%."""
    steps = np.arange(60)
    ends = np.append(0, np.cumsum(25 / 0.7 ** steps[:-1]))
    return np.asarray(np.interp(times, ends, 25.0 * steps))


CURVES = (
    Curve("steady", lambda t: t),
    Curve("goel-okumoto", lambda t: -150 * np.expm1(-t), lambda b: {"a": 150, "b": b}),
    Curve("power-law", lambda t: t**0.6, lambda b: {"a": b**0.6, "b": 0.6}),
    Curve(
        "delayed-s", lambda t: 150 * (-np.expm1(-t) - t * np.exp(-t)), lambda b: {"a": 150, "b": b}
    ),
    # No model has either of these shapes.
    Curve("floor", lambda t: -50 * np.expm1(-t) + 12.5 * t),
    Curve("stairs", _stairs),
)


@dataclass(frozen=True)
class Recording:
    """How failures reach the engine, in seconds."""

    resolution: float = 0.0
    debounce: float = 0.0

    @property
    def name(self) -> str:
        stamps = f"{self.resolution:g} s stamps" if self.resolution else "exact"
        return f"{stamps}, {self.debounce:g} s debounce" if self.debounce else stamps

    def stream(self, seconds: Array, limit: int) -> "Stream":
        """The first `limit` failures that count, of those at the true times `seconds`."""
        stamps = seconds - seconds % self.resolution if self.resolution else seconds
        counted, _ = counted_times(stamps.tolist(), self.debounce, self.resolution, 0.0)
        indices = list(counted)[:limit]
        hours = [counted[index] / HOUR for index in indices]
        return Stream(hours, self.resolution / HOUR, indices, seconds)


@dataclass(frozen=True)
class Stream:
    """Failures in hours of test time, and where each is among the true times in `seconds`."""

    times: list[float]
    resolution: float
    indices: list[int]
    seconds: Array


@dataclass(frozen=True)
class Source:
    """A curve that has `mtbf` seconds between failures at failure `RISE_AFTER`, as recorded."""

    curve: Curve
    mtbf: float
    recording: Recording

    @cached_property
    def scale(self) -> float:
        """The seconds in one unit of the curve's time."""
        return self.mtbf * self.curve.rate(self.curve.time(RISE_AFTER))

    def true_mtbf(self, seconds: float) -> float:
        """In hours."""
        return self.scale / self.curve.rate(seconds / self.scale) / HOUR

    def draw(self, rng: np.random.Generator, count: int, factor: float = 1.0) -> Stream:
        """`count` failures, or all there are, at `factor` times the curve's rate."""
        return self.recording.stream(self._after(rng, 0.0, count, factor), count)

    def rise(self, rng: np.random.Generator, healthy: Stream, count: int) -> Stream:
        """`healthy` up to failure `RISE_AFTER`, then `count` more at five times the rate."""
        before = healthy.seconds[: healthy.indices[RISE_AFTER - 1] + 1]
        seconds = np.append(before, self._after(rng, before[-1], count, 5.0))
        return self.recording.stream(seconds, RISE_AFTER + count)

    def _after(self, rng: np.random.Generator, start: float, count: int, factor: float) -> Array:
        # Debouncing hides some failures, so more are drawn than are needed.
        spare = 3 + round(8 * factor * self.recording.debounce / self.mtbf)
        reached = self.curve.mean(np.array([start / self.scale]))
        levels = reached + np.cumsum(rng.exponential(1 / factor, count * spare))
        return np.maximum(self.curve.times(levels) * self.scale, start)
