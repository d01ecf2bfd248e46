"""numpy's elementary functions, at the speed of `math` when they are given one float.

A search evaluates a curve at single points, and a report at arrays of them. With these, one
formula serves both. Like numpy's, they give NaN or infinity where `math` would raise.
"""

import math

import numpy as np

from core.arrays import Values
from core.special import gammaln

__all__ = [
    "exp",
    "expm1",
    "greater",
    "lesser",
    "lgamma",
    "log",
    "log1p",
    "logaddexp",
    "sqrt",
    "tanh",
]

_OVERFLOW = 709.0


def log(x: Values) -> Values:
    return math.log(x) if isinstance(x, float) and x > 0 else np.log(x)


def log1p(x: Values) -> Values:
    return math.log1p(x) if isinstance(x, float) and x > -1 else np.log1p(x)


def exp(x: Values) -> Values:
    return math.exp(x) if isinstance(x, float) and x < _OVERFLOW else np.exp(x)


def expm1(x: Values) -> Values:
    return math.expm1(x) if isinstance(x, float) and x < _OVERFLOW else np.expm1(x)


def sqrt(x: Values) -> Values:
    return math.sqrt(x) if isinstance(x, float) and x > 0 else np.sqrt(x)


def tanh(x: Values) -> Values:
    return math.tanh(x) if isinstance(x, float) else np.tanh(x)


def lgamma(x: Values) -> Values:
    return math.lgamma(x) if isinstance(x, float) and 0 < x < 1e300 else gammaln(x)


def lesser(x: Values, y: Values) -> Values:
    return min(x, y) if isinstance(x, float) and isinstance(y, float) else np.minimum(x, y)


def greater(x: Values, y: Values) -> Values:
    return max(x, y) if isinstance(x, float) and isinstance(y, float) else np.maximum(x, y)


def logaddexp(x: Values, y: Values) -> Values:
    if isinstance(x, float) and isinstance(y, float) and x != y:
        return (x if x > y else y) + math.log1p(math.exp(-abs(x - y)))
    return np.logaddexp(x, y)
