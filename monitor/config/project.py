"""The keys of a project. The command-line flags and their help are made from this one list."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

from monitor.config.nats import NatsSettings
from monitor.domain.durations import UNIT_SECONDS, WORK, Duration, Gap, microseconds
from monitor.domain.instants import MINUTE, instant_of

__all__ = ["READING_KEYS", "SOURCE_KEYS", "ProjectSettings"]

SOURCE_KEYS = ("logs", "journal", "journal_dir", "reports", "nats")
"""The keys that say what a project reads."""

READING_KEYS = (
    "match",
    "also_match",
    "ignore",
    "crashes",
    "work_pattern",
    "time_format",
    "timezone",
    "build_pattern",
)
"""The keys that are applied as lines are read, and so cannot be replayed from the store."""

_Risk = Annotated[float, Meta(gt=0, lt=0.5)]
_Positive = Annotated[float, Meta(gt=0, le=1e300)]


def _help(text: str) -> Meta:
    return Meta(description=text)


class ProjectSettings(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One `[projects.NAME]` table, with `[defaults]` and flags already merged in."""

    logs: list[str] = []
    journal: Annotated[list[str], _help("Read this unit from the systemd journal.")] = []
    journal_dir: Annotated[
        str | None, _help("A folder of journal files, in place of the system's.")
    ] = None
    reports: Annotated[list[str], _help("A glob of JUnit XML, JMeter or k6 results.")] = []
    nats: NatsSettings | None = None
    notify: list[str] | None = None

    match: Annotated[
        list[str], _help("Count lines that fit this regular expression, whatever their level.")
    ] = []
    also_match: Annotated[list[str], _help("Count these lines as well as errors and crashes.")] = []
    crashes: Annotated[bool, _help("Count crashes and 5xx responses, whatever their level.")] = True
    work_pattern: Annotated[
        str | None, _help("Only lines that fit, and failures, show that testing is going on.")
    ] = None
    ignore: Annotated[list[str], _help("Never count lines that fit this regular expression.")] = []
    time_format: Annotated[
        str | None, _help("strptime format of the times, or 'arrival'. Default: detected.")
    ] = None
    timezone: Annotated[str | None, _help("IANA zone of times with no offset. Default: local.")] = (
        None
    )
    debounce: Annotated[
        Duration | None,
        _help("Matches this soon after a failure belong to it. Default: 5s, or 0s for a table."),
    ] = None
    incidents: Annotated[
        Gap | None, _help("The quiet gap that ends an incident. Default: auto; off for a table.")
    ] = None
    count: Annotated[
        Literal["failures", "faults"] | None,
        _help("'faults' counts each message signature once. Default: failures."),
    ] = None
    clock: Annotated[
        Literal["log", "wall", "work"],
        _help("'wall' runs while the log has no lines; 'work' counts requests or cases."),
    ] = "log"
    idle_after: Annotated[
        Gap | None, _help("Leave longer gaps between lines out of test time. Default: auto.")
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
        Literal["s", "m", "h", "d", "work"] | None, _help("Unit of times in results. Default: h.")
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
    against: Annotated[
        str | None, _help("In place of a target: 'previous', a build's name, or 'project:NAME'.")
    ] = None
    deadline: Annotated[
        Duration | None, _help("The test time by which there must be a verdict.")
    ] = None
    ratio: Annotated[
        float, Meta(gt=1, le=1e6), _help("A bad build's failure rate over a good one's.")
    ] = 2.0
    alpha: Annotated[_Risk, _help("The risk of rejecting a good build.")] = 0.05
    beta: Annotated[_Risk, _help("The risk of accepting a bad build.")] = 0.2
    delta: Annotated[_Positive | None, _help("The published test compares b ± delta.")] = None
    after_verdict: Annotated[
        Literal["guarded", "restart", "hold"] | None,
        _help("'restart' takes the risks anew; 'hold' keeps the first verdict. Default: guarded."),
    ] = None
    chart: Annotated[Literal["calibrated", "published"], _help("The control chart.")] = "calibrated"
    order: Annotated[int, Meta(ge=1, le=1000), _help("Failures to each chart point.")] = 1
    alert_limit: Annotated[
        int, Meta(ge=1), _help("Alerts sent in five minutes before the rest are summarised.")
    ] = 20
    keep: Annotated[
        Duration | None, _help("Drop the lines of builds that ended this long ago. Default: never.")
    ] = None

    def __post_init__(self) -> None:
        for key in ("match", "also_match", "ignore"):
            if "" in getattr(self, key):
                raise ValueError(f"{key} is empty, and would fit every line; leave it out")
        for key in ("target_mtbf", "deadline", "mission"):
            duration = getattr(self, key)
            if duration is not None and duration.value == 0:
                raise ValueError(f"{key} must be more than zero, or left out")
        if self.against is not None and (self.target_mtbf or self.sprt):
            raise ValueError("against stands in place of target_mtbf and sprt; set only one")
        if self.time_unit is not None and (self.time_unit == WORK) != (self.clock == WORK):
            raise ValueError('time_unit is "work" just when clock is; leave time_unit out')

    @property
    def unit(self) -> str:
        """The unit of times in results for logs."""
        return self.time_unit or (WORK if self.clock == WORK else "h")

    @property
    def unit_seconds(self) -> float | None:
        """None on the work clock."""
        return UNIT_SECONDS.get(self.unit)

    @property
    def idle_gap(self) -> int | None:
        """`idle_after`, where it is a length of time."""
        return microseconds(self.idle_after) or None

    @property
    def start_instant(self) -> int | None:
        return None if self.start is None else instant_of("start", self.start, self.timezone)

    @property
    def span_gap(self) -> int:
        """The shortest pause in a log that is remembered, so that `idle_after` can be replayed."""
        return min(self.idle_gap or MINUTE, MINUTE)
