"""The SPRT and the chart limits as the papers define them, around one fitted curve."""

import math
from dataclasses import dataclass
from typing import Literal

from rules.chart import QUANTILES, Limits
from rules.wald import Risks

__all__ = ["Band", "published_band", "published_limits"]


@dataclass(frozen=True)
class Band:
    """The published test at one time: its boundaries, and its log-likelihood ratio."""

    accept_at: float
    reject_at: float
    statistic: float
    verdict: Literal["accept", "reject", "continue"]


def published_band(failures: int, m0: float, m1: float, risks: Risks) -> Band | None:
    """Test a count against the means `m0` (at b − δ) and `m1` (at b + δ).

    None where `m1` is not above `m0`, for the rule then makes no decision.
    """
    if not 0 < m0 < m1 < math.inf:
        return None
    log_ratio = math.log(m1) - math.log(m0)
    if log_ratio <= 0:
        return None
    accept_at = (risks.lower + m1 - m0) / log_ratio
    reject_at = (risks.upper + m1 - m0) / log_ratio
    statistic = failures * log_ratio - (m1 - m0)
    if failures <= accept_at:
        return Band(accept_at, reject_at, statistic, "accept")
    return Band(accept_at, reject_at, statistic, "reject" if failures >= reject_at else "continue")


def published_limits(a: float) -> Limits:
    """The limits for differences of m(t): fixed shares of the model's scale."""
    return Limits(*(a * p for p in QUANTILES))
