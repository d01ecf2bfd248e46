"""S-shaped curves in plain time. Each lies between two limits, which meet at a constant rate.

Where x[0] is zero the rate grows exponentially; where x[1] is zero it falls exponentially.
"""

import math

import numpy as np

from core.arrays import Point, Values
from core.elementary import exp, expm1, log, log1p, logaddexp, sqrt
from core.logspace import log_expm1, log_rise
from core.sample import Sample
from core.shapes import NO_GROWTH, TINY, Encoded, Shape
from core.special import erf, erfcx

__all__ = ["ExtremeMinimum", "Gompertz", "InflectionS", "PublishedGompertz", "TruncatedNormal"]

_NO_SLOW_START = "The failures show no slow start, so the best fit is the goel-okumoto model."


class _SShape(Shape):
    bounded = (True, True)
    spikes = True
    climbs = 3

    def limit(self, x: Point) -> str:
        return NO_GROWTH if x[0] == 0 else _NO_SLOW_START


class InflectionS(_SShape):
    """x splits b into the parts after and before the inflection: x[0] + x[1] = b.

    For a gentle curve they are the paper's η and γ, and c = (e^x[1] − 1) / (1 − e^(−x[0])).
    """

    @staticmethod
    def _log_c(x: Point) -> Values:
        return log_expm1(x[1]) - log(TINY - expm1(-x[0]))

    def log_mean(self, u: Values, x: Point) -> Values:
        b = x[0] + x[1] + TINY
        log_c = self._log_c(x)
        rise = log(-expm1(-b * u) / b)
        return rise - logaddexp(0.0, log_c - b * u) - logaddexp(0.0, log_c)

    def log_rate(self, u: Values, x: Point) -> Values:
        fall = -(x[0] + x[1]) * u
        return fall - 2 * logaddexp(0.0, self._log_c(x) + fall)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        b, log_c = x[0] + x[1], self._log_c(x)
        if x[1] == 0 and x[0] > 1e-9:
            return -b * s.mean
        if log_c > 500:  # c would overflow
            return super().average_log_rate(s, x)
        return -b * s.mean - 2 * s.average(np.log1p(np.exp(log_c - b * s.u)))

    def starts(self, s: Sample) -> list[Point]:
        steep = 1.81 / math.sqrt(s.variance)
        early, late = s.mean, -s.mean_from_one
        limits: list[Point] = [(1 / early, 0.0), (0.0, 1 / late)]
        return limits + [(b * late, b * early) for b in (steep, steep / 2, steep / 4)]

    def decode(self, x: Point, unit: float) -> Point:
        return ((x[0] + x[1]) / unit, math.exp(self._log_c(x)))

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        after = log1p(c / (1 + c) / math.e)
        return (1 + log1p(c)) / b, (1 + after, log1p(c) - after)


class Gompertz(_SShape):
    """g = exp(−βu − k·e^(−βu)), with x = (β, ln(1 + k(1 − e^(−β))))."""

    @staticmethod
    def _log_k(x: Point) -> Values:
        return log_expm1(x[1]) - math.log(-math.expm1(-x[0] - TINY))

    @staticmethod
    def _delay(u: Values, x: Point, log_k: Values) -> Values:
        """k·e^(−βu), less the constant k where that would swamp it."""
        if x[0] > 1:
            return exp(log_k - x[0] * u)
        return exp(log_k) * expm1(-(x[0] + TINY) * u)

    def _log_height(self, u: Values, x: Point, log_k: Values) -> Values:
        """ln G before G(0) is taken off."""
        return -self._delay(u, x, log_k) - log_k - math.log(x[0] + TINY)

    def log_mean(self, u: Values, x: Point) -> Values:
        log_k = self._log_k(x)
        climbed = log_k + log(-expm1(-(x[0] + TINY) * u))
        return self._log_height(u, x, log_k) + log_rise(climbed)

    def log_rate(self, u: Values, x: Point) -> Values:
        return -x[0] * u - self._delay(u, x, self._log_k(x))

    def average_log_rate(self, s: Sample, x: Point) -> float:
        if x[1] == 0 and x[0] > 1e-9:
            return -x[0] * s.mean
        return -x[0] * s.mean - s.average(self._delay(s.u, x, self._log_k(x)))

    def starts(self, s: Sample) -> list[Point]:
        steep = 1.28 / math.sqrt(s.variance)
        limits: list[Point] = [(1 / s.mean, 0.0), (0.0, math.log1p(-1 / s.mean_from_one))]
        return limits + [
            (beta, float(np.logaddexp(0, beta * s.mean - 0.58)))
            for beta in (steep, steep / 2, steep / 4)
        ]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.exp(-math.exp(self._log_k(x))), math.exp(-x[0] / unit))

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return -2 / log(c), (2.0, log1p(log(b) * math.expm1(-2)))

    def log_level(self, x: Point, unit: float) -> Values:
        return self._log_height(math.inf, x, self._log_k(x))


class PublishedGompertz(Gompertz):
    """The curve with G(0) left in, which rules out the limit at x[1] = 0."""

    bounded = (True, False)

    def log_mean(self, u: Values, x: Point) -> Values:
        return self._log_height(u, x, self._log_k(x))

    def starts(self, s: Sample) -> list[Point]:
        return super().starts(s)[1:]


class ExtremeMinimum(_SShape):
    """G = 1 − exp(−H), where H = c(e^(βu) − 1), with x = (ln(1 + H(1)), β)."""

    @staticmethod
    def _log_hazard(u: Values, x: Point) -> Values:
        """ln H."""
        beta = x[1] + TINY
        return log_expm1(x[0]) + beta * (u - 1) + log(expm1(-beta * u) / expm1(-beta))

    def log_mean(self, u: Values, x: Point) -> Values:
        beta = x[1] + TINY
        return log_rise(self._log_hazard(u, x)) - log_expm1(x[0]) + log(-expm1(-beta) / beta)

    def log_rate(self, u: Values, x: Point) -> Values:
        return x[1] * (u - 1) - exp(self._log_hazard(u, x))

    def starts(self, s: Sample) -> list[Point]:
        steep, late = 1.28 / math.sqrt(s.variance), -s.mean_from_one
        limits: list[Point] = [(math.log1p(1 / s.mean), 0.0), (0.0, 1 / late)]
        return limits + [
            (math.log1p(1 / s.average(np.exp(self._log_hazard(s.u, (math.log(2), beta))))), beta)
            for beta in (steep, steep / 2, steep / 4)
        ]

    def decode(self, x: Point, unit: float) -> Point:
        return (x[1] / unit, math.exp(log_expm1(x[0]) - log_expm1(x[1])))

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        beta = 1 + log1p(1 / c)
        return beta / b, (log1p(c * expm1(beta)), beta)


class TruncatedNormal(Shape):
    """g = exp(pu − λu²), with x = (λ, p). Both limits lie where λ is zero."""

    bounded = (True, False)
    spikes = True
    concave = True

    def log_mean(self, u: Values, x: Point) -> Values:
        bend, slope = x[0] + TINY, x[1]
        root = sqrt(bend)
        start = -slope / (2 * root)
        z, height = start + root * u, self.log_rate(u, (bend, slope))
        # The tails of the normal law are taken on the side where they do not cancel.
        whole = np.asarray(log(erfcx(start) - exp(height) * erfcx(z)))
        if not isinstance(start, float) or start < 0:
            rising = height + log(erfcx(-z) - exp(-height) * erfcx(-start))
            turned = start * start + log(erf(z) - erf(start))
            whole = np.where(start >= 0, whole, np.where(z <= 0, rising, turned))
        whole += log(math.pi / 4 / bend) / 2
        level = (abs(slope) + bend * u) * u < 1e-3
        if not (level if isinstance(level, bool) else level.any()):
            return whole[()]
        # Where g is almost level they cancel on either side, and Gauss's rule is exact.
        points = ((5, 0.5 - 0.15**0.5), (8, 0.5), (5, 0.5 + 0.15**0.5))
        area = sum(weight * exp(self.log_rate(u * at, x)) for weight, at in points) * u / 18
        return np.where(level, log(area), whole)[()]

    def log_rate(self, u: Values, x: Point) -> Values:
        return u * (x[1] - x[0] * u)

    def average_log_rate(self, s: Sample, x: Point) -> float:
        return x[1] * s.mean - x[0] * (s.variance + s.mean**2)

    def starts(self, s: Sample) -> list[Point]:
        return [(0.0, 0.0), (0.0, -1 / s.mean), (0.5 / s.variance, s.mean / s.variance)]

    def decode(self, x: Point, unit: float) -> Point:
        return (math.sqrt(2 * x[0]) / unit, x[1] / math.sqrt(2 * x[0]))

    def encode(self, *others: Values) -> Encoded:
        b, c = others
        return 1 / b, (0.5, c)

    def limit(self, x: Point) -> str:
        return _NO_SLOW_START if x[1] < 0 else NO_GROWTH
