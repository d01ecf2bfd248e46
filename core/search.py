"""Finds the curve of a shape that is likeliest, or has the least squares."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from core.arrays import Array, Point
from core.fitted import Curve
from core.history import EXACT_UP_TO
from core.newton import Objective, Peak, climb, guarded
from core.observations import Observations
from core.sample import Sample
from core.shapes import Shape

__all__ = ["is_near", "least_squares", "likeliest", "squares_objective"]

# A search starts afresh once the failures or the test time have grown by this factor. In between,
# the data has changed too little for a peak elsewhere to have become much higher.
_AFRESH_AFTER = 1.1
_AFRESH_WHEN_LONG = 1.5
_AFRESH_ON_ONE_PEAK = 2.0  # only to keep the unit of time near the length of the test
_AFRESH_IN_BURST = 1.005
_WARM_TOLERANCE = 2e-3
_SAME_HEIGHT = 1e-12
_BURST = 0.05**2  # the variance of the failure times, over their squared mean

# The shares of the failures that first guesses are made from. The likelihood must account for
# every failure, but the squares can be least for a curve that follows only one cluster of them.
_WHOLE = ((0.0, 1.0),)
_PARTS = (*_WHOLE, (0.0, 0.2), (0.0, 0.45), (0.0, 0.75), (0.3, 1.0), (0.55, 1.0), (0.8, 1.0))


def likeliest(
    shape: Shape, history: Observations, end: float, start: Curve | None
) -> tuple[Curve, float]:
    """The maximum-likelihood curve, and its log-likelihood."""

    def profile(s: Sample) -> Objective:
        log_rates, log_mean, until = s.log_rates(shape), shape.log_mean, s.end
        return lambda x: log_rates(x) - log_mean(until, x)

    afresh_after = _AFRESH_ON_ONE_PEAK if shape.concave else _afresh_after(history)
    s, peak, searched = _search(shape, profile, history, end, start, afresh_after, _WHOLE)
    log_n = math.log(s.n)
    log_scale = log_n - float(shape.log_mean(s.end, peak.point))
    curve = Curve(s.unit, peak.point, log_scale, peak.axes, *searched)
    return curve, s.n * (peak.height + log_n - 1 - math.log(s.unit)) + s.offset


def least_squares(
    shape: Shape, history: Observations, end: float, start: Curve | None
) -> tuple[Curve, float]:
    """The curve with the least Σ (i − m(tᵢ))², and its log-likelihood."""

    def heights(s: Sample, x: Point) -> Array:
        log_mean = shape.log_mean(history.times / s.unit, x)
        return np.asarray(np.exp(log_mean - log_mean[-1]))

    def objective(s: Sample) -> Objective:
        return squares_objective(history, lambda x: heights(s, x))

    # Least squares does not see the time after the last failure.
    s, peak, searched = _search(
        shape, objective, history, history.last, start, _afresh_after(history), _PARTS
    )
    x, best = peak.point, heights(s, peak.point)
    top = history.weights @ (best * history.ranks) / (history.weights @ (best * best))
    log_scale = float(np.log(top) - shape.log_mean(history.times[-1] / s.unit, x))
    log_rate = log_scale + s.log_rates(shape)(x) - math.log(s.unit)
    expected = float(np.exp(log_scale + shape.log_mean(end / s.unit, x)))
    return Curve(s.unit, x, log_scale, peak.axes, *searched), s.n * log_rate - expected + s.offset


def squares_objective(history: Observations, heights: Callable[[Point], Array]) -> Objective:
    """Minus the squared residuals that the best multiple of `heights` leaves, scaled to near 1."""
    weights, ranks = history.weights / history.readings, history.ranks / history.n

    def objective(x: Point) -> float:
        curve = heights(x)
        weighted = weights * curve
        residuals = ranks - curve * (weighted.dot(ranks) / weighted.dot(curve))
        return -10 * float(weights.dot(residuals * residuals))

    return objective


def is_near(n: int, until: float, history: Observations, end: float) -> bool:
    """Whether a fit to `n` failures `until` then is close enough to go on from."""
    factor = _afresh_after(history)
    return history.n <= n * factor and end <= until * factor


def _afresh_after(history: Observations) -> float:
    return _AFRESH_AFTER if history.readings <= EXACT_UP_TO else _AFRESH_WHEN_LONG


def _search(
    shape: Shape,
    objective: Callable[[Sample], Objective],
    history: Observations,
    end: float,
    start: Curve | None,
    afresh_after: float,
    parts: Sequence[tuple[float, float]],
) -> tuple[Sample, Peak, tuple[int, float]]:
    if (
        start is not None
        and start.searched_n <= history.n <= start.searched_n * afresh_after
        and start.searched_end <= end <= start.searched_end * afresh_after
    ):
        s = history.sample(end, start.unit)
        f = guarded(objective(s))
        peak = climb(f, start.point, shape.bounded, start.axes, _WARM_TOLERANCE)
        if peak.converged and not _in_doubt(shape, s, f, peak, start):
            return s, peak, (start.searched_n, start.searched_end)

    s = history.sample(end, history.last if shape.rescales else 1.0)
    f = guarded(objective(s))
    starts: list[Point] = []
    for part in parts:
        fresh = [point for point in _guesses(shape, s.part(*part)) if point not in starts]
        starts += sorted(fresh, key=f, reverse=True)[: shape.climbs]
    peaks = [climb(f, point, shape.bounded) for point in starts]
    if not any(peak.height > -math.inf for peak in peaks):
        raise FloatingPointError("no curve can be computed for these times")
    # Of peaks that only rounding tells apart, the one on a limit is the true one.
    top = max(peak.height for peak in peaks) - _SAME_HEIGHT
    best = max((p for p in peaks if p.height >= top), key=lambda p: p.point.count(0.0))
    return s, best, (history.n, end)


def _in_doubt(shape: Shape, s: Sample, f: Objective, peak: Peak, start: Curve) -> bool:
    """Whether a search that went on from `start` may have ended on the wrong peak."""
    origin = (0.0,) * len(peak.point)
    if shape.climbs > 2 and peak.point != origin and f(origin) > peak.height:
        return True
    # In a narrow burst the peak moves far along an almost level ridge.
    stale = len(origin) == 2 and s.n > start.searched_n * _AFRESH_IN_BURST
    return stale and s.variance < _BURST * s.mean**2


def _guesses(shape: Shape, s: Sample) -> list[Point]:
    try:
        return shape.starts(s)
    except (ArithmeticError, ValueError):  # these failures are tied
        return []
