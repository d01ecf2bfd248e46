"""Wald's sequential test of a failure count against the count that a plan expects.

With E(t) the planned number of failures by test time t and q the discrimination ratio, the good
hypothesis has mean E·ln q/(q−1) and the bad one q times that (Stieber's plan). The log-likelihood
ratio is then ln q·(N − E), so the test is a band of fixed width around E.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

from rules.deadline import Cutoff, cutoff
from rules.evidence import AgainstPlan, Evidence
from rules.guard import guarded_lower, guarded_upper
from rules.risks import Risks

__all__ = ["Ending", "Expectation", "Risks", "SteadyTarget", "WaldState", "WaldTest"]

QUIET_ENDINGS = 20
"""The most acceptances reported between two failures. Later ones only restart the test."""


class Expectation(Protocol):
    """The planned number of failures as a rising function of test time, 0 at time 0."""

    def count(self, time: float) -> float: ...

    def time(self, count: float) -> float:
        """The inverse of `count`, or infinity where the plan never expects so many."""


@dataclass(frozen=True)
class SteadyTarget:
    """One failure in each `mtbf` of test time."""

    mtbf: float

    def __post_init__(self) -> None:
        if not 0 < self.mtbf < math.inf:
            raise ValueError(f"target_mtbf is {self.mtbf:g}: set it to a time above zero")

    def count(self, time: float) -> float:
        return time / self.mtbf

    def time(self, count: float) -> float:
        return count * self.mtbf


@dataclass(frozen=True)
class Ending:
    """One test ended at `time`, having seen `count` failures from `since` on."""

    verdict: Literal["accept", "reject"]
    time: float
    count: int
    since: float
    changed: bool
    """The verdict differs from the one that stood before."""
    by_deadline: bool = False


@dataclass
class WaldState:
    """All that a `WaldTest` remembers. But for `quiet`, it is as of the last failure."""

    verdict: Literal["accept", "reject", "continue"] = "continue"
    origin: float = 0.0
    """The planned count at which the running test began."""
    since: float = 0.0
    count: int = 0
    quiet: int = 0
    """Acceptances reported since the last failure."""
    held: float | None = None
    """The final statistic of a test that does not restart."""
    lower: float | None = None
    """The guarded limit that accepts, if the running test began under a rejection."""


class WaldTest:
    """Call `advance` as time passes, and `failure` after advancing to that failure's time.

    >>> test = WaldTest(SteadyTarget(8.0), Risks())
    >>> [(end.verdict, round(end.time, 2)) for end in test.advance(20.0)]
    [('accept', 17.98)]

    Every crossing time is computed from the state at the last failure, so how often `advance` is
    called changes nothing. A `guarded` test asks for more evidence to overturn a verdict. The first
    test is cut off at `deadline`, unless that is too short to tell anything.
    """

    def __init__(
        self,
        plan: Expectation,
        risks: Risks,
        restart: bool = True,
        state: WaldState | None = None,
        *,
        guarded: bool = False,
        deadline: float | None = None,
        evidence: Evidence | None = None,
    ) -> None:
        self._plan = plan
        self._risks, self._lower, self._upper = risks, risks.lower, risks.upper
        self._restart, self._guarded = restart, guarded
        self._evidence = evidence or AgainstPlan(risks.ratio)
        self._period = self._evidence.planned(0, risks.lower)
        self.cutoff: Cutoff | None = None
        if deadline is not None:
            self.cutoff = cutoff(self._evidence, risks, plan.count(deadline))
        self._deadline = deadline if deadline and self.cutoff else math.inf
        self.state = state or WaldState()
        self._due = self._next_acceptance()

    def advance(self, time: float) -> list[Ending]:
        """The acceptances up to `time`, and the verdict at the deadline."""
        endings = []
        state = self.state
        if state.verdict == "continue" and self._deadline <= time and self._deadline < self._due:
            endings.append(self._cut_off(self._deadline))
        while self._due <= time:
            _, since, count = self._after(state.quiet)
            endings.append(Ending("accept", self._due, count, since, state.verdict != "accept"))
            state.verdict = "accept"
            state.quiet += 1
            if not self._restart:
                state.held = self._lower
            self._due = self._next_acceptance()
        return endings

    def failure(self, time: float) -> Ending | None:
        """Count a failure, which may reject."""
        state = self.state
        if state.held is not None:
            return None
        if state.quiet:
            state.origin, state.since, state.count = self._running(time)
            state.quiet, state.lower = 0, None
        state.count += 1
        if self._rejects(self.statistic(time)):
            return self._end("reject", time)
        self._due = self._next_acceptance()
        return None

    def look(self, time: float, count: int) -> Ending | None:
        """In place of `advance` and `failure`: `count` failures came since the last look."""
        state = self.state
        if state.held is not None:
            return None
        state.count += count
        statistic = self.statistic(time)
        if self._rejects(statistic):
            return self._end("reject", time)
        if statistic <= self._accepting():
            return self._end("accept", time)
        return (
            self._cut_off(time) if state.verdict == "continue" and time >= self._deadline else None
        )

    def statistic(self, time: float) -> float:
        """The running test's log-likelihood ratio."""
        if self.state.held is not None:
            return self.state.held
        origin, _, count = self._running(time)
        return self._evidence.log_ratio(count, self._plan.count(time) - origin)

    def boundaries(self, time: float, failures: int) -> tuple[float, float] | None:
        """The counts that accept and reject, on a scale where `failures` have come so far."""
        if self.state.held is not None:
            return None
        origin, _, count = self._running(time)
        planned, before = self._plan.count(time) - origin, failures - count
        return (
            before + self._evidence.count(planned, self._accepting()),
            before + self._evidence.count(planned, self._rejecting(origin)),
        )

    def accept_in(self, time: float) -> float | None:
        """Further time without a failure that would accept, or None if none would."""
        if self.state.held is not None:
            return None
        origin, _, count = self._running(time)
        due = self._plan.time(origin + self._evidence.planned(count, self._accepting()))
        if self.cutoff and self.state.verdict == "continue" and due > self._deadline:
            due = self._deadline if count <= self.cutoff.count else math.inf
        return max(due - time, 0.0) if math.isfinite(due) else None

    def reject_after(self, time: float) -> int | None:
        """Further failures that would reject if they came at once, or None if none would."""
        boundaries = self.boundaries(time, 0)
        if boundaries is None or not boundaries[1] < 1e9:
            return None
        return max(math.ceil(boundaries[1] - 1e-9), 1)

    def _accepting(self) -> float:
        state = self.state
        return self._lower if state.lower is None or state.quiet else state.lower

    def _rejecting(self, origin: float) -> float:
        overturns = self._guarded and self.state.verdict == "accept"
        return guarded_upper(self._risks, origin) if overturns else self._upper

    def _rejects(self, statistic: float) -> bool:
        # The allowance keeps rounding from deciding plans whose margin is a whole number.
        statistic += 1e-12
        return statistic >= self._upper and statistic >= self._rejecting(self.state.origin)

    def _cut_off(self, time: float) -> Ending:
        assert self.cutoff is not None
        most = self._evidence.log_ratio(self.cutoff.count, self._plan.count(self._deadline))
        return self._end("accept" if self.statistic(time) <= most else "reject", time, True)

    def _end(
        self, verdict: Literal["accept", "reject"], time: float, by_deadline: bool = False
    ) -> Ending:
        state = self.state
        changed = state.verdict != verdict
        ending = Ending(verdict, time, state.count, state.since, changed, by_deadline)
        state.verdict = verdict
        if self._restart:
            state.origin, state.since, state.count = self._plan.count(time), time, 0
            guarded = self._guarded and verdict == "reject"
            state.lower = guarded_lower(self._risks, state.origin) if guarded else None
        else:
            state.held = self.statistic(time)
        self._due = self._next_acceptance()
        return ending

    def _level(self, acceptances: int) -> float:
        """The planned count at which that many acceptances have followed the last failure."""
        state = self.state
        lower = self._lower if state.lower is None else state.lower
        first = state.origin + self._evidence.planned(state.count, lower)
        return first + (acceptances - 1) * self._period if acceptances > 1 else first

    def _after(self, acceptances: int) -> tuple[float, float, int]:
        if acceptances == 0:
            return self.state.origin, self.state.since, self.state.count
        level = self._level(acceptances)
        return level, self._plan.time(level), 0

    def _running(self, time: float) -> tuple[float, float, int]:
        """The origin, start time and failure count of the test that runs at `time`."""
        state = self.state
        if not (acceptances := state.quiet):
            return state.origin, state.since, state.count
        if acceptances == QUIET_ENDINGS:
            passed = (self._plan.count(time) - self._level(1)) / self._period
            acceptances = max(acceptances, 1 + int(passed))
        return self._after(acceptances)

    def _next_acceptance(self) -> float:
        if self.state.held is not None or self.state.quiet == QUIET_ENDINGS:
            return math.inf
        return self._plan.time(self._level(self.state.quiet + 1))
