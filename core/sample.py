"""A history as the estimators see it: in a unit of time that keeps the numbers near one."""

from functools import cached_property

import numpy as np

from core.arrays import Array
from core.history import History

__all__ = ["Sample"]


class Sample:
    """Times `u` and `end` in multiples of `unit`, and the averages that models ask for."""

    def __init__(self, history: History, end: float, unit: float) -> None:
        self.n = history.n
        self.unit = unit
        self.end = end / unit
        self.u = history.times / unit
        self._weights = history.weights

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
