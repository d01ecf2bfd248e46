"""What was seen of the failures: their times, or a count for each interval.

Each kind owns its likelihood, so that no model or estimator needs to know which it is given.
"""

from collections.abc import Callable
from typing import Protocol

from core.arrays import Array, Values
from core.sample import Sample

__all__ = ["Function", "Observations"]

Function = Callable[[Values], Values]


class Observations(Protocol):
    """`n` failures, the first seen by `first` and the last by `last`.

    The count so far was `ranks` at `times`. Each of those stands for `weights` readings, and least
    squares minimises `weights @ (ranks − m(times))² + scatter`.
    """

    n: int
    first: float
    last: float
    scatter: float

    @property
    def times(self) -> Array: ...

    @property
    def weights(self) -> Array: ...

    @property
    def ranks(self) -> Array: ...

    @property
    def readings(self) -> int:
        """How many times the count was read: at each failure, or at the end of each interval."""

    @property
    def variation(self) -> float:
        """The sum of the squared distances of those readings from their mean."""

    def until(self, end: float | None) -> float:
        """The end of observation: `end` once checked, or else the last reading."""

    def at_failure(self, end: float) -> bool:
        """Whether a test that ends at `end` stops at the very time of a failure."""

    def shortage(self, parameters: int) -> str | None:
        """Why there is too little to estimate so many parameters, if there is."""

    def sample(self, end: float, unit: float) -> Sample:
        """The form in which a search works out the likelihood."""

    def log_likelihood(self, mean: Function, log_rate: Function, end: float) -> float:
        """For a Poisson process with this m(t) and ln m′(t)."""

    def log_likelihood_by_count(self, rate: Function, end: float) -> float:
        """For a process whose `rate` depends on the count so far, and not on the time."""

    def centre(self, end: float) -> tuple[float, float]:
        """At a steady rate: the sum of the failures' places less its mean, and its variance."""
