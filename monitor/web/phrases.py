"""The short words and figures of the pages."""

from typing import Literal, NamedTuple

from monitor.domain.alerts import KINDS, Alert
from monitor.domain.outcomes import Interval
from monitor.domain.result import Result
from monitor.domain.words import length, plain, plural

__all__ = [
    "Badge",
    "alert_badge",
    "alert_text",
    "badges",
    "channel_health",
    "figure",
    "fixed",
    "log_health",
    "moment",
    "span",
    "verdict_badge",
]


class Badge(NamedTuple):
    """A state in words. Each tone has a colour and an icon of its own."""

    tone: Literal["good", "bad", "warn", "wait", "none"]
    text: str


_VERDICTS = {
    "accept": Badge("good", "Accept"),
    "reject": Badge("bad", "Reject"),
    "continue": Badge("wait", "No verdict yet"),
    None: Badge("none", "No target"),
}


def verdict_badge(verdict: str | None) -> Badge:
    return _VERDICTS[verdict]


def alert_badge(kind: str) -> Badge:
    return Badge(KINDS[kind].tone, KINDS[kind].label)


def alert_text(alert: Alert) -> str:
    """The message without the project and build, which the page shows apart."""
    build = f", build {plain(alert.build, 80)}" if alert.build else ""
    return alert.message.removeprefix(f"{alert.project}{build}: ")


def badges(result: Result) -> list[Badge]:
    """The verdict, and what qualifies it."""
    verdict = Badge("wait", "Reading logs") if result.catching_up else _VERDICTS[result.verdict]
    return [verdict, alert_badge("regression")] if result.regression.active else [verdict]


def log_health(result: Result) -> Badge:
    if result.blinded:
        return Badge("bad", "Log not read")
    if result.problems:
        return Badge("warn", plural(len(result.problems), "problem"))
    return Badge("good" if result.logs else "none", plural(len(result.logs), "log"))


def channel_health(result: Result) -> Badge:
    if failing := sum(channel.error is not None for channel in result.channels):
        return Badge("bad", f"{failing} failing")
    if pending := sum(channel.pending for channel in result.channels):
        return Badge("wait", f"{pending:,} to send")
    count = len(result.channels)
    return Badge("good", plural(count, "channel")) if count else Badge("none", "No channels")


def moment(at: str | float) -> str:
    """A result's timestamp, or a table's plain time."""
    return f"{at[:19].replace('T', ' ')} UTC" if isinstance(at, str) else f"at {at:,.6g}"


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


def span(interval: Interval, unit: str | None) -> str:
    low = length(interval.low, unit)
    if interval.high is None:
        return f"{low} or more"
    high = length(interval.high, unit)
    return f"close to {low}" if low == high else f"{low} to {high}"
