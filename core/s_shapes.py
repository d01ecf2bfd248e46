"""S-shaped curves in plain time. Each lies between two limits, which meet at a constant rate.

Where x[0] is zero the rate grows exponentially; where x[1] is zero it falls exponentially.
"""

import math

import numpy as np

from core.arrays import Point, Values
from core.logspace import log_expm1, log_rise
from core.sample import Sample
from core.shapes import NO_GROWTH, TINY, Shape

__all__ = ["Gompertz", "InflectionS", "PublishedGompertz"]


class _SShape(Shape):
    bounded = (True, True)
    spikes = True
    climbs = 3

    def limit(self, x: Point) -> str:
        if x[0] == 0:
            return NO_GROWTH
        return "The failures show no slow start, so the best fit is the goel-okumoto model."


class InflectionS(_SShape):
    """x splits b into the parts after and before the inflection: x[0] + x[1] = b.

    For a gentle curve they are the paper's η and γ, and c = (e^x[1] − 1) / (1 − e^(−x[0])).
    """

    @staticmethod
    def _log_c(x: Point) -> float:
        return log_expm1(x[1]) - math.log(-math.expm1(-x[0]) + TINY)

    def log_mean(self, u: Values, x: Point) -> Values:
        b = x[0] + x[1] + TINY
        log_c = self._log_c(x)
        rise = np.log(-np.expm1(-b * u) / b)
        return rise - np.logaddexp(0, log_c - b * u) - np.logaddexp(0, log_c)

    def log_rate(self, u: Values, x: Point) -> Values:
        fall = -(x[0] + x[1]) * u
        return fall - 2 * np.logaddexp(0, self._log_c(x) + fall)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        b, log_c = x[0] + x[1], self._log_c(x)
        if log_c > 500:  # c would overflow
            return super().average_log_rate(s, x)
        return -b * s.mean - 2 * s.average(np.log(1 + np.exp(log_c - b * s.u)))

    def starts(self, s: Sample) -> list[Point]:
        steep = 1.81 / math.sqrt(s.variance)
        early, late = s.mean, -s.mean_from_one
        limits: list[Point] = [(1 / early, 0.0), (0.0, 1 / late)]
        return limits + [(b * late, b * early) for b in (steep, steep / 2, steep / 4)]

    def decode(self, x: Point, unit: float) -> Point:
        return ((x[0] + x[1]) / unit, math.exp(self._log_c(x)))


class Gompertz(_SShape):
    """g = exp(−βu − k·e^(−βu)), with x = (β, ln(1 + k(1 − e^(−β))))."""

    @staticmethod
    def _log_k(x: Point) -> float:
        return log_expm1(x[1]) - math.log(-math.expm1(-x[0] - TINY))

    def _delay(self, u: Values, x: Point) -> Values:
        """k·e^(−βu), less the constant k where that would swamp it."""
        if x[0] > 1:
            return np.exp(self._log_k(x) - x[0] * u)
        return math.exp(self._log_k(x)) * np.expm1(-(x[0] + TINY) * u)

    def _log_level(self, u: Values, x: Point) -> Values:
        """ln G before G(0) is taken off."""
        return -self._delay(u, x) - self._log_k(x) - math.log(x[0] + TINY)

    def log_mean(self, u: Values, x: Point) -> Values:
        climbed = self._log_k(x) + np.log(-np.expm1(-(x[0] + TINY) * u))
        return self._log_level(u, x) + log_rise(climbed)

    def log_rate(self, u: Values, x: Point) -> Values:
        return -x[0] * u - self._delay(u, x)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return -x[0] * s.mean - s.average(self._delay(s.u, x))

    def starts(self, s: Sample) -> list[Point]:
        steep = 1.28 / math.sqrt(s.variance)
        limits: list[Point] = [(1 / s.mean, 0.0), (0.0, math.log1p(-1 / s.mean_from_one))]
        return limits + [
            (beta, float(np.logaddexp(0, beta * s.mean - 0.58)))
            for beta in (steep, steep / 2, steep / 4)
        ]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.exp(-math.exp(self._log_k(x))), math.exp(-x[0] / unit))


class PublishedGompertz(Gompertz):
    """The curve with G(0) left in, which rules out the limit at x[1] = 0."""

    bounded = (True, False)

    def log_mean(self, u: Values, x: Point) -> Values:
        return self._log_level(u, x)

    def starts(self, s: Sample) -> list[Point]:
        return super().starts(s)[1:]
