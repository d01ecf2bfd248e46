"""A model's curve, and the simplest shapes.

Every model is a scale times a shape G(u), and the best scale has a closed form. A shape has
coordinates of its own, chosen so that each limit of the model (endless faults, say) is an
ordinary point where a coordinate is zero. A search can then reach a limit, and leave it again.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from core.arrays import Point, Values
from core.elementary import exp, expm1, greater, log, log1p, sqrt, tanh
from core.sample import Sample

__all__ = [
    "NO_GROWTH",
    "TINY",
    "Constant",
    "Encoded",
    "GoelOkumoto",
    "HalfLogistic",
    "LogPower",
    "MusaOkumoto",
    "Pareto",
    "PowerLaw",
    "Rayleigh",
    "Shape",
]

TINY = 1e-30
"""Stands in for a coordinate of zero where a formula would be 0/0."""

NO_GROWTH = "The failures show no sign of running out, so the number of faults cannot be estimated."

Encoded: TypeAlias = tuple[Values, Point]
"""A unit of time, and coordinates in it."""


class Shape(ABC):
    """G and its derivative g, up to a common factor that may depend on the coordinates `x`.

    `u`, and the coordinates that `encode` gives, may be arrays, which broadcast.
    """

    bounded: ClassVar[tuple[bool, ...]] = (True,)
    """For each coordinate, whether zero is a limit of the model."""
    spikes: ClassVar[bool] = False
    """Whether g can narrow to one moment, so that tied failures have no best fit."""
    rescales: ClassVar[bool] = True
    """Whether the family of curves is the same in any unit of time."""
    climbs: ClassVar[int] = 2
    """How many of the best starts to search from."""
    concave: ClassVar[bool] = False
    """Whether the likelihood of failure times has only one peak."""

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

    def encode(self, *others: Values) -> Encoded:
        """A unit and coordinates that `decode` to `others`. Only `core.model.model_of` needs it."""
        raise NotImplementedError

    def log_level(self, x: Point, unit: float) -> Values:
        """The logarithm of the model's scale when m is G. By default, the scale is m(∞)."""
        return self.log_mean(math.inf, x)

    def mean(self, t: Values, scale: Values, *others: Values) -> Values:
        """m(t), from the model's parameters."""
        unit, x = self.encode(*others)
        return exp(log(scale) - self.log_level(x, unit) + self.log_mean(t / unit, x))

    def log_slope(self, t: Values, scale: Values, *others: Values) -> Values:
        """ln m′(t), from the model's parameters."""
        unit, x = self.encode(*others)
        log_rate = self.log_rate(greater(t / unit, 1e-305), x)
        return log(scale) - self.log_level(x, unit) + log_rate - log(unit)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        """The mean of ln g over the failures. Shapes override this only to be faster."""
        return s.average(self.log_rate(s.u, x))

    def limit(self, x: Point) -> str:
        """What it means that a bounded coordinate of `x` is zero."""
        return NO_GROWTH


class Constant(Shape):
    bounded = ()
    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        return log(u)

    def log_rate(self, u: Values, x: Point) -> Values:
        return 0.0 * u

    def starts(self, s: Sample) -> list[Point]:
        return [()]

    def decode(self, x: Point, unit: float) -> Point:
        return ()

    def encode(self, *others: Values) -> Encoded:
        return 1.0, ()

    def log_level(self, x: Point, unit: float) -> Values:
        return -log(unit)

    def mean(self, t: Values, scale: Values, *others: Values) -> Values:
        return scale * t  # with no rounding


class PowerLaw(Shape):
    """x = (b,). The start is the maximum of the likelihood."""

    bounded = (False,)
    spikes = True
    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        return x[0] * log(u) - log(x[0])

    def log_rate(self, u: Values, x: Point) -> Values:
        return (x[0] - 1) * log(u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[0] - 1) * s.log_mean

    def starts(self, s: Sample) -> list[Point]:
        return [(1 / (math.log(s.end) - s.log_mean),)]

    def decode(self, x: Point, unit: float) -> Point:
        return x

    def encode(self, *others: Values) -> Encoded:
        return 1.0, others

    def log_level(self, x: Point, unit: float) -> Values:
        return -x[0] * log(unit) - log(x[0])


class LogPower(PowerLaw):
    """The power law in ln(1 + t)."""

    rescales = False

    def log_mean(self, u: Values, x: Point) -> Values:
        return super().log_mean(log1p(u), x)

    def log_rate(self, u: Values, x: Point) -> Values:
        return super().log_rate(log1p(u), x) - log1p(u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[0] - 1) * s.log_log_mean - s.log1p_mean

    def starts(self, s: Sample) -> list[Point]:
        return [(1 / (math.log(math.log1p(s.end)) - s.log_log_mean),)]


class GoelOkumoto(Shape):
    """x = (b,). Zero is a constant rate."""

    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        b = x[0] + TINY
        return log(-expm1(-b * u) / b)

    def log_rate(self, u: Values, x: Point) -> Values:
        return -x[0] * u

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return -x[0] * s.mean

    def starts(self, s: Sample) -> list[Point]:
        return [(0.0,), (0.5 / s.mean,), (1 / s.mean,)]

    def decode(self, x: Point, unit: float) -> Point:
        return (x[0] / unit,)

    def encode(self, *others: Values) -> Encoded:
        return 1 / others[0], (1.0,)


class Rayleigh(Shape):
    """x = (b²,). Zero is m ∝ t²."""

    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        b = x[0] + TINY
        return log(-expm1(-b * u * u) / (2 * b))

    def log_rate(self, u: Values, x: Point) -> Values:
        return log(u) - x[0] * u * u

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return s.log_mean - x[0] * (s.variance + s.mean**2)

    def starts(self, s: Sample) -> list[Point]:
        return [(share / (s.variance + s.mean**2),) for share in (0.0, 0.5, 1.0)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.sqrt(x[0]) / unit,)

    def encode(self, *others: Values) -> Encoded:
        return 1 / others[0], (1.0,)


class MusaOkumoto(Shape):
    """x = (ln(1 + b),). Zero is a constant rate."""

    climbs = 3

    def log_mean(self, u: Values, x: Point) -> Values:
        b = math.expm1(x[0]) + TINY
        return log(log1p(b * u) / b)

    def log_rate(self, u: Values, x: Point) -> Values:
        return -log(1 + math.expm1(x[0]) * u)

    def starts(self, s: Sample) -> list[Point]:
        # One very early failure can make a second peak, near b = 1/t₁.
        return [(float(x),) for x in np.linspace(0, 4 - s.log_u[0], 12)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.expm1(x[0]) / unit,)

    def encode(self, *others: Values) -> Encoded:
        return 1 / others[0], (math.log(2),)

    def log_level(self, x: Point, unit: float) -> Values:
        return -log(expm1(x[0]))

    def limit(self, x: Point) -> str:
        return "The failures are not becoming rarer, so the best fit is a constant rate."


class Pareto(Shape):
    """g = (1 + bu)^(−1−c), with x = (ln(1 + b), bc/(1 + b)).

    It is goel-okumoto where x[0] is zero, and musa-okumoto where x[1] is.
    """

    bounded = (True, True)
    climbs = 3

    def log_mean(self, u: Values, x: Point) -> Values:
        b, fall = expm1(x[0]) + TINY, (x[1] + TINY) * exp(x[0])
        return log(-expm1(-fall / b * log1p(b * u)) / fall)

    def log_rate(self, u: Values, x: Point) -> Values:
        b = expm1(x[0]) + TINY
        return -(1 + x[1] * exp(x[0]) / b) * log1p(b * u)

    def starts(self, s: Sample) -> list[Point]:
        bends = [x for (x,) in MusaOkumoto().starts(s)]
        return [(0.0, 1 / s.mean), *((x, c) for x in bends for c in (0.0, 0.5))]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.expm1(x[0]) / unit, -x[1] / math.expm1(-x[0]))

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return 1 / b, (math.log(2), c / 2)

    def limit(self, x: Point) -> str:
        if x[1] == 0:
            return NO_GROWTH
        return "The faults all seem as easy to find, so the best fit is the goel-okumoto model."


@dataclass(frozen=True)
class HalfLogistic(Shape):
    """x = (b²,). Zero is m ∝ t^θ."""

    theta: float

    def log_mean(self, u: Values, x: Point) -> Values:
        half = sqrt(x[0]) / 2 + TINY
        return self.theta * log(tanh(half * u) / half)

    def log_rate(self, u: Values, x: Point) -> Values:
        half = sqrt(x[0]) / 2 + TINY
        z = half * u
        rise = tanh(z)
        log_sech = log(1 + rise) - z
        return math.log(self.theta) + (self.theta - 1) * log(rise / half) + 2 * log_sech

    def starts(self, s: Sample) -> list[Point]:
        return [((share / s.mean) ** 2,) for share in (0.0, 0.5, 1.0, 2.0, 4.0)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.sqrt(x[0]) / unit,)

    def encode(self, *others: Values) -> Encoded:
        return 1 / others[0], (1.0,)
