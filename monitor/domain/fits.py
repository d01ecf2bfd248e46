"""The fits and forecasts of the JSON RESULT. Times are test time, in the project's unit."""

from typing import Literal

from msgspec import Struct

from monitor.domain.outcomes import Interval

__all__ = ["Assessment", "Counted", "Curve", "FitReport", "Forecast", "Trend", "UPlot"]


class FitReport(Struct, frozen=True):
    """One model fitted to the build's failures, and how good it is."""

    status: str
    params: dict[str, float] | None = None
    log_likelihood: float | None = None
    aic: float | None = None
    mse: float | None = None
    r2: float | None = None
    prequential: float | None = None
    """Mean log predictive density of each next failure. Higher is better."""
    mtbf: float | None = None
    cumulative_mtbf: float | None = None
    reliability: float | None = None
    """The chance of no failure over the `mission` time."""
    note: str | None = None
    fit_p: float | None = None
    """The chance that failures from this model would stray as far from its curve as these do."""
    u_distance: float | None = None
    """How far the model's u-plot strays from the diagonal, and the chance of so much."""
    u_p: float | None = None
    adequate: bool | None = None
    """False where either chance is below 1%, and None with too few failures to say."""


class Forecast(Struct, frozen=True):
    """What the data says of the present and the future."""

    mtbf: Interval | None = None
    remaining_faults: Interval | None = None
    time_to_target: Interval | None = None
    why_not: dict[str, str] = {}
    """For each field above that is None, the reason as a plain sentence."""
    note: str | None = None
    """Why `mtbf` differs from the leading model's own, where it does."""


class Trend(Struct, frozen=True):
    """The Laplace trend test."""

    laplace: float
    p_value: float
    direction: Literal["improving", "steady", "worsening"]


class Curve(Struct, frozen=True):
    """The leading model's expected failures, from zero to some way past the present.

    `low` and `high` bound the count with 90% probability, and are None over the past.
    """

    time: list[float]
    mean: list[float]
    low: list[float | None]
    high: list[float | None]


class UPlot(Struct, frozen=True):
    """Where each failure fell in the leading model's forecast of it, from 0 (sooner) to 1 (later).

    `share` of the `count` forecasts gave at most `u`. For a model whose forecasts are right, it
    stays within `band` of the diagonal 99 times in 100.
    """

    u: list[float]
    share: list[float]
    count: int
    band: float


class Counted(Struct, frozen=True):
    """One interval of a table of counts: its end, its failures, and all the failures by then."""

    time: float
    count: int
    total: int


class Assessment(Struct, frozen=True):
    """The part of a result that needs fitting."""

    model: str
    fits: dict[str, FitReport]
    """Best first."""
    forecast: Forecast
    trend: Trend | None = None
    curve: Curve | None = None
    mission: float | None = None
    u_plot: UPlot | None = None
    misfit: str | None = None
    """A warning, where the leading model does not fit the failures."""
    intervals: list[Counted] | None = None
    """For a table of counts, whose failures have no times of their own."""
