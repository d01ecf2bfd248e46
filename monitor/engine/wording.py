"""What results and alerts say, in a tester's words."""

import hashlib
import re
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.config.durations import UNIT_SECONDS
from monitor.engine.options import AnalysisOptions
from monitor.engine.outcomes import Crossing, Decision
from monitor.engine.result import Alert, Failure, Result

__all__ = ["Voice", "headline", "length", "plain", "plural"]

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str, limit: int = 300) -> str:
    """Log text as one line of at most `limit` characters that cannot steer a terminal."""
    return _UNSAFE.sub(" ", text if len(text) <= limit else text[: limit - 1] + "…")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def length(value: float, unit: str | None) -> str:
    """A length of test time in the unit that reads best, such as `3.1 h` or `45 s`."""
    if unit is None:
        return _rounded(value, 4)
    seconds = value * UNIT_SECONDS[unit]
    name = "s" if seconds < 90 else "min" if seconds < 3600 else "h" if seconds < 3.6e6 else "d"
    return f"{_rounded(seconds / UNIT_SECONDS[name], 2)} {name}"


def _seen(failures: int, time: float, unit: str | None) -> str:
    return f"{plural(failures, 'failure')} in {length(time, unit)}{'' if unit else ' time units'}"


def _rounded(value: float, digits: int) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e12 else f"{value:.{digits}g}"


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
        seen = f"{_seen(crossing.count, crossing.time - crossing.since, self.unit)} of testing"
        match crossing.kind:
            case "reject":
                reset = f"Fix and run `relmon reset {shlex.quote(self.project)}`."
                return f"REJECT. {seen}{self._against(crossing)}", reset if self.identity else ""
            case "accept":
                return f"ACCEPT. {seen}{self._against(crossing)}", "This build passes the test."
            case "regression":
                size = f" to about {_rounded(crossing.factor, 2)} times" if crossing.factor else ""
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
                    f"closer than expected.{self._chart_caution()}",
                    "Check for a new fault. If these lines are one event, raise `debounce`.",
                )
            case "chart_high":
                return (
                    f"LONG QUIET SPELL. Only {seen}, far fewer than expected."
                    f"{self._chart_caution()}",
                    "Either a fix worked or the tests stalled: check that they ran.",
                )

    def _against(self, crossing: Crossing) -> str:
        if self.options.sprt == "published":
            return ", by the published test, whose error rates do not hold."
        if self.options.sprt == "baseline" or self.options.target_mtbf is None:
            goal = "judged against the baseline curve"
        else:
            goal = f"the target is one in {length(self.options.target_mtbf, self.unit)}"
        return f"{' since the previous decision' if crossing.since else ''}; {goal}."

    def _chart_caution(self) -> str:
        published = self.options.chart == "published"
        return " This is the published chart, which often alarms falsely." if published else ""

    def _onset(self, crossing: Crossing, evidence: Sequence[Failure]) -> str:
        if evidence and evidence[0].at:
            return f"{evidence[0].at[:19].replace('T', ' ')} UTC"
        return f"time {length(crossing.since, self.unit)}"


def _makeup(failures: Sequence[Failure]) -> str:
    common = Counter(f.signature for f in failures if f.signature).most_common(3)
    listed = "; ".join(f'{count} × "{plain(text, 120)}"' for text, count in common)
    return f" Made up of: {listed}." if listed else ""


def headline(result: Result, decisions: Sequence[Decision]) -> str:
    """Where a project stands, leading with the verdict. `decisions` ends with the newest two."""
    text = _verdict(result)
    if len(decisions) > 1 and decisions[-1].verdict == result.verdict and not result.catching_up:
        # The totals alone may seem to contradict the verdict.
        before, last = decisions[-2:]
        seen = _seen(last.failure - before.failure, last.time - before.time, result.time_unit)
        text += f" The verdict is that of the latest finished test, which saw {seen}."
    if result.regression.active and result.verdict != "accept":
        return f"{text} A regression is active: failures are coming faster than before."
    return text


def _verdict(result: Result) -> str:
    unit, sprt = result.time_unit, result.sprt
    seen = f"{_seen(result.failures, result.test_time, unit)} of testing"
    if result.target_mtbf and sprt and sprt.test == "target":
        seen += f"; the target is one in {length(result.target_mtbf, unit)}"
    if result.catching_up:
        return f"No verdict yet: the logs are still being read. So far, {seen}."
    if result.verdict == "reject":
        return f"REJECT: this build fails too often. {seen}."
    if sprt is None:
        return f"No verdict: no target is set (target_mtbf). {seen}."
    if sprt.verdict == "accept":
        if result.regression.active:
            return f"DO NOT SHIP: this build was accepted, but a regression is active. {seen}."
        if result.blinded:
            return f"DO NOT SHIP YET: this build was accepted, but a log cannot be read. {seen}."
        return f"ACCEPT: this build passes the test. {seen}."
    if result.blinded:
        return f"No verdict yet: a log cannot be read, so this build cannot be accepted. {seen}."
    if result.withheld:
        return f"No verdict yet: only times still in the future would accept this build. {seen}."
    if sprt.accept_in is None:
        return f"No verdict yet. {seen}."
    more = f"{length(sprt.accept_in, unit)} more without a failure would accept this build"
    return f"No verdict yet: {more}. {seen}."
