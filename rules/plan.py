"""What a target test will cost and decide, worked out before testing. Nothing is approximated.

In units of the target MTBF, the excess of failures over plan falls at speed 1 and jumps by 1 at
each failure. It starts at 0, accepts on reaching −A and rejects on reaching B. The chance of each
exit, and the time it takes, follow from the scale function of that process (Dvoretzky, Kiefer and
Wolfowitz, 1953), which for x failures per target MTBF is

    W(y) = Σ over 0 ≤ j < y of e^(x(y−j))·(−x(y−j))^j / j!

Unlike Wald's formulas, this allows for the overshoot of the jump that rejects.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, localcontext

from rules.wald import Risks, SteadyTarget

__all__ = ["Plan", "Prospect", "plan"]

_WIDEST = 220
"""The widest band, in failures, that is worked out. Such a test takes some 10,000 failures."""


@dataclass(frozen=True)
class Prospect:
    """What to expect of one test of a build whose true MTBF is `mtbf`."""

    mtbf: float
    accept: float
    """The chance of acceptance."""
    time: float
    failures: float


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


def plan(
    target_mtbf: float,
    ratio: float = 2.0,
    alpha: float = 0.05,
    beta: float = 0.2,
    mtbfs: Sequence[float] | None = None,
) -> Plan:
    """The plan's prospects at each of `mtbfs`: by default, from far below the target to far above.

    >>> round(plan(8.0).shortest_accept, 2), plan(8.0).fewest_reject
    (17.98, 5)
    """
    risks = Risks(ratio, alpha, beta)
    target = SteadyTarget(target_mtbf)
    if risks.accept_margin + risks.reject_margin > _WIDEST:
        raise ValueError(
            f"ratio {ratio:g} needs some ten thousand failures or more for a verdict: "
            "raise ratio, alpha or beta"
        )
    good = target_mtbf * (ratio - 1) / math.log(ratio)
    bad = good / ratio
    if mtbfs is None:
        multiples = (target_mtbf * each for each in (0.25, 0.5, 1, 2, 4, 10))
        mtbfs = sorted({bad, good, *multiples})
    if not all(0 < mtbf < math.inf for mtbf in mtbfs):
        raise ValueError("each true MTBF must be a time above zero")
    return Plan(
        target_mtbf,
        ratio,
        alpha,
        beta,
        good_mtbf=good,
        bad_mtbf=bad,
        shortest_accept=target.time(risks.accept_margin),
        # Some time passes before any failure, so a whole margin takes one failure more.
        fewest_reject=math.floor(risks.reject_margin + 1e-9) + 1,
        prospects=tuple(_prospect(mtbf, target_mtbf, risks) for mtbf in mtbfs),
    )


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
