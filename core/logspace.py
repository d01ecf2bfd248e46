"""Logarithms of expressions that would overflow or lose their digits if computed directly."""

import math

import numpy as np

from core.arrays import Values

__all__ = ["log_expm1", "log_rise"]


def log_expm1(x: float) -> float:
    """ln(eˣ − 1) for x ≥ 0. At zero it is very low but finite, so that it can cancel."""
    return x + math.log(-math.expm1(-x) + 1e-30)


def log_rise(y: Values) -> Values:
    """ln(1 − exp(−eʸ)), which is y far to the left and zero far to the right."""
    if isinstance(y, float):
        return y if y < -40 else math.log(-math.expm1(-math.exp(min(y, 40))))
    return np.where(y < -40, y, np.log(-np.expm1(-np.exp(y))))
