"""Failures counted in intervals, such as days, and their likelihood."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from core.arrays import Array, Point
from core.observations import Function
from core.sample import Sample
from core.shapes import Shape
from core.special import gammaln

__all__ = ["Intervals"]

_LEVEL = 1e-5
"""Where ln m gains less than this over an interval, the difference of two means is too rough."""
_EVERY_STEP = 4096
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(8)


class Intervals:
    """`within[i]` failures came at unknown times up to `ends[i]`, and `at_end[i]` exactly then.

    The first interval starts at zero, and each other where the one before it ends. With d the
    failures expected in an interval, its k failures add k·ln d − d − ln k! to the log-likelihood.

    >>> weeks = Intervals([7, 14, 21, 28], [9, 4, 1, 0])
    >>> weeks.n, weeks.last, weeks.until(None)
    (14, 21.0, 28.0)
    """

    scatter = 0.0

    def __init__(self, ends: ArrayLike, within: ArrayLike, at_end: ArrayLike | None = None) -> None:
        self.times: Array = np.asarray(ends, float)
        self.within: Array = np.asarray(within, float)
        self.at_end: Array = np.asarray(0 * self.within if at_end is None else at_end, float)
        if not len(self.times) == len(self.within) == len(self.at_end) > 0:
            raise ValueError("there must be at least one interval, and a count for each")
        self.starts: Array = np.append(0.0, self.times[:-1])
        if not ((self.times > self.starts).all() and self.times[-1] < math.inf):
            raise ValueError("the ends of intervals must be finite, above zero and rising")
        for counts in self.within, self.at_end:
            if not (np.isfinite(counts) & (counts >= 0) & (counts == np.floor(counts))).all():
                raise ValueError("a count of failures must be a whole number, zero or more")
        self.counts: Array = self.within + self.at_end
        self.ranks: Array = np.cumsum(self.counts)
        self.weights: Array = np.ones(len(self.times))
        self.n, self.readings = int(self.ranks[-1]), len(self.times)
        seen = self.times[self.counts > 0].tolist() or [0.0]
        self.first: float = seen[0]
        self.last: float = seen[-1]

    def head(self, count: int) -> "Intervals":
        """The first `count` intervals."""
        return Intervals(self.times[:count], self.within[:count], self.at_end[:count])

    @property
    def variation(self) -> float:
        return float(self.ranks.var()) * self.readings

    def until(self, end: float | None) -> float:
        final = float(self.times[-1])
        if end is not None and not final <= end < math.inf:
            raise ValueError(
                f"the end of the test ({end}) must be finite and not before "
                f"the end of the last interval ({final})"
            )
        return final if end is None else float(end)

    def at_failure(self, end: float) -> bool:
        return bool(end == self.times[-1] and self.at_end[-1])

    def shortage(self, parameters: int) -> str | None:
        if np.count_nonzero(self.counts) >= parameters:
            return None
        return (
            f"This model needs failures in at least {parameters} interval{'s' * (parameters > 1)}."
        )

    def sample(self, end: float, unit: float) -> "_Counted":
        return _Counted(self, end, unit)

    def log_likelihood(self, mean: Function, log_rate: Function, end: float) -> float:
        expected = float(mean(np.float64(end)))
        if self.n == 0:
            return -expected
        s = self.sample(end, 1.0)
        return self.n * s.average_of(lambda t: np.log(mean(t)), log_rate) + s.offset - expected

    def log_likelihood_by_count(self, rate: Function, end: float) -> float:
        """Exact where each failure lowers the rate by the same step, and otherwise close.

        The k failures of an interval cut it into k + 1 parts, each with a rate of its own.
        """
        counts, before, after = self._steps
        rates, k, widths = rate(counts), self.within, self.times - self.starts
        sums = np.append(0.0, np.cumsum(_sums(counts, rates)))
        expected = widths @ ((sums[after] - sums[before] + rates[after]) / (k + 1))
        half = np.abs(rates[before] - rates[after]) / np.maximum(k, 1) * widths / 2 + 1e-30
        unevenness = k @ (half + np.log(-np.expm1(-2 * half) / (2 * half)))
        ways = k @ np.log(widths) - gammaln(k + 1).sum()
        logs = np.log(rates[:-1])
        log_rates = _sums(counts[:-1], logs).sum() + logs[-1:].sum()
        return float(log_rates + ways + unevenness - expected - rates[-1] * (end - self.times[-1]))

    @cached_property
    def _steps(self) -> tuple[Array, NDArray[np.intp], NDArray[np.intp]]:
        """The counts to take a rate at, and where each interval starts and ends among them.

        Up to `_EVERY_STEP` failures they are all the counts; past that, sums are interpolated.
        """
        before, after = self.ranks - self.counts, self.ranks - self.at_end
        spread = np.linspace(0, self.n, min(self.n, _EVERY_STEP) + 1)
        near_end = self.n - np.geomspace(1, max(self.n, 1), 500).clip(max=self.n)
        counts = np.unique(np.round(np.concatenate([spread, near_end, before, after])))
        return counts, np.searchsorted(counts, before), np.searchsorted(counts, after)

    def centre(self, end: float) -> tuple[float, float]:
        widths, middles = (self.times - self.starts) / end, (self.times + self.starts) / 2 / end
        timed, last = float(self.at_end.sum()), self.at_failure(end)
        off = self.within @ (middles - 0.5) + self.at_end @ (self.times / end - 0.5) - last / 2
        return float(off), float(self.within.sum() * (1 - (widths**3).sum()) + timed - last) / 12


def _sums(counts: Array, values: Array) -> Array:
    """The sum of the values from each count up to the next, taking those between as on a line."""
    return np.asarray(values[:-1] + (np.diff(counts) - 1) * (values[:-1] + values[1:]) / 2)


class _Counted(Sample):
    """For first guesses, the failures of an interval stand at its middle."""

    def __init__(self, seen: Intervals, end: float, unit: float) -> None:
        filled, timed = seen.within > 0, seen.at_end > 0
        lows, highs = seen.starts[filled], seen.times[filled]
        self._counts, self._timed_counts = seen.within[filled], seen.at_end[timed]
        self._timed, self._lows, self._highs = seen.times[timed] / unit, lows / unit, highs / unit
        places = np.append((self._lows + self._highs) / 2, self._timed)
        order = np.argsort(places)
        weights = np.append(self._counts, self._timed_counts)[order]
        super().__init__(places[order], weights, seen.n, end / unit, unit)
        self.offset = float(self._counts @ np.log(highs - lows) - gammaln(self._counts + 1).sum())
        self._log_widths = np.log((highs - lows) / unit)
        self._edges = np.union1d(self._lows[self._lows > 0], self._highs)
        self._low_at = np.searchsorted(self._edges, self._lows)
        self._high_at = np.searchsorted(self._edges, self._highs)
        self._from_zero = bool(filled[0])

    def log_rates(self, shape: Shape) -> Callable[[Point], float]:
        return lambda x: self.average_of(
            lambda u: shape.log_mean(u, x), lambda u: shape.log_rate(u, x)
        )

    def average_of(self, log_mean: Function, log_rate: Function) -> float:
        """The mean over all failures of the log rate: at its time, or across its interval."""
        total = self._timed_counts @ log_rate(self._timed) if len(self._timed) else 0.0
        if len(self._counts):
            total += self._counts @ self._across(log_mean, log_rate)
        return float(total) / self.n

    def _across(self, log_mean: Function, log_rate: Function) -> Array:
        at_edges = log_mean(self._edges)
        high = at_edges[self._high_at]
        gain = high - at_edges[self._low_at]
        if self._from_zero:
            gain[0] = math.inf
        found: Array = high + np.log(-np.expm1(-gain)) - self._log_widths
        if (level := gain < _LEVEL).any():
            low, width = self._lows[level, None], (self._highs - self._lows)[level, None]
            rates = log_rate(low + width * (_NODES + 1) / 2)
            top = rates.max(axis=1)
            found[level] = top + np.log(np.exp(rates - top[:, None]) @ _NODE_WEIGHTS / 2)
        return found
