"""Causes that come at random, and the burst of failures that each one gives. Times are seconds.

calibration_bursts.json has 119 real bursts of errors, each as seconds from its first line. They are
from ten application logs in public repositories, cut at 30 minutes of silence.
"""

import functools
import json
from collections.abc import Callable
from pathlib import Path

import numpy as np

from core.arrays import Array

__all__ = ["FAMILIES", "HOUR", "Family", "arrivals", "failures", "steady", "times_of_work"]

HOUR = 3600.0

Family = Callable[[np.random.Generator], Array]
"""Draws the times of one cause's failures, from its first."""


@functools.cache
def _real() -> list[Array]:
    bursts = json.loads(Path(__file__).with_name("calibration_bursts.json").read_text())
    return [np.array(burst, float) for burst in bursts]


def _spaced(gaps: Array) -> Array:
    return np.append(0.0, np.cumsum(gaps))


FAMILIES: dict[str, Family] = {
    "single": lambda rng: np.zeros(1),
    "repeats": lambda rng: _spaced(rng.exponential(60, rng.geometric(1 / 3) - 1)),
    "backoff": lambda rng: _spaced(np.exp2(np.arange(rng.integers(10), dtype=np.float64))),
    "outage": lambda rng: np.arange(0, rng.lognormal(np.log(120), 1), 10.0),
    "cascade": lambda rng: _spaced(rng.uniform(1, 40, rng.integers(2, 8))),
    "real": lambda rng: _real()[rng.integers(len(_real()))],
}


def arrivals(rng: np.random.Generator, mtbf: float, start: float, end: float) -> Array:
    """A Poisson process."""
    return np.sort(rng.uniform(start, end, rng.poisson((end - start) / mtbf)))


def failures(rng: np.random.Generator, family: str, causes: Array) -> Array:
    """The sorted times of all the failures of `causes`."""
    if family == "single" or not len(causes):
        return causes
    return np.sort(np.concatenate([cause + FAMILIES[family](rng) for cause in causes]))


def steady(rng: np.random.Generator, family: str, mtbf: float, start: float, end: float) -> Array:
    return failures(rng, family, arrivals(rng, mtbf, start, end))


def times_of_work(work: Array, per_hour: float) -> Array:
    """When each amount of work is done, under a load that varies tenfold over each day."""
    day = np.linspace(0, 24 * HOUR, 289)
    swing = 9 / 11 * 24 / (2 * np.pi) * np.sin(2 * np.pi * day / day[-1])
    days, rest = np.divmod(work, 24 * per_hour)
    return np.asarray(days * day[-1] + np.interp(rest, per_hour * (day / HOUR + swing), day))
