"""Forecasts with 90% intervals, from many plausible curves in place of the best one.

Each fit gives a spread of curves over the uncertainty of its shape, and the fits are weighted by
AICc, so that doubt about the model widens an interval too. Every curve is scaled to pass through
the failures seen; the doubt about that scale is gamma-distributed and is handled exactly.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from core.arrays import Array
from core.fitted import Fit
from core.special import betainc, gammainc, gammaincinv, ndtri

__all__ = ["Ensemble", "Range", "steady_mtbf"]

_TAILS = (0.05, 0.95)
_SHARES = (0.05, 0.25, 0.75, 0.95)
_LEAST_WEIGHT = 0.01
_OFF_LIST = 1.1
"""Shapes are spread this much wider among rivals, for the truth may be none of them."""
_ENDLESS = 1000
"""More faults than this for each failure seen stand for no limit at all."""
_AHEAD = np.append(0.0, np.geomspace(1e-3, 100, 61))
"""The further test times at which rates are worked out, in multiples of the time so far."""


@dataclass(frozen=True)
class Range:
    """An estimate and its 90% interval. Infinity means never, or no limit."""

    estimate: float
    low: float
    high: float

    @classmethod
    def around(cls, estimate: float, low: float, high: float) -> "Range":
        return cls(float(estimate), float(min(low, estimate)), float(max(high, estimate)))


def steady_mtbf(count: int, time: float, at_failure: bool) -> Range:
    """The MTBF of a steady rate that gave `count` failures in `time`."""
    shape = _level_shape(count, at_failure)
    high, low = time / gammaincinv(shape, _TAILS)
    return Range.around(time / count, low, high)


class Ensemble:
    """The curves that `n` failures until `end` leave plausible.

    Estimates are those of `fits[0]`, the leader; where it has rivals, the MTBF and the time to a
    target are held within the middle half of what is plausible. `at_failure` says that the test
    time ends at a failure.
    """

    def __init__(self, fits: Sequence[Fit], n: int, end: float, at_failure: bool) -> None:
        self._n, self._end, self._rivalled = n, end, len(fits) > 1
        self._level = _level_shape(n, at_failure)
        self._ahead = end * _AHEAD
        curves, weights = [fits[0]], [0.0]
        for fit, weight in zip(fits, _model_weights(fits, n), strict=True):
            if weight >= _LEAST_WEIGHT:
                spread = _spread(fit, _OFF_LIST if self._rivalled else 1.0)
                curves += spread
                weights += [weight / len(spread)] * len(spread)

        courses = np.array([_course(each, end + self._ahead) for each in curves])
        self._counts, self._rates = courses[:, : len(_AHEAD) + 1], courses[:, len(_AHEAD) + 1 :]
        sound = np.isfinite(self._rates[:, 0]) & (self._rates[:, 0] > 0)
        self.usable = bool(sound[0] and sound[1:].any())
        self._rates = np.nan_to_num(self._rates[sound], nan=np.inf, posinf=np.inf)
        self._counts = np.nan_to_num(self._counts[sound], nan=np.inf, posinf=np.inf)
        self._finite = np.array([each.definition.finite for each in curves])[sound]
        self._weights = np.array(weights)[sound]
        if self.usable:
            self._weights /= self._weights.sum()

    @property
    def leaders_mtbf(self) -> float:
        return 1 / (self._n * float(self._rates[0, 0]))

    def mtbf(self) -> Range:
        """The instantaneous MTBF at the end of the test."""
        rates = self._rates[:, 0]
        quantiles = []
        for share in _SHARES:
            tail = math.log(gammaincinv(self._level, 1 - share))
            low, high = math.log(rates.min()) + tail, math.log(rates.max()) + tail
            while high - low > 1e-4:
                middle = (low + high) / 2
                below = self._chance_below(math.exp(middle), rates) < 1 - share
                low, high = (middle, high) if below else (low, middle)
            quantiles.append(math.exp(min(-(low + high) / 2, 700)))
        return self._range(self.leaders_mtbf, quantiles)

    def time_to(self, mtbf: float) -> Range:
        """The further test time until the instantaneous MTBF reaches `mtbf`."""
        chance = self._chance_below(1 / mtbf, self._rates)
        with np.errstate(all="ignore"):
            shortfall = np.clip(np.log(self._n * self._rates[0] * mtbf), -50, 50)
        quantiles = [self._first_zero(share - chance) for share in _SHARES]
        return self._range(self._first_zero(shortfall), quantiles)

    def remaining(self) -> Range | None:
        """The faults still to be found, if they run out. None where that is the lesser view."""
        share = float(self._weights[self._finite].sum())
        if not self._finite[0] or share < 0.5:
            return None
        ever = self._counts[:, -1]
        limited = self._finite & (ever < _ENDLESS)
        weights, stop = self._weights[limited] / share, 1 / (1 + ever[limited])
        bounds = []
        for tail in _TAILS:
            # The count from each curve is negative binomial.
            low, high = -1, _ENDLESS * self._n
            while high - low > 1:
                middle = (low + high) // 2
                below = weights @ betainc(self._level, middle + 1, stop) < tail
                low, high = (middle, high) if below else (low, middle)
            bounds.append(high if high < _ENDLESS * self._n else math.inf)
        return Range.around(self._n * float(ever[0]), *bounds)

    def band(self, reach: float) -> tuple[Array, Array, Array]:
        """Times up to `reach` times the test time ahead, and limits for the total count at each."""
        ahead = np.flatnonzero((reach >= _AHEAD) & (_AHEAD > 0))[::-2][::-1]
        counts = np.minimum(self._counts[:, ahead], _ENDLESS)
        mean = np.maximum(self._weights @ counts * self._level, 1e-9)
        square = self._weights @ counts**2 * self._level * (self._level + 1)
        # A gamma law of the same mean and variance is close enough to draw.
        scale = np.maximum((mean + square - mean**2) / mean, 1.0)
        low, high = (np.round(gammaincinv(mean / scale, tail) * scale) for tail in _TAILS)
        return self._end + self._ahead[ahead], self._n + low, self._n + high

    def _range(self, estimate: float, quantiles: list[float]) -> Range:
        low, lower_quartile, upper_quartile, high = quantiles
        if self._rivalled:
            # The leader won on past forecasts, and is the last to hear of a change.
            estimate = min(max(estimate, lower_quartile), upper_quartile)
        return Range.around(estimate, low, high)

    def _chance_below(self, rate: float, rates: Array) -> Array:
        with np.errstate(all="ignore"):
            chance: Array = self._weights @ gammainc(self._level, rate / rates)
        return chance

    def _first_zero(self, values: Array) -> float:
        """The further time at which `values` first come down to zero."""
        reached = np.flatnonzero(values <= 0)
        if reached.size == 0:
            return math.inf
        if (i := reached[0]) == 0:
            return 0.0
        share = values[i - 1] / (values[i - 1] - values[i])
        return float(self._ahead[i - 1] + share * (self._ahead[i] - self._ahead[i - 1]))


def _level_shape(count: int, at_failure: bool) -> float:
    # Exact for a test that stops at a failure; Jeffreys's interval for one that stops by the clock.
    return count if at_failure else count + 0.5


def _model_weights(fits: Sequence[Fit], n: int) -> Array:
    if len(fits) == 1:
        return np.ones(1)
    sizes = np.array([len(fit.definition.params) for fit in fits])
    likelihoods = np.array([fit.log_likelihood for fit in fits], dtype=float)
    scores = np.nan_to_num(likelihoods - sizes * n / np.maximum(n - sizes - 1, 0.1), nan=-1e300)
    weights: Array = np.exp(scores - scores.max())
    weights /= weights.sum()
    return weights


def _course(fit: Fit, times: Array) -> Array:
    """The failures from `times[0]` to each time and for ever, then the rate at each time.

    All are per failure expected by `times[0]`, and NaN for a shape that is out of its range.
    """
    try:
        with np.errstate(all="ignore"):
            means = fit.ahead.mean(np.append(times, (1e60 * times[0], 0.0)))
            # A formula may be 0/0 at time zero, where only one model has a mean above zero.
            seen = means[0] - (means[-1] if means[-1] > 0 else 0.0)
            further = np.maximum(means[:-1] - means[0], 0)
            course: Array = np.append(further, fit.ahead.rate(times)) / seen
    except (ArithmeticError, ValueError):
        return np.full(2 * len(times) + 1, np.nan)
    return course


def _spread(fit: Fit, width: float) -> list[Fit]:
    """Copies of `fit` whose shapes are spread `width` times as the estimate's normal law is."""
    curve, shape = fit.curve or fit.likeliest, fit.definition.shape
    if curve is None or shape is None or not curve.axes:
        return [fit]
    steps = _normal_points(len(curve.axes)) @ np.array(curve.axes) * width / math.sqrt(fit.n)
    points = np.array(curve.point) + steps
    points = np.where(shape.bounded, np.maximum(points, 0.0), points)
    return [replace(fit, curve=replace(curve, point=tuple(x))) for x in points.tolist()]


@cache
def _normal_points(dimensions: int) -> Array:
    """Points of equal weight that stand for the standard normal law: a line, or a spiral."""
    if dimensions == 1:
        points = ndtri((np.arange(16) + 0.5) / 16)[:, None]
    else:
        turns = np.arange(16)
        radius = np.sqrt(-2 * np.log((turns + 0.5) / 16))
        half = radius * np.exp(1j * turns * math.pi * (math.sqrt(5) - 1) / 2)
        points = np.stack([np.append(half.real, -half.real), np.append(half.imag, -half.imag)], 1)
    scaled: Array = points / points.std(axis=0)
    return scaled
