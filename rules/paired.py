"""Wald's test of a build against a control that runs at the same time.

With e the build's load over the control's and ρ the ratio of their rates, an incident is the
build's with chance ρe/(1+ρe), whatever the load does (Lindon and Malek, NeurIPS 2022).
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from rules.bounds import Ratio, rate_ratio
from rules.deadline import Course, Cutoff, choose_cutoff
from rules.guard import guarded_lower, guarded_upper
from rules.risks import Risks
from rules.wald import Ending

__all__ = ["PairedEnding", "PairedState", "PairedTest"]

PairedEnding = tuple[Ending, int]
"""The end of a test, and the control's count in it."""

_STEPS = 50
"""Shares are remembered in this many steps to each factor of e."""


@dataclass
class PairedState:
    """All that a `PairedTest` remembers."""

    verdict: Literal["accept", "reject", "continue"] = "continue"
    statistic: float = 0.0
    since: float = 0.0
    ours: int = 0
    theirs: int = 0
    origin: float = 0.0
    """`information` when the running test began."""
    information: float = 0.0
    """The planned count at which a test against a target would know as much."""
    all_ours: int = 0
    shares: dict[int, int] = field(default_factory=dict)
    """All incidents, by the step of their share."""
    share: float = 1.0
    pending: tuple[float, bool] | None = None
    """When the newest incident will be weighed, and whether it is ours."""
    overdue: bool = False
    cutoff: Cutoff | None = None


class PairedTest:
    """Call `advance` as time passes, and `incident` after advancing to that incident's time.

    >>> test = PairedTest(Risks())
    >>> [end.verdict for time in range(4) for end, _ in test.incident(time, False, 1.0)]
    ['accept']
    """

    def __init__(
        self,
        risks: Risks,
        restart: bool = True,
        state: PairedState | None = None,
        *,
        guarded: bool = False,
        deadline: float | None = None,
    ) -> None:
        self._risks, self._restart, self._guarded = risks, restart, guarded
        self._deadline = deadline or math.inf
        self.state = state or PairedState()

    def advance(self, time: float) -> list[PairedEnding]:
        """The endings up to `time`."""
        state = self.state
        endings = []
        if not state.overdue and self._deadline <= time:
            endings = self._settle(self._deadline)
            if state.verdict == "continue":
                endings += self._cut_off()
        return endings + self._settle(time)

    def incident(
        self, time: float, ours: bool, share: float, settles: float = 0.0
    ) -> list[PairedEnding]:
        """Take an incident, to be weighed after `settles` more time or at the next."""
        state = self.state
        endings = self._weigh(time)
        # Where one side has no load, the incident could only have been the other's.
        if 0 < share < math.inf:
            state.pending, state.share = (time + settles, ours), share
        return endings + self._settle(time)

    def take_back(self) -> None:
        """Forget the newest incident, unless it has been weighed."""
        self.state.pending = None

    def boundaries(self, failures: int) -> tuple[float, float] | None:
        """The counts that accept and reject, on a scale where `failures` have come so far."""
        if self._held:
            return None
        lower, upper = (each - self.state.statistic for each in self._limits())
        step = math.log(self._risks.ratio)
        return failures + lower / step, failures + upper / step

    def reject_after(self) -> int | None:
        """Further incidents of ours that would reject, if the control had none."""
        if self._held:
            return None
        state = self.state
        needed = (self._limits()[1] - state.statistic) / self._weight(True, state.share)
        return max(math.ceil(needed - 1e-9) - bool(state.pending and state.pending[1]), 1)

    def ratio(self) -> Ratio | None:
        shares = {math.exp(step / _STEPS): count for step, count in self.state.shares.items()}
        return rate_ratio(self.state.all_ours, shares)

    @property
    def _held(self) -> bool:
        return not self._restart and self.state.verdict != "continue"

    def _limits(self) -> tuple[float, float]:
        risks, state = self._risks, self.state
        if self._guarded and state.verdict == "reject":
            return guarded_lower(risks, state.origin), risks.upper
        if self._guarded and state.verdict == "accept":
            return risks.lower, guarded_upper(risks, state.origin)
        return risks.lower, risks.upper

    def _weight(self, ours: bool, share: float) -> float:
        ratio = self._risks.ratio
        if ours:
            return math.log1p((ratio - 1) / (1 + ratio * share))
        return -math.log1p((ratio - 1) * share / (1 + share))

    def _settle(self, time: float) -> list[PairedEnding]:
        pending = self.state.pending
        return self._weigh(pending[0]) if pending and pending[0] <= time else []

    def _weigh(self, time: float) -> list[PairedEnding]:
        state = self.state
        if state.pending is None:
            return []
        ours, state.pending = state.pending[1], None
        step = round(_STEPS * math.log(state.share))
        state.shares[step] = state.shares.get(step, 0) + 1
        state.all_ours += ours
        if self._held:
            return []
        odds = math.sqrt(self._risks.ratio) * state.share
        state.information += odds / (1 + odds) / (1 + odds)
        state.ours += ours
        state.theirs += not ours
        state.statistic += self._weight(ours, state.share)
        lower, upper = self._limits()
        if lower < state.statistic < upper:
            return []
        return [self._end("accept" if state.statistic <= lower else "reject", time)]

    def _cut_off(self) -> list[PairedEnding]:
        """Draws the line for as many incidents as there have been, at their mean share."""
        state, risks = self.state, self._risks
        total = state.ours + state.theirs
        steps = sum(step * count for step, count in state.shares.items())
        share = math.exp(steps / _STEPS / max(total, 1))
        good, bad = (self._course(total, share, rate) for rate in (1.0, risks.ratio))
        even = -total * self._weight(False, share) / math.log(risks.ratio)
        state.overdue, state.cutoff = True, choose_cutoff(good, bad, risks, even)
        if state.cutoff is None:
            return []
        verdict: Literal["accept", "reject"]
        verdict = "accept" if state.ours <= state.cutoff.count else "reject"
        return [self._end(verdict, self._deadline, True)]

    def _course(self, total: int, share: float, rate: float) -> Course:
        chance, risks = rate * share / (1 + rate * share), self._risks
        first, accepted, chances = 0, 0.0, np.ones(1)
        for seen in range(1, total + 1):
            chances = np.convolve(chances, [1 - chance, chance])
            levels = (first + np.arange(len(chances))) * math.log(risks.ratio)
            levels += seen * self._weight(False, share)
            accepted += float(chances[levels <= risks.lower].sum())
            first += int((levels <= risks.lower).sum())
            chances = chances[(risks.lower < levels) & (levels < risks.upper)]
            if not len(chances):
                break
        return Course(accepted, first, chances)

    def _end(
        self, verdict: Literal["accept", "reject"], time: float, by_deadline: bool = False
    ) -> PairedEnding:
        state, theirs = self.state, self.state.theirs
        changed = state.verdict != verdict
        ending = Ending(verdict, time, state.ours, state.since, changed, by_deadline)
        state.verdict = verdict
        if self._restart:
            state.statistic, state.since, state.ours, state.theirs = 0.0, time, 0, 0
            state.origin = state.information
        return ending, theirs
