"""What alerts say, in a tester's words."""

import hashlib
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.analysis.options import AnalysisOptions
from monitor.domain.alerts import Alert
from monitor.domain.outcomes import Crossing
from monitor.domain.result import Failure
from monitor.domain.words import length, plain, rounded, seen_in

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

    def crossed(self, crossing: Crossing, at: str | float, recent: Sequence[Failure]) -> Alert:
        """The alert for a crossing. `recent` ends with the newest failure, and has its evidence."""
        what, advice = self._describe(crossing, recent[-crossing.count :] if crossing.count else [])
        last = f"Last failure: {plain(recent[-1].line)}" if recent and recent[-1].line else ""
        text = " ".join(filter(None, (what, last and last.rstrip(". ") + ".", advice)))
        return self.alert(crossing.kind, at, crossing.failure, text)

    def _describe(self, crossing: Crossing, evidence: Sequence[Failure]) -> tuple[str, str]:
        seen = f"{seen_in(crossing.count, crossing.time - crossing.since, self.unit)} of testing"
        match crossing.kind:
            case "reject":
                reset = f"Fix and run `relmon reset {shlex.quote(self.project)}`."
                return f"REJECT. {seen}{self._against(crossing)}", reset if self.identity else ""
            case "accept":
                return f"ACCEPT. {seen}{self._against(crossing)}", "This build passes the test."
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
                gap = crossing.time - crossing.since
                near = f"within {length(gap, self.unit)}" if gap else "at the same time"
                return (
                    f"FAILURES CLOSE TOGETHER. {crossing.count + 1} failures came {near}, far "
                    f"closer than expected.{crossing.basis}",
                    "Check for a new fault. If these lines are one event, raise `debounce`.",
                )
            case "chart_high":
                return (
                    f"LONG QUIET SPELL. Only {seen}, far fewer than expected.{crossing.basis}",
                    "Either a fix worked or the tests stalled: check that they ran.",
                )

    def _against(self, crossing: Crossing) -> str:
        if crossing.basis:
            return crossing.basis
        if self.options.sprt == "baseline" or self.options.target_mtbf is None:
            goal = "judged against the baseline curve"
        else:
            goal = f"the target is one in {length(self.options.target_mtbf, self.unit)}"
        return f"{' since the previous decision' if crossing.since else ''}; {goal}."

    def _onset(self, crossing: Crossing, evidence: Sequence[Failure]) -> str:
        if evidence and evidence[0].at:
            return f"{evidence[0].at[:19].replace('T', ' ')} UTC"
        return f"time {length(crossing.since, self.unit)}"


def _makeup(failures: Sequence[Failure]) -> str:
    common = Counter(f.signature for f in failures if f.signature).most_common(3)
    listed = "; ".join(f'{count} × "{plain(text, 120)}"' for text, count in common)
    return f" Made up of: {listed}." if listed else ""
