"""Whether a model fits at all: its curve against the failures, and its forecasts against chance."""

import math

import numpy as np

from core.arrays import Array
from core.fitted import Fit
from core.intervals import Intervals
from core.observations import Observations
from core.special import chdtrc, kolmogi, kolmogorov

__all__ = ["Cells", "dispersion", "u_band", "u_bins", "u_test"]

_FEWEST_IN_CELL = 5
_MOST_CELLS = 40
_U_BINS = 40
_OUTLIER = 10.0
"""No pair of intervals counts for more than so many times the usual, for it may be a step."""


class Cells:
    """The test time, cut at readings into stretches that hold about as many failures each."""

    def __init__(self, seen: Observations, end: float) -> None:
        n, times, ranks = seen.n, seen.times, np.maximum.accumulate(seen.ranks)
        cells = min(n // _FEWEST_IN_CELL, round(2 * n**0.4), _MOST_CELLS)
        cuts = np.searchsorted(ranks, np.arange(1, cells) * n / max(cells, 1) - 1e-9)
        cuts = np.unique(np.searchsorted(times, times[cuts[cuts < len(times)]], "right") - 1)
        cuts = cuts[(ranks[cuts] < n - 1) & (times[cuts] < end)]
        self._ends = np.append(times[cuts], end)
        self._counts = np.diff(ranks[cuts], prepend=0.0, append=n)

    def chance(self, fit: Fit) -> float | None:
        """The p-value of the deviance of the cells' counts. None with too few cells.

        >>> from core.fit import fit
        >>> from core.models import MODELS
        >>> weeks = Intervals([1, 2, 3, 4], [40, 21, 9, 6])
        >>> [Cells(weeks, 4).chance(fit(MODELS[m], weeks)) > 0.01 for m in ("constant", "gamma")]
        [False, True]
        """
        counts = self._counts
        free = len(counts) - (0 if fit.method == "fixed" else len(fit.definition.params))
        if not fit.usable or free < 1 or len(counts) < 2:
            return None
        expected = np.maximum(np.diff(fit.mean(self._ends), prepend=0.0), 1e-300)
        if not np.isfinite(expected).all():
            return None
        parts = 2 * (counts * (np.log(counts) - np.log(expected)) - counts + expected)
        # Bartlett's correction, for cells of few failures.
        return float(chdtrc(free, max(float((parts / (1 + 1 / (6 * counts))).sum()), 0.0)))


def u_bins(places: Array, earlier: list[int] | None = None) -> list[int]:
    """How many `places`, each from 0 to 1, fall in each of equal bins, added to `earlier`."""
    bins = np.minimum((places[places >= 0] * _U_BINS).astype(np.intp), _U_BINS - 1)
    counts: list[int] = (np.bincount(bins, minlength=_U_BINS) + (earlier or 0)).tolist()
    return counts


def u_test(bins: list[int]) -> tuple[float, float]:
    """Kolmogorov's distance of binned places from an even spread, and the chance of so much."""
    count = sum(bins)
    shares = np.cumsum(bins) / count
    distance = float(np.abs(shares - np.arange(1, len(bins) + 1) / len(bins)).max())
    return distance, float(kolmogorov(distance * _stephens(count)))


def u_band(count: int, chance: float) -> float:
    """The distance that `count` evenly spread places exceed with this `chance`."""
    return float(kolmogi(chance)) / _stephens(count)


def _stephens(count: int) -> float:
    return math.sqrt(count) + 0.12 + 0.11 / math.sqrt(count)


def dispersion(seen: Intervals) -> float:
    """How many times the Poisson variance the counts have, or 1 if chance explains the excess.

    It needs no model: at any smooth rate, the failures of two neighbouring intervals are shared
    between them as their lengths are.
    """
    widths, counts = seen.times - seen.starts, seen.within
    pairs = counts[:-1] + counts[1:]
    shares = widths[1:] / (widths[:-1] + widths[1:])
    variances = pairs * shares * (1 - shares)
    telling = variances > 0.2
    squares = (counts[1:] - pairs * shares)[telling] ** 2 / variances[telling]
    if len(squares) < 4:
        return 1.0
    # The median of χ² with one degree of freedom is 0.455.
    found = float(np.minimum(squares, _OUTLIER * max(np.median(squares) / 0.455, 1.0)).mean())
    return found if found > 1 + 2.5 * math.sqrt(3 / len(squares)) else 1.0
