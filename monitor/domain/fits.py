"""The fits and forecasts of the JSON RESULT. Times are test time, in the project's unit."""

from typing import Literal

from msgspec import Struct

from monitor.domain.outcomes import Interval

__all__ = ["Assessment", "Curve", "FitReport", "Forecast", "Trend"]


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


class Forecast(Struct, frozen=True):
    """What the data says of the present and the future."""

    mtbf: Interval | None = None
    remaining_faults: Interval | None = None
    time_to_target: Interval | None = None
    why_not: dict[str, str] = {}
    """For each field above that is None, the reason as a plain sentence."""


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


class Assessment(Struct, frozen=True):
    """The part of a result that needs fitting."""

    model: str
    fits: dict[str, FitReport]
    """Best first."""
    forecast: Forecast
    trend: Trend | None = None
    curve: Curve | None = None
    mission: float | None = None
