"""A history as the estimators see it: in a unit of time that keeps the numbers near one."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from core.arrays import Array, Point

if TYPE_CHECKING:
    from core.history import History
    from core.shapes import Shape

__all__ = ["Sample"]

_T = TypeVar("_T")


class _Once(Generic[_T]):
    """`cached_property` without the lock that it takes before Python 3.12, which slows a re-fit."""

    def __init__(self, work: Callable[[Any], _T]) -> None:
        self._work = work

    def __get__(self, owner: object, kind: type | None = None) -> _T:
        if owner is None:
            return self  # type: ignore[return-value]
        value = vars(owner)[self._work.__name__] = self._work(owner)
        return value


class Sample:
    """Times `u` and `end` in multiples of `unit`, and the averages that models ask for."""

    offset = 0.0
    """The part of the log-likelihood that no curve changes."""

    def __init__(self, u: Array, weights: Array, n: float, end: float, unit: float) -> None:
        self.u = u
        self.n = n
        self.end = end
        self.unit = unit
        self._weights = weights

    @classmethod
    def of(cls, history: "History", end: float, unit: float) -> "Sample":
        return cls(history.times / unit, history.weights, history.n, end / unit, unit)

    def part(self, low: float, high: float) -> "Sample":
        """The nodes between two shares of their number, and at least one."""
        first = int(low * len(self.u))
        chosen = slice(first, max(int(high * len(self.u)), first + 1))
        weights = self._weights[chosen]
        return Sample(self.u[chosen], weights, float(weights.sum()), self.end, self.unit)

    def log_rates(self, shape: "Shape") -> Callable[[Point], float]:
        """The mean of ln g over the failures, as a function of the shape's coordinates."""
        return partial(shape.average_log_rate, self)

    def average(self, values: Array) -> float:
        """The mean over all failures of a function, from its values at `u`."""
        return float(self._weights.dot(values)) / self.n

    @_Once
    def log_u(self) -> Array:
        return np.log(self.u)

    @_Once
    def mean(self) -> float:
        return self.average(self.u)

    @_Once
    def mean_from_one(self) -> float:
        """`mean` − 1, with the digits that the subtraction would lose."""
        return self.average(self.u - 1)

    @_Once
    def variance(self) -> float:
        return self.average((self.u - self.mean) ** 2)

    @_Once
    def log_mean(self) -> float:
        return self.average(self.log_u)

    @_Once
    def log_variance(self) -> float:
        return self.average((self.log_u - self.log_mean) ** 2)

    @_Once
    def log_log_mean(self) -> float:
        return self.average(np.log(np.log1p(self.u)))

    @_Once
    def log1p_mean(self) -> float:
        return self.average(np.log1p(self.u))
