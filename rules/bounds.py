"""Limits that hold at 90% however often one looks.

A value is ruled out when a mixture of the alternatives has become ten times as likely. By Ville's
inequality, that ever happens to the true value with a chance of at most a tenth (Robbins, 1970).
"""

import functools
import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from core.arrays import Array

__all__ = ["Ratio", "rate_ratio", "shown_mtbf"]

_ODDS = 10.0
_FARTHEST = 60.0
"""No ratio is sought beyond this logarithm."""


class Ratio(NamedTuple):
    """`high` is None where there is no upper limit."""

    estimate: float
    low: float
    high: float | None


def shown_mtbf(count: int, time: float) -> float | None:
    """The MTBF that `count` failures in `time` show a build to exceed.

    >>> round(shown_mtbf(0, 18.0), 1)
    5.0
    """
    return time / _most_expected(count) if time > 0 else None


@functools.lru_cache(maxsize=256)
def _most_expected(count: int) -> float:
    """The mean that is ruled out by an even mixture of all lower ones."""
    divisors = count + 1.0 + np.arange(1, 40 + 15 * math.isqrt(count))

    def likely(mean: float) -> bool:
        return bool(1 + np.cumprod(mean / divisors).sum() < _ODDS * (count + 1))

    return _edge(likely, count, count + 4 + 7 * math.sqrt(count))


def rate_ratio(ours: int, shares: Mapping[float, int]) -> Ratio | None:
    """Our rate over another's. `shares` counts the failures of both, by our exposure over theirs.

    >>> [round(each, 2) for each in rate_ratio(40, {1.0: 60})]
    [2.0, 0.93, 4.63]

    Where the other has had no failure, the estimate is as if it had had half of one.
    """
    total = sum(shares.values())
    if not total:
        return None
    offsets = [(math.log(share), count) for share, count in shares.items()]

    def log_likelihood(log: float) -> float:
        return ours * log - sum(count * math.log1p(math.exp(log + at)) for at, count in offsets)

    def expected(log: float) -> float:
        return sum(count / (1 + math.exp(-log - at)) for at, count in offsets)

    seen = ours if 0 < ours < total else total * (ours or 0.5) / (total + 0.5)
    centre = _edge(lambda log: expected(log) < seen, -_FARTHEST, _FARTHEST)
    reach = 8 * math.sqrt(1 / seen + 1 / (total - seen))
    logs, step = np.linspace(centre - reach, centre + reach, 161, retstep=True)
    weighted = ours * logs + _log_prior(logs)
    for at, count in offsets:
        weighted -= count * np.logaddexp(0, logs + at)
    floor = float(np.logaddexp.reduce(weighted)) + math.log(step / _ODDS)

    def likely(log: float) -> bool:
        return log_likelihood(log) > floor

    low = math.exp(_edge(likely, centre, -_FARTHEST)) if ours else 0.0
    high = math.exp(_edge(likely, centre, _FARTHEST)) if ours < total else None
    return Ratio(math.exp(centre) if ours else 0.0, low, high)


def _log_prior(logs: Array) -> Array:
    """The logistic density, which puts half of the ratios between a third and three."""
    return np.asarray(logs - 2 * np.logaddexp(0, logs))


def _edge(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    for _ in range(40):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return outside
