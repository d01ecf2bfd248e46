"""What a target test will cost and decide, worked out before testing. Nothing is approximated.

In units of the target MTBF, the excess of failures over plan falls at speed 1 and jumps by 1 at
each failure. It starts at 0, accepts on reaching −A and rejects on reaching B. The chance of each
exit, and the time it takes, follow from the scale function of that process (Dvoretzky, Kiefer and
Wolfowitz, 1953), which for x failures per target MTBF is

    W(y) = Σ over 0 ≤ j < y of e^(x(y−j))·(−x(y−j))^j / j!

Unlike Wald's formulas, this allows for the overshoot of the jump that rejects. With a
deadline, the chances come from `rules.deadline`, and are as exact.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext

from rules.deadline import check_deadline, check_width, course, cutoff
from rules.evidence import AgainstPlan
from rules.wald import Risks, SteadyTarget

__all__ = ["FixedTest", "Plan", "Prospect", "plan"]


@dataclass(frozen=True)
class Prospect:
    """What to expect of one test of a build whose true MTBF is `mtbf`."""

    mtbf: float
    accept: float
    """The chance of acceptance."""
    time: float
    failures: float


@dataclass(frozen=True)
class FixedTest:
    """Test for `time`, and accept if there have been no more than `failures`."""

    time: float
    failures: int


@dataclass(frozen=True)
class Plan:
    """A target test. Times are in the unit of `target_mtbf`."""

    target_mtbf: float
    ratio: float
    alpha: float
    beta: float
    good_mtbf: float
    """A build this good is rejected with a chance of about `alpha`."""
    bad_mtbf: float
    """A build this bad is accepted with a chance of about `beta`."""
    shortest_accept: float
    """The test time that accepts when nothing fails."""
    fewest_reject: int
    prospects: tuple[Prospect, ...]
    good_rejected: float | None = None
    """The exact risks."""
    bad_accepted: float | None = None
    fixed_test: FixedTest | None = None
    """The shortest test of a fixed length whose risks are no higher."""
    deadline: float | None = None
    deadline_failures: int | None = None
    """The most failures that accept at the deadline."""


def plan(
    target_mtbf: float,
    ratio: float = 2.0,
    alpha: float = 0.05,
    beta: float = 0.2,
    mtbfs: Sequence[float] | None = None,
    *,
    deadline: float | None = None,
) -> Plan:
    """The plan's prospects at each of `mtbfs`: by default, from far below the target to far above.

    >>> round(plan(8.0).shortest_accept, 2), plan(8.0).fewest_reject
    (17.98, 5)
    """
    risks = Risks(ratio, alpha, beta)
    target = SteadyTarget(target_mtbf)
    check_width(risks)
    line = None
    if deadline is not None:
        if not 0 < deadline < math.inf:
            raise ValueError(f"deadline is {deadline:g}: set it to a time above zero")
        check_deadline(risks, target.count(deadline))
        line = cutoff(AgainstPlan(ratio), risks, target.count(deadline))
    good = target_mtbf * (ratio - 1) / math.log(ratio)
    bad = good / ratio
    if mtbfs is None:
        multiples = (target_mtbf * each for each in (0.25, 0.5, 1, 2, 4, 10))
        mtbfs = sorted({bad, good, *multiples})
    if not all(0 < mtbf < math.inf for mtbf in mtbfs):
        raise ValueError("each true MTBF must be a time above zero")

    def prospect(mtbf: float) -> Prospect:
        if deadline is None or line is None:
            return _prospect(mtbf, target_mtbf, risks)
        found = course(AgainstPlan(ratio), risks, target.count(deadline), target_mtbf / mtbf)
        # By Wald's identity, the mean time is the mean count times the MTBF.
        return Prospect(mtbf, found.accepts(line.count), found.failures * mtbf, found.failures)

    good_rejected, bad_accepted = 1 - prospect(good).accept, prospect(bad).accept
    return Plan(
        target_mtbf,
        ratio,
        alpha,
        beta,
        good_mtbf=good,
        bad_mtbf=bad,
        shortest_accept=min(target.time(risks.accept_margin), deadline or math.inf),
        # Some time passes before any failure, so a whole margin takes one failure more.
        fewest_reject=math.floor(risks.reject_margin + 1e-9) + 1,
        prospects=tuple(map(prospect, mtbfs)),
        good_rejected=good_rejected,
        bad_accepted=bad_accepted,
        fixed_test=_fixed_test(good, bad, good_rejected, bad_accepted),
        deadline=deadline,
        deadline_failures=line.count if line else None,
    )


def _fixed_test(good: float, bad: float, good_rejected: float, bad_accepted: float) -> FixedTest:
    from core.special import gammainc, gammainccinv  # Slow to import.

    def time(count: int) -> float:
        """The shortest in which a bad build seldom enough has so few failures."""
        return bad * float(gammainccinv(count + 1, max(bad_accepted, 1e-300)))

    def suffices(count: int) -> bool:
        return bool(gammainc(count + 1, time(count) / good) <= good_rejected + 1e-12)

    count = bisect_left(range(10**9), True, key=suffices)
    return FixedTest(time(count), count)


def _prospect(mtbf: float, target_mtbf: float, risks: Risks) -> Prospect:
    rate = target_mtbf / mtbf
    width = risks.accept_margin + risks.reject_margin
    with localcontext() as context:
        # The terms alternate in sign and reach e^(2·rate·width), so floats would keep no digit.
        context.prec = 40 + int(rate * width + abs(math.log10(rate)))
        start, start_area = _scale(Decimal(risks.reject_margin), Decimal(rate))
        whole, whole_area = _scale(Decimal(width), Decimal(rate))
        accept = start / whole
        time = float(accept * whole_area - start_area)
    return Prospect(mtbf, float(accept), time * target_mtbf, time * rate)


def _scale(level: Decimal, rate: Decimal) -> tuple[Decimal, Decimal]:
    """W(level), and the integral of W from 0 to `level`."""
    value = area = Decimal(0)
    growth, step = (rate * level).exp(), rate.exp()
    for j in range(math.ceil(level)):
        term = partial = Decimal(1)
        for i in range(1, j + 1):
            term *= -rate * (level - j) / i
            partial += term
        value += growth * term
        area += (growth * partial - 1) / rate
        growth /= step
    return value, area
