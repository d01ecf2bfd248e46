"""What the analysis of one build gives out. Times are test time, in the project's unit.

Field names are those of the JSON RESULT.
"""

from typing import Literal

from msgspec import Struct

__all__ = [
    "ChartLimits",
    "Crossing",
    "Decision",
    "Interval",
    "Outcome",
    "Point",
    "RegressionState",
    "Row",
    "SprtState",
    "Standing",
    "Verdict",
]

Verdict = Literal["accept", "reject", "continue"]


class Row(Struct, frozen=True):
    """The SPRT's boundaries at one failure, as counts of the build's failures."""

    failure: int
    time: float
    accept_at: float | None
    reject_at: float | None


class Decision(Struct, frozen=True):
    """The end of one sequential test."""

    verdict: Verdict
    failure: int
    time: float


class Point(Struct, frozen=True):
    """One point of the control chart."""

    failure: int
    value: float
    signal: Literal["low", "high"] | None
    time: float


class Crossing(Struct, frozen=True):
    """A boundary was crossed, and a person should be told."""

    kind: Literal["accept", "reject", "chart_low", "chart_high", "regression", "recovered"]
    failure: int
    time: float
    count: int
    """The evidence: this many failures, the last of them number `failure`..."""
    since: float
    """...between this test time and `time`. For a regression, about when the rise began."""
    factor: float | None = None
    """Observed failure rate over expected, for chart signals and regressions."""
    basis: str = ""
    """What the rule adds to the evidence in an alert, in place of the target."""
    by_deadline: bool = False
    """The deadline forced this verdict. `SprtState` has the risks with it."""
    control: int | None = None
    """Side by side, the control's count beside `count`."""


Outcome = Row | Decision | Point | Crossing


class Interval(Struct, frozen=True):
    """An estimate and its 90% interval. `high` is None where there is no upper limit."""

    estimate: float
    low: float
    high: float | None


class SprtState(Struct, frozen=True):
    """Where the sequential test stands."""

    test: str
    statistic: float
    verdict: Verdict
    accept_at: float | None
    """The boundaries at the present test time, as in a `Row`."""
    reject_at: float | None
    accept_in: float | None
    """Further test time without a failure that would end the running test in acceptance."""
    caution: str | None = None
    shown: float | None = None
    """The MTBF that the build has been shown to exceed, at 90%, however often one looks."""
    reject_after: int | None = None
    """Further incidents that would end the running test in rejection, if they came at once."""
    good_rejected: float | None = None
    """With a deadline, the true risks of the first verdict."""
    bad_accepted: float | None = None


class ChartLimits(Struct, frozen=True):
    """The control limits. A published chart has none until it has a fit."""

    kind: str
    lcl: float | None
    cl: float | None
    ucl: float | None
    caution: str | None = None


class RegressionState(Struct, frozen=True):
    """Where the regression detector stands."""

    statistic: float
    threshold: float
    active: bool


class Standing(Struct, frozen=True):
    """The part of a result that costs nothing to compute."""

    failures: int
    test_time: float
    sprt: SprtState | None = None
    chart: ChartLimits = ChartLimits("", None, None, None)
    regression: RegressionState = RegressionState(0.0, 0.0, False)
    ratio: Interval | None = None
    """This build's rate over the other's, at 90%, however often one looks."""
