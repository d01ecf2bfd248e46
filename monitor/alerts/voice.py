"""What alerts say, in a tester's words."""

import hashlib
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.options import AnalysisOptions
from monitor.domain.alerts import Alert
from monitor.domain.durations import WORK
from monitor.domain.outcomes import Crossing
from monitor.domain.result import Failure
from monitor.domain.words import (
    counted,
    length,
    plain,
    plural,
    rival_name,
    rounded,
    seen_in,
    tested,
)

__all__ = ["Voice"]


@dataclass(frozen=True)
class Voice:
    """Writes the alerts of one build."""

    project: str
    build: str | None
    options: AnalysisOptions
    unit: str | None
    identity: str = ""
    """Tells this build's alerts from those of another with the same name. A table has none."""
    rival: str | None = None
    """The name of the build or control that it is judged against."""

    def alert(self, kind: str, at: str | float, failure: int, text: str, salt: str = "") -> Alert:
        """An alert whose id depends only on what it is about, so a replay gives the same one."""
        about = repr((self.project, self.identity, kind, at, failure, salt))
        subject = f"{self.project}, build {plain(self.build, 80)}" if self.build else self.project
        return Alert(
            id=hashlib.sha256(about.encode()).hexdigest()[:24],
            project=self.project,
            build=self.build,
            kind=kind,
            at=at,
            failure=failure,
            message=f"{subject}: {text}",
        )

    def crossed(
        self,
        crossing: Crossing,
        at: str | float,
        recent: Sequence[Failure],
        last: Failure | None = None,
        failures: int | None = None,
        remarks: str = "",
    ) -> Alert:
        """The alert for a crossing. `recent` ends with the newest failure that the rules counted.

        With incidents, `last` is the newest of any kind, and the evidence had so many `failures`.
        """
        evidence = recent[-crossing.count :] if crossing.count else []
        tally = (
            self._count(crossing.count) if failures is None else counted(crossing.count, failures)
        )
        what, advice = self._describe(crossing, tally, evidence)
        newest = last or (recent[-1] if recent else None)
        text = " ".join(filter(None, (what, _quoted(newest), advice, remarks)))
        return self.alert(crossing.kind, at, last.failure if last else crossing.failure, text)

    def incident(
        self, failures: int, lasted: float, last: Failure | None, rejected_in: float | None
    ) -> str:
        outlook = "Look for the cause."
        if rejected_in is not None:
            wait = length(rejected_in, self.unit)
            outlook = f"If they go on, the build will be rejected in about {wait}."
        seen = seen_in(failures, lasted, self.unit)
        return f"INCIDENT. Failures keep coming: {seen} so far. {_quoted(last)} {outlook}"

    def new_fault(self, fault: str, signature: str, line: str) -> str:
        project = shlex.quote(self.project)
        return (
            f'NEW FAULT. No earlier build had "{plain(signature, 200)}". First seen as: '
            f"{plain(line).rstrip('. ')}. `relmon faults {project}` lists it, and any that follow "
            "within minutes. If it is harmless, run "
            f"`relmon waive {project} {fault} --reason TEXT`."
        )

    def _count(self, count: int) -> str:
        return plural(count, "incident" if self.options.grouped else "failure")

    def _describe(
        self, crossing: Crossing, tally: str, evidence: Sequence[Failure]
    ) -> tuple[str, str]:
        seen = tested(tally, crossing.time - crossing.since, self.unit)
        match crossing.kind:
            case "reject":
                reset = f"Fix and run `relmon reset {shlex.quote(self.project)}`."
                late = " It was not shown to be good enough by the deadline." * crossing.by_deadline
                return f"REJECT. {seen}{self._against(crossing)}{late}", reset * bool(self.identity)
            case "accept":
                claim = "is no worse" if self.options.sprt == "against" else "passes the test"
                late = " at its deadline" * crossing.by_deadline
                return f"ACCEPT. {seen}{self._against(crossing)}", f"This build {claim}{late}."
            case "regression":
                size = f" to about {rounded(crossing.factor, 2)} times" if crossing.factor else ""
                return (
                    f"REGRESSION. The failure rate has risen{size or ' above'} what was expected, "
                    f"since about {self._onset(crossing, evidence)}: {seen}.{_makeup(evidence)}",
                    "Look at what changed then.",
                )
            case "recovered":
                return (
                    "RECOVERED. The failure rate no longer shows the regression.",
                    "Check that the cause was fixed, and that the tests are still running.",
                )
            case "chart_low":
                gap, grouped = crossing.time - crossing.since, self.options.grouped
                near = f"within {length(gap, self.unit)}" if gap else "at the same time"
                near += " of testing" * bool(grouped and gap and self.unit != WORK)
                remedy = "set `incidents` to a longer gap" if grouped else "raise `debounce`"
                return (
                    f"FAILURES CLOSE TOGETHER. {self._count(crossing.count + 1)} came {near}, far "
                    f"closer than expected.{crossing.basis}",
                    "Check for a new fault."
                    + f" If these lines are one event, {remedy}." * bool(evidence),
                )
            case "chart_high":
                return (
                    f"LONG QUIET SPELL. Only {seen}, far fewer than expected.{crossing.basis}",
                    "Either a fix worked or the tests stalled: check that they ran.",
                )

    def _against(self, crossing: Crossing) -> str:
        options = self.options
        if crossing.basis:
            return crossing.basis
        if options.paired:
            goal = f"{rival_name(self.rival, control=True)} had {crossing.control or 0:,}"
        elif options.baseline:
            count, time = options.baseline
            rival = rival_name(self.rival, control=False)
            goal = f"{rival} had {seen_in(self._count(count), time, self.unit)}"
        elif options.sprt == "baseline" or options.target_mtbf is None:
            goal = "judged against the baseline curve"
        else:
            goal = f"the target is one in {length(options.target_mtbf, self.unit)}"
        return f"{' since the previous decision' if crossing.since else ''}; {goal}."

    def _onset(self, crossing: Crossing, evidence: Sequence[Failure]) -> str:
        if evidence and evidence[0].at:
            return f"{evidence[0].at[:19].replace('T', ' ')} UTC"
        return f"time {length(crossing.since, self.unit)}"


def _quoted(failure: Failure | None) -> str:
    return f"Last failure: {plain(failure.line).rstrip('. ')}." if failure and failure.line else ""


def _makeup(failures: Sequence[Failure]) -> str:
    common = Counter(f.signature for f in failures if f.signature).most_common(3)
    listed = "; ".join(f'{count} × "{plain(text, 120)}"' for text, count in common)
    return f" Made up of: {listed}." if listed else ""
