"""The keys of a project. The command-line flags and their help are made from this one list."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from monitor.domain.durations import UNIT_SECONDS, Duration, microseconds
from monitor.domain.instants import MINUTE, instant_of

__all__ = ["READING_KEYS", "ProjectSettings"]

READING_KEYS = ("match", "ignore", "time_format", "timezone", "build_pattern")
"""The keys that are applied as lines are read, and so cannot be replayed from the store."""

_Risk = Annotated[float, Meta(gt=0, lt=0.5)]
_Positive = Annotated[float, Meta(gt=0, le=1e300)]


def _help(text: str) -> Meta:
    return Meta(description=text)


class ProjectSettings(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One `[projects.NAME]` table, with `[defaults]` and flags already merged in."""

    logs: list[str] = []
    notify: list[str] | None = None

    match: Annotated[
        list[str], _help("Count lines that fit this regular expression, whatever their level.")
    ] = []
    ignore: Annotated[list[str], _help("Never count lines that fit this regular expression.")] = []
    time_format: Annotated[
        str | None, _help("strptime format of the times. Default: detected.")
    ] = None
    timezone: Annotated[str | None, _help("IANA zone of times with no offset. Default: local.")] = (
        None
    )
    debounce: Annotated[
        Duration | None,
        _help("Matches this soon after a failure belong to it. Default: 5s, or 0s for a table."),
    ] = None
    count: Annotated[
        Literal["failures", "faults"], _help("'faults' counts each message signature once.")
    ] = "failures"
    clock: Annotated[
        Literal["log", "wall"], _help("'wall' lets test time run while the log has no lines.")
    ] = "log"
    idle_after: Annotated[
        Duration | None, _help("Leave longer gaps between lines out of test time.")
    ] = None
    silent_after: Annotated[
        Duration | None,
        _help("Alert when a log stops for this long; 0s never. Default: idle_after, or 15m."),
    ] = None
    start: Annotated[
        str | None, _help("Time zero, such as 2026-03-01T09:00. Default: the first timestamp.")
    ] = None
    build_pattern: Annotated[
        str | None, _help("A line that fits starts a new build, named by the group 'build'.")
    ] = None
    server_pattern: Annotated[
        str | None, _help("Pool servers, named by the group 'server' in each log's path.")
    ] = None
    time_unit: Annotated[
        Literal["s", "m", "h", "d"] | None, _help("Unit of times in results. Default: h.")
    ] = None

    model: Annotated[str, _help("A growth model such as weibull, or 'auto' or 'all'.")] = "auto"
    method: Annotated[
        Literal["mle", "least-squares", "genetic"], _help("How models are fitted.")
    ] = "mle"
    seed: Annotated[int, Meta(ge=0), _help("Seed of the genetic algorithm.")] = 0
    params: Annotated[
        dict[str, float] | None, _help("Fixed parameters in place of a fit: a=0.03,b=3.65.")
    ] = None
    theta: Annotated[_Positive, _help("Shape of the half-logistic model.")] = 2.0
    eta: Annotated[_Positive, _help("Autonomous factor of log-logistic-learning.")] = 0.5
    gamma: Annotated[_Positive, _help("Learning factor of log-logistic-learning.")] = 0.5
    mission: Annotated[
        Duration | None, _help("Report the chance of running this long without a failure.")
    ] = None

    sprt: Annotated[
        Literal["target", "baseline", "published"] | None,
        _help("The sequential test. Default: 'target' if a target is set."),
    ] = None
    target_mtbf: Annotated[
        Duration | None, _help("The mean time between failures that a build must reach.")
    ] = None
    ratio: Annotated[
        float, Meta(gt=1, le=1e6), _help("A bad build's failure rate over a good one's.")
    ] = 2.0
    alpha: Annotated[_Risk, _help("The risk of rejecting a good build.")] = 0.05
    beta: Annotated[_Risk, _help("The risk of accepting a bad build.")] = 0.2
    delta: Annotated[_Positive | None, _help("The published test compares b ± delta.")] = None
    after_verdict: Annotated[
        Literal["restart", "hold"], _help("'hold' keeps the first verdict until the next build.")
    ] = "restart"
    chart: Annotated[Literal["calibrated", "published"], _help("The control chart.")] = "calibrated"
    order: Annotated[int, Meta(ge=1, le=1000), _help("Failures to each chart point.")] = 1
    alert_limit: Annotated[
        int, Meta(ge=1), _help("Alerts sent in five minutes before the rest are summarised.")
    ] = 20

    def __post_init__(self) -> None:
        for key in ("match", "ignore"):
            if "" in getattr(self, key):
                raise ValueError(f"{key} is empty, and would fit every line; leave it out")
        for key in ("target_mtbf", "idle_after", "mission"):
            duration = getattr(self, key)
            if duration is not None and duration.value == 0:
                raise ValueError(f"{key} must be more than zero, or left out")

    @property
    def unit(self) -> str:
        """The unit of times in results for logs."""
        return self.time_unit or "h"

    @property
    def unit_seconds(self) -> float:
        return UNIT_SECONDS[self.unit]

    @property
    def start_instant(self) -> int | None:
        return None if self.start is None else instant_of("start", self.start, self.timezone)

    @property
    def span_gap(self) -> int:
        """The shortest pause in a log that is remembered, so that `idle_after` can be replayed."""
        return min(microseconds(self.idle_after, MINUTE), MINUTE)
