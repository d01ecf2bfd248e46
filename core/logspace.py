"""Logarithms of expressions that would overflow or lose their digits if computed directly."""

import math

import numpy as np

from core.arrays import Values

__all__ = ["log_expm1", "log_rise"]


def log_expm1(x: Values) -> Values:
    """ln(eˣ − 1) for x ≥ 0. At zero it is very low but finite, so that it can cancel."""
    if isinstance(x, float):
        return x + math.log(1e-30 - math.expm1(-x))
    return x + np.log(1e-30 - np.expm1(-x))


def log_rise(y: Values) -> Values:
    """ln(1 − exp(−eʸ)), which is y far to the left and zero far to the right."""
    if isinstance(y, float):
        return y if y < -40 else 0.0 if y > 40 else math.log(-math.expm1(-math.exp(y)))
    return np.where(y < -40, y, np.log(-np.expm1(-np.exp(y))))
