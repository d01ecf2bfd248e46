"""The form in which a model is searched, and the shapes with at most one coordinate.

Every model is a scale times a shape G(u), and the best scale has a closed form. A shape has
coordinates of its own, chosen so that each limit of the model (endless faults, say) is an
ordinary point where a coordinate is zero. A search can then reach a limit, and leave it again.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import exprel

from core.arrays import Point, Values
from core.sample import Sample

__all__ = [
    "NO_GROWTH",
    "TINY",
    "Constant",
    "GoelOkumoto",
    "HalfLogistic",
    "LogPower",
    "MusaOkumoto",
    "PowerLaw",
    "Rayleigh",
    "Shape",
]

TINY = 1e-30
"""Stands in for a coordinate of zero where a formula would be 0/0."""

NO_GROWTH = "The failures show no sign of running out, so the number of faults cannot be estimated."


class Shape(ABC):
    """G and its derivative g, up to a common factor that may depend on the coordinates `x`."""

    bounded: ClassVar[tuple[bool, ...]] = (True,)
    """For each coordinate, whether zero is a limit of the model."""
    spikes: ClassVar[bool] = False
    """Whether g can narrow to one moment, so that tied failures have no best fit."""
    rescales: ClassVar[bool] = True
    """Whether the family of curves is the same in any unit of time."""
    climbs: ClassVar[int] = 2
    """How many of the best starts to search from."""

    @abstractmethod
    def log_mean(self, u: Values, x: Point) -> Values:
        """ln G(u)."""

    @abstractmethod
    def log_rate(self, u: Values, x: Point) -> Values:
        """ln g(u)."""

    @abstractmethod
    def starts(self, s: Sample) -> list[Point]:
        """Rough guesses."""

    @abstractmethod
    def decode(self, x: Point, unit: float) -> Point:
        """The model's parameters in their order, without the scale."""

    def average_log_rate(self, s: Sample, x: Point) -> float:
        """The mean of ln g over the failures. Shapes override this only to be faster."""
        return s.average(self.log_rate(s.u, x))

    def limit(self, x: Point) -> str:
        """What it means that a bounded coordinate of `x` is zero."""
        return NO_GROWTH


class Constant(Shape):
    bounded = ()

    def log_mean(self, u: Values, x: Point) -> Values:
        return np.log(u)

    def log_rate(self, u: Values, x: Point) -> Values:
        return 0.0 * u

    def starts(self, s: Sample) -> list[Point]:
        return [()]

    def decode(self, x: Point, unit: float) -> Point:
        return ()


class PowerLaw(Shape):
    """x = (b,). The start is the maximum of the likelihood."""

    bounded = (False,)
    spikes = True

    def log_mean(self, u: Values, x: Point) -> Values:
        return x[0] * np.log(u) - math.log(x[0])

    def log_rate(self, u: Values, x: Point) -> Values:
        return (x[0] - 1) * np.log(u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[0] - 1) * s.log_mean

    def starts(self, s: Sample) -> list[Point]:
        return [(1 / (math.log(s.end) - s.log_mean),)]

    def decode(self, x: Point, unit: float) -> Point:
        return x


class LogPower(PowerLaw):
    """The power law in ln(1 + t)."""

    rescales = False

    def log_mean(self, u: Values, x: Point) -> Values:
        return super().log_mean(np.log1p(u), x)

    def log_rate(self, u: Values, x: Point) -> Values:
        return super().log_rate(np.log1p(u), x) - np.log1p(u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[0] - 1) * s.log_log_mean - s.log1p_mean

    def starts(self, s: Sample) -> list[Point]:
        return [(1 / (math.log(math.log1p(s.end)) - s.log_log_mean),)]


class GoelOkumoto(Shape):
    """x = (b,). Zero is a constant rate."""

    def log_mean(self, u: Values, x: Point) -> Values:
        return np.log(u * exprel(-x[0] * u))

    def log_rate(self, u: Values, x: Point) -> Values:
        return -x[0] * u

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return -x[0] * s.mean

    def starts(self, s: Sample) -> list[Point]:
        return [(0.0,), (0.5 / s.mean,), (1 / s.mean,)]

    def decode(self, x: Point, unit: float) -> Point:
        return (x[0] / unit,)


class Rayleigh(Shape):
    """x = (b²,). Zero is m ∝ t²."""

    def log_mean(self, u: Values, x: Point) -> Values:
        return np.log(u * u / 2 * exprel(-x[0] * u * u))

    def log_rate(self, u: Values, x: Point) -> Values:
        return np.log(u) - x[0] * u * u

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return s.log_mean - x[0] * (s.variance + s.mean**2)

    def starts(self, s: Sample) -> list[Point]:
        return [(share / (s.variance + s.mean**2),) for share in (0.0, 0.5, 1.0)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.sqrt(x[0]) / unit,)


class MusaOkumoto(Shape):
    """x = (ln(1 + b),). Zero is a constant rate."""

    climbs = 3

    def log_mean(self, u: Values, x: Point) -> Values:
        b = math.expm1(x[0]) + TINY
        return np.log(np.log1p(b * u) / b)

    def log_rate(self, u: Values, x: Point) -> Values:
        return -np.log(1 + math.expm1(x[0]) * u)

    def starts(self, s: Sample) -> list[Point]:
        # One very early failure can make a second peak, near b = 1/t₁.
        return [(float(x),) for x in np.linspace(0, 4 - s.log_u[0], 12)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.expm1(x[0]) / unit,)

    def limit(self, x: Point) -> str:
        return "The failures are not becoming rarer, so the best fit is a constant rate."


@dataclass(frozen=True)
class HalfLogistic(Shape):
    """x = (b²,). Zero is m ∝ t^θ."""

    theta: float

    def log_mean(self, u: Values, x: Point) -> Values:
        half = math.sqrt(x[0]) / 2 + TINY
        return self.theta * np.log(np.tanh(half * u) / half)

    def log_rate(self, u: Values, x: Point) -> Values:
        half = math.sqrt(x[0]) / 2 + TINY
        z = half * u
        tanh = np.tanh(z)
        log_sech = np.log(1 + tanh) - z
        return math.log(self.theta) + (self.theta - 1) * np.log(tanh / half) + 2 * log_sech

    def starts(self, s: Sample) -> list[Point]:
        return [((share / s.mean) ** 2,) for share in (0.0, 0.5, 1.0, 2.0, 4.0)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.sqrt(x[0]) / unit,)
