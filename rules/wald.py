"""Wald's sequential test of a failure count against the count that a plan expects.

With E(t) the planned number of failures by test time t and q the discrimination ratio, the good
hypothesis has mean E·ln q/(q−1) and the bad one q times that (Stieber's plan). The log-likelihood
ratio is then ln q·(N − E), so the test is a band of fixed width around E.
"""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

__all__ = ["Ending", "Expectation", "Risks", "SteadyTarget", "WaldState", "WaldTest"]

QUIET_ENDINGS = 20
"""The most acceptances reported between two failures. Later ones only restart the test."""


@dataclass(frozen=True)
class Risks:
    """`alpha` is the risk of rejecting a good build, and `beta` of accepting a bad one."""

    ratio: float = 2.0
    alpha: float = 0.05
    beta: float = 0.2

    def __post_init__(self) -> None:
        if not 1 < self.ratio < math.inf:
            raise ValueError(f"ratio is {self.ratio:g}: set it above 1, such as 2")
        for key, risk in (("alpha", self.alpha), ("beta", self.beta)):
            if not 0 < risk < 1:
                raise ValueError(f"{key} is {risk:g}: set it between 0 and 1, such as 0.05")
        if self.alpha + self.beta >= 1:
            raise ValueError("alpha and beta add up to 1 or more: lower one of them")

    @property
    def lower(self) -> float:
        """The log-likelihood ratio that accepts."""
        return math.log(self.beta / (1 - self.alpha))

    @property
    def upper(self) -> float:
        """The log-likelihood ratio that rejects."""
        return math.log((1 - self.beta) / self.alpha)

    @property
    def accept_margin(self) -> float:
        """This many failures fewer than planned accept."""
        return -self.lower / math.log(self.ratio)

    @property
    def reject_margin(self) -> float:
        """This many failures more than planned reject."""
        return self.upper / math.log(self.ratio)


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


class WaldTest:
    """Call `advance` as time passes, and `failure` after advancing to that failure's time.

    >>> test = WaldTest(SteadyTarget(8.0), Risks())
    >>> [(end.verdict, round(end.time, 2)) for end in test.advance(20.0)]
    [('accept', 17.98)]

    Every crossing time is computed from the state at the last failure, so how often `advance` is
    called changes nothing.
    """

    def __init__(
        self, plan: Expectation, risks: Risks, restart: bool = True, state: WaldState | None = None
    ) -> None:
        self._plan = plan
        self._risks = risks
        self._restart = restart
        self.state = state or WaldState()
        self._due = self._next_acceptance()

    def advance(self, time: float) -> list[Ending]:
        """The acceptances up to `time`."""
        endings = []
        state = self.state
        while self._due <= time:
            _, since, count = self._after(state.quiet)
            endings.append(Ending("accept", self._due, count, since, state.verdict != "accept"))
            state.verdict = "accept"
            state.quiet += 1
            if not self._restart:
                state.held = self._risks.lower
            self._due = self._next_acceptance()
        return endings

    def failure(self, time: float) -> Ending | None:
        """Count a failure, which may reject."""
        state = self.state
        if state.held is not None:
            return None
        state.origin, state.since, state.count = self._running(time)
        state.quiet = 0
        state.count += 1
        ending = None
        statistic = self.statistic(time)
        # The allowance keeps rounding from deciding plans whose margin is a whole number.
        if statistic >= self._risks.upper - 1e-12:
            ending = Ending("reject", time, state.count, state.since, state.verdict != "reject")
            state.verdict = "reject"
            if self._restart:
                state.origin, state.since, state.count = self._plan.count(time), time, 0
            else:
                state.held = statistic
        self._due = self._next_acceptance()
        return ending

    def statistic(self, time: float) -> float:
        """The running test's log-likelihood ratio."""
        if self.state.held is not None:
            return self.state.held
        return math.log(self._risks.ratio) * self._excess(time)

    def boundaries(self, time: float, failures: int) -> tuple[float, float] | None:
        """The counts that accept and reject, on a scale where `failures` have come so far."""
        if self.state.held is not None:
            return None
        planned = failures - self._excess(time)
        return planned - self._risks.accept_margin, planned + self._risks.reject_margin

    def accept_in(self, time: float) -> float | None:
        """Further time without a failure that would accept, or None if none would."""
        if self.state.held is not None:
            return None
        origin, _, count = self._running(time)
        due = self._plan.time(origin + count + self._risks.accept_margin)
        return max(due - time, 0.0) if math.isfinite(due) else None

    def _excess(self, time: float) -> float:
        origin, _, count = self._running(time)
        return count - (self._plan.count(time) - origin)

    def _level(self, acceptances: int) -> float:
        """The planned count at which that many acceptances have followed the last failure."""
        return self.state.origin + self.state.count + acceptances * self._risks.accept_margin

    def _after(self, acceptances: int) -> tuple[float, float, int]:
        if acceptances == 0:
            return self.state.origin, self.state.since, self.state.count
        level = self._level(acceptances)
        return level, self._plan.time(level), 0

    def _running(self, time: float) -> tuple[float, float, int]:
        """The origin, start time and failure count of the test that runs at `time`."""
        acceptances = self.state.quiet
        if acceptances == QUIET_ENDINGS:
            passed = (self._plan.count(time) - self._level(0)) / self._risks.accept_margin
            acceptances = max(acceptances, int(passed))
        return self._after(acceptances)

    def _next_acceptance(self) -> float:
        if self.state.held is not None or self.state.quiet == QUIET_ENDINGS:
            return math.inf
        return self._plan.time(self._level(self.state.quiet + 1))
