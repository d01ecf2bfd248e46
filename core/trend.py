"""Whether failures are becoming rarer or more frequent, without a model."""

import math

from core.observations import Observations

__all__ = ["laplace"]


def laplace(history: Observations, end: float | None = None) -> float | None:
    """The Laplace statistic: standard normal at a steady rate, negative when reliability grows.

    None with fewer than two failures, or only one interval.
    """
    end = history.until(end)
    if history.n < 2:
        return None
    off, variance = history.centre(end)
    return off / math.sqrt(variance) if variance > 0 else None
