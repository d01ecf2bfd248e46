"""The short words and figures of the pages."""

from typing import NamedTuple

from monitor.domain.durations import UNIT_SECONDS, WORK
from monitor.domain.outcomes import Interval
from monitor.domain.result import Result
from monitor.domain.words import length, rounded

__all__ = [
    "Terms",
    "amount",
    "chance",
    "duration",
    "figure",
    "fixed",
    "moment",
    "span",
    "terms",
    "times",
]

_AGE = 1000 * 365 * UNIT_SECONDS["d"]


class Terms(NamedTuple):
    """What a result counts, and what it counts them in."""

    event: str
    exposure: str
    mean: str
    """The MTBF, in full."""


def terms(result: Result) -> Terms:
    event, work = "incident" if result.grouped else "failure", result.time_unit == WORK
    mean = f"Mean {'work' if work else 'time'} between {event}s"
    return Terms(event, "Work done" if work else "Test time", mean)


def moment(at: str | float) -> str:
    """A result's timestamp, or a table's plain time."""
    return f"{at[:19].replace('T', ' ')} UTC" if isinstance(at, str) else f"at {figure(at, 6)}"


def figure(value: float | None, digits: int = 3) -> str:
    if value is None:
        return "–"
    whole = 10 ** (digits - 1) <= abs(value) < 1e9
    return (f"{value:,.0f}" if whole else f"{value:.{digits}g}").replace("-", "−", value < 0)


def fixed(value: float | None, decimals: int) -> str:
    """For a column of figures that are compared with each other."""
    if value is None or abs(value) >= 1e9:
        return figure(value)
    return f"{value:,.{decimals}f}".replace("-", "−")


def chance(value: float | None, missing: str = "–") -> str:
    """A p-value."""
    if value is None:
        return missing
    return "<0.001" if value < 0.001 else f"{value:.{3 if value < 0.1 else 2}f}"


def times(ratio: float) -> str:
    return f"{ratio:.1f}×" if 0.95 <= ratio < 10 else f"{figure(ratio, 2)}×"


def duration(value: float, unit: str | None) -> str:
    """As `length`, but an estimate that runs away is not given as if it meant something."""
    if unit in UNIT_SECONDS and value * UNIT_SECONDS[unit] > _AGE:
        return "over 1,000 years"
    return "over a trillion units" if unit == WORK and value >= 1e12 else length(value, unit)


def amount(value: float, unit: str | None) -> str:
    """As `duration`, where a heading has said that the units are of work."""
    return duration(value, unit).removesuffix(" of work")


def span(interval: Interval, unit: str | None) -> str:
    low = amount(interval.low, unit)
    if interval.high is None or (high := amount(interval.high, unit)).startswith("over"):
        return f"{low} or more"
    if low == high:
        return f"close to {low}"
    return f"{rounded(round(interval.low), 1) if unit == WORK else low} to {high}"
