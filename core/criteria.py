"""How closely a fit follows the failures."""

import math
from dataclasses import dataclass

import numpy as np

from core.fitted import Fit
from core.observations import Observations

__all__ = ["Criteria", "criteria"]


@dataclass(frozen=True)
class Criteria:
    """Each is None where it is undefined."""

    aic: float | None
    mse: float | None
    r2: float | None


def criteria(fit: Fit, history: Observations) -> Criteria:
    """AIC, Σ (i − m(tᵢ))² / (n − k) and R², for n readings and all the model's k parameters."""
    n, k = history.readings, len(fit.definition.params)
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
        r2=1 - squares / history.variation if history.variation > 0 else None,
    )
