"""Whether failures are becoming rarer or more frequent, without a model."""

import math

from core.history import History

__all__ = ["laplace"]


def laplace(history: History, end: float | None = None) -> float | None:
    """The Laplace statistic: standard normal at a steady rate, negative when reliability grows.

    A test that stops at a failure says nothing by that failure's place, so it is left out.
    None with fewer than two failures.
    """
    end = history.until(end)
    if history.n < 2:
        return None
    count, total = history.n, float(history.weights @ (history.times / end))
    if end == history.last:
        count, total = count - 1, total - 1
    return (total / count - 0.5) * math.sqrt(12 * count)
