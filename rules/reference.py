"""The failure rate that a build has had lately, for the regression detector to compare with."""

import math
from bisect import bisect
from collections.abc import Sequence
from itertools import accumulate

__all__ = ["LEVEL_GAPS", "TREND_GAPS", "reference_rate"]

LEVEL_GAPS = 40
TREND_GAPS = 100


def reference_rate(gaps: Sequence[float], resolution: float) -> float | None:
    """The rate at the end of `gaps`, or None if they took no time.

    The mean of the latest gaps is steady but lags behind growth, which hides a rise. The end of a
    power-law trend keeps up but is noisy, which invents one. This takes their geometric mean, or
    the trend where that is higher, so that a rate that has always been climbing is no surprise.

    >>> round(reference_rate([2.0] * 100, 0.0), 2)
    0.51
    """
    latest = gaps[-LEVEL_GAPS:]
    span = max(sum(latest), resolution)
    if span == 0:
        return None
    times = list(accumulate(gaps[-TREND_GAPS:]))
    count, total = len(times), max(times[-1], resolution)
    # The floor keeps a tie with the first failure from passing for steep growth.
    floor = total * 0.05 / count
    if ties := bisect(times, floor):
        times[:ties] = [floor] * ties
    logs = count * math.log(total) - _log_product(times)
    level = len(latest) / span
    trend = (count - 1) / max(logs, 0.2 * count) * count / total
    return max(trend, math.sqrt(trend) * math.sqrt(level))


def _log_product(values: list[float]) -> float:
    """The sum of the logarithms of sorted values. Products are far cheaper, where they fit."""
    if values[0] > 1e-6 and values[-1] < 1e6:
        return math.log(math.prod(values[:50])) + math.log(math.prod(values[50:]))
    return sum(map(math.log, values))
