"""The RESULT of the JSON interface."""

from typing import Any, Literal

from msgspec import Struct, structs

from monitor.domain.alerts import Alert
from monitor.domain.fits import Assessment
from monitor.domain.outcomes import (
    ChartLimits,
    Decision,
    Interval,
    Point,
    RegressionState,
    Row,
    SprtState,
    Standing,
    Verdict,
)
from monitor.domain.uncounted import Uncounted
from monitor.domain.words import counted, plain, plural, printable, rival_name

__all__ = [
    "BuildRecord",
    "ChannelHealth",
    "Comparison",
    "Failure",
    "Fault",
    "Gate",
    "LogHealth",
    "LogProblem",
    "Result",
    "SignatureCount",
    "Waiver",
    "assemble",
    "waived",
    "with_history",
]


class Failure(Struct, frozen=True):
    """One counted failure. A table's failures have no file, and perhaps no date or line."""

    failure: int
    time: float
    at: str | None = None
    line: str | None = None
    signature: str | None = None
    file: str | None = None
    incident: int | None = None
    """Its number among those that the rules counted; None if it joined an incident."""


class SignatureCount(Struct, frozen=True):
    """How often a message has been a failure. With `count = "faults"`, repeats are included."""

    signature: str
    count: int


class Fault(Struct, frozen=True):
    """The failures of one build that share a signature."""

    id: str
    """Short, and the same in every build."""
    signature: str
    count: int
    first: str | None = None
    last: str | None = None
    new: bool = False
    """No earlier build had it. In a project's first build, none is new."""
    waived: bool = False
    previous: int | None = None
    """Its count in the build before, if there is one."""
    example: str | None = None
    trace: str | None = None
    flaky: bool = False


class Waiver(Struct, frozen=True):
    """A fault that is left out of the count, and how often it has occurred in this build."""

    id: str
    signature: str
    reason: str
    until: str | None
    count: int = 0


class Comparison(Struct, frozen=True):
    """This build against another, or against a control."""

    build: str | None
    """The other's name."""
    incidents: int
    """The other's, as are `failures` and `test_time`, counted under this build's rules."""
    failures: int
    test_time: float
    ratio: Interval | None = None
    """This build's rate of incidents over the other's."""
    new: list[Fault] = []
    gone: list[Fault] = []
    more: list[Fault] = []
    """The faults that are clearly more frequent."""


class BuildRecord(Struct, frozen=True):
    """How an earlier build ended."""

    build: str | None
    verdict: Verdict | None
    failures: int
    test_time: float
    time_unit: str
    started: str | None
    ended: str | None
    incidents: int | None = None
    """What the rules counted."""


class LogHealth(Struct, frozen=True):
    """How far one file has been read."""

    file: str
    offset: int
    size: int


class LogProblem(Struct, frozen=True):
    """Something wrong with a log. While one is `blinding`, no new acceptance is given."""

    file: str
    code: str
    message: str
    blinding: bool

    @classmethod
    def of(cls, file: str, code: str, message: str, blinding: bool) -> "LogProblem":
        return cls(printable(file), code, printable(message), blinding)


class ChannelHealth(Struct, frozen=True):
    """How deliveries to one channel are going."""

    name: str
    pending: int
    delivered: int
    failures: int
    error: str | None
    """Why the last attempt failed; None once one has succeeded."""
    refused: int = 0
    """Alerts that the channel refused for good, and that were set aside."""
    refusal: str | None = None
    """Why the newest of them was refused."""


class Gate(Struct, frozen=True):
    """The one answer to "can this ship?"."""

    status: Literal["pass", "fail", "wait"] = "wait"
    reasons: list[str] = []
    """Why not, as plain sentences. The weightiest is first."""


class SprtResult(SprtState, frozen=True):
    decisions: list[Decision] = []
    rows: list[Row] = []


class ChartResult(ChartLimits, frozen=True):
    points: list[Point] = []


class Result(Assessment, frozen=True, kw_only=True):
    """Where one project stands."""

    project: str
    build: str | None
    headline: str = ""
    """The answer in one or two plain sentences."""
    gate: Gate = Gate()
    failures: int
    incidents: int = 0
    """What the rules counted. Rows, points and decisions are numbered by it."""
    grouped: bool = False
    """Failures are grouped into incidents. Otherwise the two counts are the same."""
    test_time: float
    paused: float = 0.0
    """The time that was left out as pauses."""
    time_unit: str | None
    target_mtbf: float | None
    deadline: float | None = None
    against: str | None = None
    comparison: Comparison | None = None
    uncounted: Uncounted = Uncounted()
    waivers: list[Waiver] = []
    faults: list[Fault] = []
    """The most frequent."""
    silenced_until: str | None = None
    store_bytes: int | None = None
    sprt: SprtResult | None
    chart: ChartResult
    regression: RegressionState
    alerts: list[Alert] = []
    signatures: list[SignatureCount] = []
    recent_failures: list[Failure] = []
    builds: list[BuildRecord] = []
    started: str | None = None
    as_of: str | None = None
    """The instant up to which test time is counted."""
    catching_up: bool = False
    withheld: bool = False
    """The test has crossed its accept boundary, but not every log has been read."""
    servers: list[str] = []
    logs: list[LogHealth] = []
    problems: list[LogProblem] = []
    channels: list[ChannelHealth] = []
    notes: list[str] = []

    @property
    def verdict(self) -> Verdict | None:
        return self.sprt.verdict if self.sprt else None

    @property
    def tally(self) -> str:
        """Such as "2 incidents (31 failures)"."""
        return counted(self.incidents if self.grouped else None, self.failures)

    @property
    def rival(self) -> str | None:
        """What the build is compared with, such as "build 1.4"."""
        control = (self.against or "").startswith("project:")
        return rival_name(self.comparison.build, control=control) if self.comparison else None

    @property
    def blinded(self) -> bool:
        return any(problem.blinding for problem in self.problems)


def waived(waivers: list[Waiver]) -> str:
    """A sentence on what was left out of the count, if anything was."""
    listed = "; ".join(
        f'{each.id} "{plain(each.signature, 80)}" ({plural(each.count, "time")}; '
        f"{plain(each.reason, 80)})"
        for each in sorted(waivers, key=lambda each: -each.count)
    )
    return f"Waived: {listed}." if listed else ""


def assemble(standing: Standing, assessment: Assessment, **others: Any) -> Result:
    """A result from the engine's two parts, still without rows, points or decisions."""
    others.setdefault("failures", standing.failures)
    return Result(
        **structs.asdict(assessment),
        incidents=standing.failures,
        test_time=standing.test_time,
        sprt=SprtResult(**structs.asdict(standing.sprt)) if standing.sprt else None,
        chart=ChartResult(**structs.asdict(standing.chart)),
        regression=standing.regression,
        **others,
    )


def with_history(
    result: Result, rows: list[Row], decisions: list[Decision], points: list[Point]
) -> Result:
    return structs.replace(
        result,
        sprt=result.sprt and structs.replace(result.sprt, rows=rows, decisions=decisions),
        chart=structs.replace(result.chart, points=points),
    )
