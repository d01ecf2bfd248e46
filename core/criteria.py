"""How closely a fit follows the failures."""

import math
from dataclasses import dataclass

import numpy as np

from core.fitted import Fit
from core.history import History

__all__ = ["Criteria", "criteria"]


@dataclass(frozen=True)
class Criteria:
    """Each is None where it is undefined."""

    aic: float | None
    mse: float | None
    r2: float | None


def criteria(fit: Fit, history: History) -> Criteria:
    """AIC, Σ (i − m(tᵢ))² / (n − k) and R², where k counts all the model's parameters."""
    n, k = history.n, len(fit.definition.params)
    aic = None if fit.log_likelihood is None else 2 * k - 2 * fit.log_likelihood
    if fit.curve is None and fit.values is None:
        return Criteria(aic, None, None)
    with np.errstate(all="ignore"):
        residuals = history.ranks - fit.mean(history.times)
        squares = float(history.weights @ residuals**2) + history.scatter
    if not math.isfinite(squares):
        return Criteria(aic, None, None)
    return Criteria(
        aic,
        mse=squares / (n - k) if n > k else None,
        r2=1 - squares / (n * (n * n - 1) / 12) if n > 1 else None,
    )
