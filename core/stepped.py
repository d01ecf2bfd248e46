"""Rates that step down at each failure, as its fault is mended, and stay level in between."""

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from core.arrays import Point, Values
from core.newton import climb, guarded
from core.observations import Observations
from core.shapes import TINY

__all__ = ["Geometric", "JelinskiMoranda", "Steps"]


class Steps(ABC):
    """The rate as a function of the count so far.

    Any such law is searched by its first rate, and the share of it that the first failure takes
    away. Its expected count follows a Poisson model, its twin, in which those are a·b and 1/a.
    """

    steepest: ClassVar[float] = math.inf
    """The most that the share can be, times the number of failures."""

    @abstractmethod
    def after(self, count: Values, a: Values, b: Values) -> Point:
        """The parameters of what is left of the process after `count` failures."""

    @abstractmethod
    def decode(self, rate: Values, share: Values) -> Point:
        """The parameters."""

    @abstractmethod
    def encode(self, a: Values, b: Values) -> Point:
        """The first rate and the share."""

    @abstractmethod
    def rate(self, count: Values, a: Values, b: Values) -> Values:
        """The rate after `count` failures."""

    def to_twin(self, a: Values, b: Values) -> Point:
        rate, share = self.encode(a, b)
        return 1 / share, rate * share

    def from_twin(self, a: float, b: float) -> Point:
        return self.decode(a * b, 1 / a)

    def log_likelihood(self, seen: Observations, end: float, values: Point) -> float:
        return seen.log_likelihood_by_count(lambda count: self.rate(count, *values), end)

    def likeliest(self, seen: Observations, end: float) -> tuple[float, Point]:
        """How steep the likeliest law is, from 0 to `steepest`, and its parameters."""

        def values(x: Point) -> Point:
            return self.decode(math.exp(x[1]) * seen.n / end, x[0] / seen.n + TINY)

        f = guarded(lambda x: self.log_likelihood(seen, end, values(x)) / seen.n)
        x = climb(f, (0.5, 0.3), (True, False)).point
        if self.steepest < math.inf:
            edge = climb(lambda level: f((self.steepest, *level)), (x[1],), (False,))
            if x[0] > self.steepest or edge.height >= f(x):
                x = (self.steepest, *edge.point)
        return x[0], values(x)


class JelinskiMoranda(Steps):
    """Each of a faults fails at the rate b, so the rate is b(a − N)."""

    steepest = 1.0

    def rate(self, count: Values, a: Values, b: Values) -> Values:
        return b * (a - count)

    def after(self, count: Values, a: Values, b: Values) -> Point:
        return np.maximum(a - count, TINY), b

    def decode(self, rate: Values, share: Values) -> Point:
        return 1 / share, rate * share

    def encode(self, a: Values, b: Values) -> Point:
        return a * b, 1 / a


class Geometric(Steps):
    """Moranda's geometric model: the rate is a·b^N."""

    def rate(self, count: Values, a: Values, b: Values) -> Values:
        return a * b**count

    def after(self, count: Values, a: Values, b: Values) -> Point:
        return np.maximum(self.rate(count, a, b), 1e-250), b

    def decode(self, rate: Values, share: Values) -> Point:
        return rate, math.exp(-share)

    def encode(self, a: Values, b: Values) -> Point:
        return a, -np.log(b)
