"""Whether one count is clearly higher than another, for its exposure."""

import math

from rules.bounds import rate_ratio

__all__ = ["drifted", "more_frequent"]

_RISK = 0.05


def more_frequent(
    count: int, exposure: float, earlier: int, earlier_exposure: float, tested: int = 1
) -> bool:
    """Whether a fault is clearly more frequent than it was, as one of `tested` faults.

    At equal rates its share of the two counts is binomial. The risk of 5% is split between the
    faults. Counts must be of independent events: incidents, not the failures in them.

    >>> more_frequent(20, 1.0, 5, 1.0), more_frequent(20, 1.0, 5, 1.0, tested=100)
    (True, False)
    """
    if min(exposure, earlier_exposure) <= 0 or count * earlier_exposure <= earlier * exposure:
        return False
    odds, total = exposure / earlier_exposure, count + earlier
    ways = math.lgamma(total + 1) - math.lgamma(count + 1) - math.lgamma(earlier + 1)
    tail = term = math.exp(ways + count * math.log(odds) - total * math.log1p(odds))
    for ours in range(count, total):
        term *= odds * (total - ours) / (ours + 1)
        tail += term
        if term <= 1e-9 * tail:
            break
    return tail <= _RISK / max(tested, 1)


def drifted(first: int, first_time: float, count: int, time: float) -> float | None:
    """How many times as often a build fails as the first of its chain, if clearly more often.

    The present build may be looked at as often as one likes.

    >>> drifted(30, 300.0, 33, 300.0), round(drifted(30, 300.0, 90, 300.0), 1)
    (None, 3.0)
    """
    if min(first_time, time) <= 0:
        return None
    ratio = rate_ratio(count, {time / first_time: first + count})
    return ratio.estimate if ratio and ratio.low > 1 else None
