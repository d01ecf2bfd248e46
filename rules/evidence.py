"""How a count of failures weighs for a bad build against a good one.

Exposure is measured as the planned count: the failures expected at the rate midway between them.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from core.arrays import Array

__all__ = ["AgainstEarlier", "AgainstPlan", "Evidence"]


class Evidence(Protocol):
    """A log-likelihood ratio, which rises with the count and falls with the exposure."""

    def __hash__(self) -> int: ...

    @property
    def horizon(self) -> float:
        """The exposure by which the log ratio has all but come to rest."""

    def log_ratio(self, count: float, planned: float) -> float: ...

    def planned(self, count: int, level: float) -> float:
        """The exposure at which the log ratio has fallen to `level`; infinity if it never does."""

    def count(self, planned: float, level: float) -> float:
        """The count at which the log ratio is `level`."""

    def spread(self, chances: Array, first: int, start: float, end: float, rate: float) -> Array:
        """The chances of the counts from `first` on at `end`, given those at `start`.

        The build has `rate` failures for each one planned. Higher counts are left out.
        """


@dataclass(frozen=True)
class AgainstPlan:
    """The two rates are known.

    >>> round(AgainstPlan(2.0).log_ratio(3, 1.0), 3)
    1.386
    """

    ratio: float
    horizon = math.inf

    def log_ratio(self, count: float, planned: float) -> float:
        return math.log(self.ratio) * (count - planned)

    def planned(self, count: int, level: float) -> float:
        return count - level / math.log(self.ratio)

    def count(self, planned: float, level: float) -> float:
        return planned + level / math.log(self.ratio)

    def spread(self, chances: Array, first: int, start: float, end: float, rate: float) -> Array:
        mean, size = rate * (end - start), len(chances)
        poisson = np.cumprod(np.append(math.exp(-mean), mean / np.arange(1, size)))
        return np.convolve(chances, poisson)[:size]


@dataclass(frozen=True)
class AgainstEarlier:
    """The good rate is that of an earlier build, known only from its `theirs` failures.

    With n₀ of them in T₀, and n in t since, the ratio that does not depend on the unit of time is
    n·ln q + (n₀+n)·ln((T₀+t)/(T₀+q·t)). It allows for the earlier build's luck, and is bounded.
    """

    ratio: float
    theirs: int

    @property
    def length(self) -> float:
        """The earlier build's exposure."""
        return max(self.theirs, 1) * (self.ratio - 1) / math.log(self.ratio)

    @property
    def horizon(self) -> float:
        return 10 * self.length

    def log_ratio(self, count: float, planned: float) -> float:
        return count * math.log(self.ratio) - (self.theirs + count) * self._cost(planned)

    def planned(self, count: int, level: float) -> float:
        if self.theirs * math.log(self.ratio) <= -level or self.theirs + count == 0:
            return math.inf
        grown = math.expm1((count * math.log(self.ratio) - level) / (self.theirs + count))
        room = self.ratio - 1 - grown
        return self.length * grown / room if room > 0 else math.inf

    def count(self, planned: float, level: float) -> float:
        gain = math.log1p((self.ratio - 1) / (1 + self.ratio * planned / self.length))
        return (level + self.theirs * self._cost(planned)) / gain

    def spread(self, chances: Array, first: int, start: float, end: float, rate: float) -> Array:
        # Given the count so far, the further failures have a negative binomial law.
        size, theirs = len(chances), max(self.theirs, 1)
        stay = (theirs + rate * start) / (theirs + rate * end)
        known, more = self.theirs + first + np.arange(size)[:, None], np.arange(1, size)
        steps = np.cumprod(np.hstack([stay**known, (known + more - 1) / more * (1 - stay)]), axis=1)
        counts = np.arange(size)[:, None] + np.arange(size)
        return np.bincount(counts.ravel(), (chances[:, None] * steps).ravel())[:size].astype(float)

    def stalls(self, level: float) -> float:
        """The chance that an equal build's log ratio comes to rest above `level`."""
        mean = (self.theirs * math.log(self.ratio) + level) / (1 - 1 / self.ratio)
        if mean <= 0:
            return 1.0
        # A gamma tail, by Wilson and Hilferty's cube root.
        variance = 1 / (9 * self.theirs)
        score = (math.cbrt(mean / self.theirs) - 1 + variance) / math.sqrt(variance)
        return math.erfc(score / math.sqrt(2)) / 2

    def enough(self, level: float) -> int:
        """About how many failures an earlier build needs, for most tests to reach `level`."""
        theirs = self.theirs + 1
        while AgainstEarlier(self.ratio, theirs).stalls(level) > 0.2:
            theirs += 1 + theirs // 20
        return theirs

    def _cost(self, planned: float) -> float:
        return math.log1p((self.ratio - 1) * planned / (self.length + planned))
