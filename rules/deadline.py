"""A sequential test that is cut off: where to draw the line at the deadline, and the exact risks.

The chance of each count is carried forward from one corner of the limits to the next. A shorter
test must be wrong more often, and a wrong acceptance is the worse error. So the line is the highest
that keeps that risk within a tenth of `beta`, and the risk of rejecting a good build gives way.
"""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from core.arrays import Array
from rules.evidence import Evidence
from rules.risks import Risks

__all__ = ["Course", "Cutoff", "check_deadline", "check_width", "choose_cutoff", "course", "cutoff"]

_LEEWAY = 1.1
_WORTHLESS = 0.5
"""A test that accepts more than this share of bad builds tells nothing."""
_WIDEST = 220
"""The widest band, in failures, that is worked out. Such a test takes some 10,000 failures."""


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
    while True:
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
    reach = min(planned, evidence.horizon)
    good = course(evidence, risks, reach, risks.good_rate)
    bad = course(evidence, risks, reach, risks.good_rate * risks.ratio)
    line = choose_cutoff(good, bad, risks, evidence.count(reach, 0.0))
    if line is None or reach == planned:
        return line
    level = evidence.log_ratio(line.count, reach)
    return replace(line, count=max(math.floor(evidence.count(planned, level)), 0))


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


def check_width(risks: Risks) -> None:
    """Raise ValueError if the test is too long for its risks to be worked out."""
    if risks.accept_margin + risks.reject_margin > _WIDEST:
        raise ValueError(
            f"ratio {risks.ratio:g} needs some ten thousand failures or more for a verdict: "
            "raise ratio, alpha or beta"
        )


def check_deadline(risks: Risks, targets: float) -> None:
    """Raise ValueError if a deadline of so many target MTBFs can tell nothing."""
    bad_rate = risks.good_rate * risks.ratio
    if (passed := math.exp(-bad_rate * targets)) > _WORTHLESS + 1e-9:
        raise ValueError(
            f"deadline is too short: {passed:.0%} of bad builds would get that far without a "
            f"failure. Set it to {-math.log(risks.beta) / bad_rate:.2g} times target_mtbf or more"
        )
