"""A sequential test that is cut off: where to draw the line at the deadline, and the exact risks.

The chance of each count is carried forward from one corner of the limits to the next. A shorter
test must be wrong more often, and a wrong acceptance is the worse error. So the line is the highest
that keeps that risk within a tenth of `beta`, and the risk of rejecting a good build gives way.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from core.arrays import Array
from rules.evidence import Evidence
from rules.risks import Risks

__all__ = ["Course", "Cutoff", "check_deadline", "choose_cutoff", "course", "cutoff"]

_LEEWAY = 1.1
_WORTHLESS = 0.5
"""A test that accepts more than this share of bad builds tells nothing."""
_LONGEST = 20_000
"""The most corners that are followed. What is undecided by then is taken to stay so."""


@dataclass(frozen=True)
class Cutoff:
    """At the deadline, `count` failures or fewer accept."""

    count: int
    good_rejected: float
    bad_accepted: float


@dataclass(frozen=True)
class Course:
    """How a test stands at its deadline."""

    accepted: float
    """The chance that it has accepted already."""
    first: int
    undecided: Array
    """The chance that it is still running, with each count from `first` on."""
    failures: float = 0.0
    """The mean count at its end."""

    def accepts(self, count: int) -> float:
        """The chance of acceptance, if up to `count` failures accept at the deadline."""
        return self.accepted + float(self.undecided[: max(count + 1 - self.first, 0)].sum())


def course(evidence: Evidence, risks: Risks, planned: float, rate: float) -> Course:
    """The test up to the exposure `planned`, of a build with `rate` failures for each planned."""
    first, now, accepted, failures = 0, 0.0, 0.0, 0.0
    chances = np.zeros(math.floor(evidence.count(0.0, risks.upper) + 1e-9) + 1)
    chances[0] = 1.0
    for _ in range(_LONGEST):
        rejecting = first + len(chances)
        accepts = evidence.planned(first, risks.lower)
        widens = evidence.planned(rejecting, risks.upper)
        until = max(min(accepts, widens, planned), now)
        running = float(chances.sum())
        chances = evidence.spread(chances, first, now, until, rate)
        failures += rejecting * (running - float(chances.sum()))
        now = until
        if widens <= now:
            chances = np.append(chances, 0.0)
        if accepts <= now:
            accepted += float(chances[0])
            failures += first * float(chances[0])
            first, chances = first + 1, chances[1:]
        if now >= planned or running < 1e-12 or not len(chances):
            break
    failures += float(chances @ (first + np.arange(len(chances))))
    return Course(accepted, first, chances, failures)


@functools.lru_cache(maxsize=64)
def cutoff(evidence: Evidence, risks: Risks, planned: float) -> Cutoff | None:
    """The line at the exposure `planned`, or None if that is too little to tell anything.

    >>> from rules.evidence import AgainstPlan
    >>> line = cutoff(AgainstPlan(2.0), Risks(), 10.0)
    >>> line.count, round(line.good_rejected, 2), round(line.bad_accepted, 2)
    (9, 0.13, 0.2)
    """
    good = course(evidence, risks, planned, risks.good_rate)
    bad = course(evidence, risks, planned, risks.good_rate * risks.ratio)
    return choose_cutoff(good, bad, risks, evidence.count(planned, 0.0))


def choose_cutoff(good: Course, bad: Course, risks: Risks, even: float) -> Cutoff | None:
    """A clean run always passes. No count above `even`, which favours neither build, does."""
    count = math.floor(even + 1e-9)
    if bad.accepts(count) > _LEEWAY * risks.beta:
        count = min(count, bad.first + len(bad.undecided))
    while count > max(bad.first - 1, 0) and bad.accepts(count) > _LEEWAY * risks.beta:
        count -= 1
    if bad.accepts(count) > max(_WORTHLESS, _LEEWAY * risks.beta) + 1e-9:
        return None
    return Cutoff(count, max(1 - good.accepts(count), 0.0), bad.accepts(count))


def check_deadline(risks: Risks, targets: float) -> None:
    """Raise ValueError if a deadline of so many target MTBFs can tell nothing."""
    bad_rate = risks.good_rate * risks.ratio
    if (passed := math.exp(-bad_rate * targets)) > _WORTHLESS + 1e-9:
        raise ValueError(
            f"deadline is too short: {passed:.0%} of bad builds would get that far without a "
            f"failure. Set it to {-math.log(risks.beta) / bad_rate:.2g} times target_mtbf or more"
        )
