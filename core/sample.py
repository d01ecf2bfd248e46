"""A history as the estimators see it: in a unit of time that keeps the numbers near one."""

from functools import cached_property

import numpy as np

from core.arrays import Array
from core.history import History

__all__ = ["Sample"]


class Sample:
    """Times `u` and `end` in multiples of `unit`, and the averages that models ask for."""

    def __init__(self, u: Array, weights: Array, n: float, end: float, unit: float) -> None:
        self.u = u
        self.n = n
        self.end = end
        self.unit = unit
        self._weights = weights

    @classmethod
    def of(cls, history: History, end: float, unit: float) -> "Sample":
        return cls(history.times / unit, history.weights, history.n, end / unit, unit)

    def part(self, low: float, high: float) -> "Sample":
        """The nodes between two shares of their number, and at least one."""
        first = int(low * len(self.u))
        chosen = slice(first, max(int(high * len(self.u)), first + 1))
        weights = self._weights[chosen]
        return Sample(self.u[chosen], weights, float(weights.sum()), self.end, self.unit)

    def average(self, values: Array) -> float:
        """The mean over all failures of a function, from its values at `u`."""
        return float(self._weights.dot(values)) / self.n

    @cached_property
    def log_u(self) -> Array:
        return np.log(self.u)

    @cached_property
    def mean(self) -> float:
        return self.average(self.u)

    @cached_property
    def mean_from_one(self) -> float:
        """`mean` − 1, with the digits that the subtraction would lose."""
        return self.average(self.u - 1)

    @cached_property
    def variance(self) -> float:
        return self.average((self.u - self.mean) ** 2)

    @cached_property
    def log_mean(self) -> float:
        return self.average(self.log_u)

    @cached_property
    def log_variance(self) -> float:
        return self.average((self.log_u - self.log_mean) ** 2)

    @cached_property
    def log_log_mean(self) -> float:
        return self.average(np.log(np.log1p(self.u)))

    @cached_property
    def log1p_mean(self) -> float:
        return self.average(np.log1p(self.u))
