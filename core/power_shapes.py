"""Shapes that start as a power of time and level off. Where x[0] is zero they never do."""

import math
from typing import ClassVar

import numpy as np

from core.arrays import Point, Values
from core.elementary import exp, expm1, greater, lesser, lgamma, log, logaddexp, sqrt
from core.logspace import log_expm1, log_rise
from core.sample import Sample
from core.shapes import TINY, Encoded, Shape
from core.special import erfcx, gammainc, hyp1f1, log_ndtr

__all__ = ["DelayedS", "Frechet", "Gamma", "LogLogistic", "LogNormal", "Weibull"]


def _power_law(s: Sample) -> Point:
    return (0.0, 1 / (math.log(s.end) - s.log_mean))


class Weibull(Shape):
    """G = 1 − exp(−λu^c), with x = (ln(1 + λ), c)."""

    bounded = (True, False)
    spikes = True

    def log_mean(self, u: Values, x: Point) -> Values:
        level = log_expm1(x[0])
        return log_rise(level + x[1] * log(u)) - level - log(x[1])

    def log_rate(self, u: Values, x: Point) -> Values:
        log_u = log(u)
        return (x[1] - 1) * log_u - exp(log_expm1(x[0]) + x[1] * log_u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[1] - 1) * s.log_mean - math.expm1(x[0]) * s.average(np.exp(s.log_u * x[1]))

    def starts(self, s: Sample) -> list[Point]:
        power = 1.28 / math.sqrt(s.log_variance)
        return [_power_law(s)] + [
            (math.log1p(1 / s.average(np.exp(c * s.log_u))), c) for c in (power, power / 2)
        ]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.exp(log_expm1(x[0]) / x[1]) / unit, x[1])

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return 1 / b, (math.log(2), c)


class Frechet(Shape):
    """G = exp(−λu^(−c)), with x = (c, ln λc)."""

    bounded = (True, False)
    spikes = True

    def log_mean(self, u: Values, x: Point) -> Values:
        c = x[0] + TINY
        return -exp(x[1]) * expm1(-c * log(u)) / c

    def log_rate(self, u: Values, x: Point) -> Values:
        return self.log_mean(u, x) + x[1] - (x[0] + 1) * log(u)

    def starts(self, s: Sample) -> list[Point]:
        from scipy.special import logsumexp  # Slow to import, and no other shape needs it.

        power = 1.28 / math.sqrt(s.log_variance)
        limit: Point = (0.0, math.log(_power_law(s)[1]))
        return [limit] + [
            (c, math.log(c) - float(logsumexp(-c * s.log_u)) + math.log(len(s.u)))
            for c in (power, power / 2)
        ]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.exp((math.log(x[0]) - x[1]) / x[0]) / unit, x[0])

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return 1 / b, (c, log(c))


class LogLogistic(Shape):
    """G = u^b / (1 + λu^b), with x = (ln(1 + λ), b)."""

    bounded = (True, False)
    spikes = True

    def log_mean(self, u: Values, x: Point) -> Values:
        return -logaddexp(-x[1] * log(u), log_expm1(x[0])) - log(x[1])

    def log_rate(self, u: Values, x: Point) -> Values:
        log_u = log(u)
        return (x[1] - 1) * log_u - 2 * logaddexp(0.0, log_expm1(x[0]) + x[1] * log_u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        if x[0] == 0:
            return (x[1] - 1) * s.log_mean
        if x[0] > 500:  # λ would overflow
            return super().average_log_rate(s, x)
        damping = np.log1p(math.expm1(x[0]) * np.exp(s.log_u * x[1]))
        return (x[1] - 1) * s.log_mean - 2 * s.average(damping)

    def starts(self, s: Sample) -> list[Point]:
        power = 1.81 / math.sqrt(s.log_variance)
        return [_power_law(s)] + [
            (float(np.logaddexp(0, -b * s.log_mean)), b) for b in (power, power / 2)
        ]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.exp(log_expm1(x[0]) - x[1] * math.log(unit)), x[1])

    def encode(self, *others: Values) -> Encoded:
        a, b = others
        log_unit = lesser(greater(-log(a) / b, -200.0), 200.0)
        return exp(log_unit), (logaddexp(0.0, log(a) + b * log_unit), b)


class LogNormal(Shape):
    """u·g = exp(p·ln u − λ·ln² u), with x = (λ, p), in which the likelihood is concave."""

    bounded = (True, False)
    spikes = True
    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        bend, power, log_u = x[0] + TINY, x[1], log(u)
        width, steep = log(math.pi / bend) / 2, sqrt(2 * bend)
        z = (2 * bend * log_u - power) / steep
        if power <= 0 or power * power < 100 * bend:
            return width + power * power / (4 * bend) + log_ndtr(z)
        # Far below the median those last two terms cancel, and erfcx has their sum.
        log_u = lesser(log_u, (power + 8 * steep) / (2 * bend))
        return width + log_u * (power - bend * log_u) + log(erfcx(-lesser(z, 8.0) / 2**0.5) / 2)

    def log_rate(self, u: Values, x: Point) -> Values:
        log_u = log(u)
        return log_u * (x[1] - 1 - x[0] * log_u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[1] - 1) * s.log_mean - x[0] * (s.log_variance + s.log_mean**2)

    def starts(self, s: Sample) -> list[Point]:
        return [_power_law(s), (0.5 / s.log_variance, s.log_mean / s.log_variance)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.exp(-x[1] / (2 * x[0])) / unit, 1 / math.sqrt(2 * x[0]))

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return 1 / b, (0.5 / c / c, 0.0)


class Gamma(Shape):
    """g = u^(c−1)·exp(−b(u − 1)), with x = (b, c), in which the likelihood is concave."""

    bounded: ClassVar[tuple[bool, ...]] = (True, False)
    spikes = True
    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        b, c = x[0] + TINY, x[1]
        share = gammainc(c, b * u)
        whole = log(share) + self._log_area(b, c)
        underflow = share < 1e-50
        if not (underflow if isinstance(share, float) else underflow.any()):
            return whole
        series = hyp1f1(1, c + 1, np.where(underflow, b * u, 0.0))
        return np.where(underflow, c * log(u) - b * (u - 1) + np.log(series / c), whole)[()]

    @staticmethod
    def _log_area(b: Values, c: Values) -> Values:
        if not isinstance(c, float) or c < 1000 or b < c / 2:
            return b + lgamma(c) - c * log(b)
        # Stirling's series, with the large terms cancelled on paper.
        return b - c - c * math.log1p((b - c) / c) + math.log(math.tau / c) / 2 + 1 / (12 * c)

    def log_rate(self, u: Values, x: Point) -> Values:
        return (x[1] - 1) * log(u) - x[0] * (u - 1)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return (x[1] - 1) * s.log_mean - x[0] * s.mean_from_one

    def starts(self, s: Sample) -> list[Point]:
        return [_power_law(s), (s.mean / s.variance, s.mean**2 / s.variance)]

    def decode(self, x: Point, unit: float) -> Point:
        return (x[0] / unit, x[1])

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return c / b, (c, c)


class DelayedS(Gamma):
    """The gamma shape with c = 2."""

    bounded = (True,)
    spikes = False

    def log_mean(self, u: Values, x: Point) -> Values:
        b = x[0] + TINY
        return log(gammainc(2, b * u) / (b * b)) + b

    def log_rate(self, u: Values, x: Point) -> Values:
        return super().log_rate(u, (x[0], 2.0))

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return super().average_log_rate(s, (x[0], 2.0))

    def starts(self, s: Sample) -> list[Point]:
        return [(0.0,), (1 / s.mean,), (2 / s.mean,)]

    def decode(self, x: Point, unit: float) -> Point:
        return (x[0] / unit,)

    def encode(self, *others: Values) -> Encoded:
        return 1 / others[0], (1.0,)
