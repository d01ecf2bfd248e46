"""The forecast of the next gap, and how surprising the gap then proves.

The failure rate is taken to be known up to a gamma-distributed factor of mean 1 and variance v.
Over a stretch in which z failures are forecast, none comes with chance (1 + z·v)^(−1/v).
"""

import math

import numpy as np

from core.arrays import Values
from core.special import betainc, gammainc

__all__ = ["count_chances", "golden_places", "log_density", "rounded_surprise", "surprise"]

_GOLDEN = (math.sqrt(5) - 1) / 2


def surprise(expected: float, variance: float) -> float:
    """−ln P(no failure where `expected` are forecast). For a true forecast, this is Exp(1)."""
    return math.log1p(expected * variance) / variance if variance > 0 else expected


def log_density(log_rates: float, count: int, expected: float, variance: float) -> float:
    """The log predictive density of `count` successive failures.

    `log_rates` is the sum of the log forecast rate at each, and `expected` the count forecast up
    to the last. It equals the sum over one-step forecasts that each correct the rate's level by
    the failures before them.
    """
    learning = 0.0
    if count > 1 and variance > 1e-12:
        shape = 1 / variance
        learning = math.lgamma(shape + count) - math.lgamma(shape) + count * math.log(variance)
    return log_rates + learning - (1 + count * variance) * surprise(expected, variance)


def count_chances(count: Values, expected: Values, variance: Values) -> tuple[Values, Values]:
    """The chance of more than `count` failures where `expected` are forecast, and of just so many.

    >>> [round(float(chance), 4) for chance in count_chances(0, 1.0, 0.0)]
    [0.6321, 0.3679]
    """

    def at_least(count: Values) -> Values:
        if np.all(variance == 0):
            return gammainc(count, expected)
        return betainc(count, 1 / variance, expected * variance / (1 + expected * variance))

    more = at_least(count + 1)
    return more, np.where(count > 0, at_least(np.maximum(count, 1)), 1.0) - more


def golden_places(keys: Values) -> Values:
    """A place from 0 to 1 for each whole number. Those of any run of numbers are evenly spread."""
    return keys * _GOLDEN % 1


def rounded_surprise(steps: float, per_step: float, variance: float, key: int) -> float:
    """`surprise` for a gap measured as `steps` timestamp steps, with `per_step` forecast in each.

    A rounded gap stands for a range of true gaps, and so for a range of probabilities. Always
    taking its middle would make every tie a signal, or none, depending on the rate. Taking a place
    spread evenly over the range keeps the result Exp(1). The place comes from `key`, the failure's
    number, so that the same failures always give the same chart.
    """
    if per_step < 1e-9 or steps > 1e6:
        return surprise(steps * per_step, variance)
    if 0.25 < steps % 1 < 0.75:
        # A gap that starts where a debounce window ends is rounded at one end only.
        near = surprise(max(steps - 0.5, 0.0) * per_step, variance)
        far = surprise((steps + 0.5) * per_step, variance)
    else:
        near = _at_least(steps, per_step, variance) if steps > 0.5 else 0.0
        far = _at_least(steps + 1, per_step, variance)
    place = golden_places(key)
    return near - math.log1p(place * math.expm1(near - far))


def _at_least(steps: float, per_step: float, variance: float) -> float:
    """−ln P(the stamps differ by `steps` or more), when the first is anywhere in its step."""
    start = surprise(max(steps - 1, 0.0) * per_step, variance)
    across = surprise(steps * per_step, variance) - start
    return start - math.log(-math.expm1(-across) / across) if across > 0 else start
