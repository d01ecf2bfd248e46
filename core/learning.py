"""Least squares for the log-logistic model with learning, which need not be a rising curve."""

import itertools
import math

import numpy as np

from core.arrays import Array, Point
from core.model import Model
from core.newton import climb, guarded
from core.observations import Observations
from core.search import squares_objective

__all__ = ["learning_least_squares"]

_CLIMBS = 6


def learning_least_squares(model: Model, history: Observations) -> Point:
    """(a, b, theta). The sum of squares has several valleys, so a grid chooses where to search."""
    times, log_last = history.times, math.log(history.last)

    def decode(x: Point) -> Point:
        """x = (ln(a·lastᵇ), ln b)."""
        b = math.exp(x[1])
        log_a = x[0] - b * log_last
        if abs(log_a) > 600:
            raise OverflowError("a is beyond floating point")
        return math.exp(log_a), b

    def heights(x: Point) -> Array:
        return np.asarray(model.formula(times, *decode(x), 1.0))

    f = guarded(squares_objective(history, heights))
    # For each b, the best of curves that turn anywhere from before the data to long after it.
    turns = np.linspace(-8, log_last - math.log(history.first) + 4, 24)
    rows = [
        max(((float(b * turn), math.log(b)) for turn in turns), key=f)
        for b in itertools.chain(np.geomspace(0.03, 30, 16), [1.0])
    ]
    starts = sorted(rows, key=f, reverse=True)[:_CLIMBS]
    peak = max((climb(f, start, (False, False)) for start in starts), key=lambda p: p.height)
    if peak.height == -math.inf:
        raise FloatingPointError("no curve can be computed for these times")
    x = peak.point
    weighted = history.weights * heights(x)
    return (*decode(x), float(weighted @ history.ranks / (weighted @ heights(x))))
