"""The forecast of the next gap, and how surprising the gap then proves.

The failure rate is taken to be known up to a gamma-distributed factor of mean 1 and variance v.
Over a stretch in which z failures are forecast, none comes with chance (1 + z·v)^(−1/v).
"""

import math

__all__ = ["log_density", "rounded_surprise", "surprise"]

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
    learning = sum(math.log1p(i * variance) for i in range(count))
    return log_rates + learning - (1 + count * variance) * surprise(expected, variance)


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
    place = key * _GOLDEN % 1
    return near - math.log1p(place * math.expm1(near - far))


def _at_least(steps: float, per_step: float, variance: float) -> float:
    """−ln P(the stamps differ by `steps` or more), when the first is anywhere in its step."""
    start = surprise(max(steps - 1, 0.0) * per_step, variance)
    across = surprise(steps * per_step, variance) - start
    return start - math.log(-math.expm1(-across) / across) if across > 0 else start
