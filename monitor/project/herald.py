"""Turns what happens in one build into alerts."""

from msgspec import Struct, structs

from monitor.alerts.voice import Voice
from monitor.analysis.build import Analysis
from monitor.counting.tally import Tally
from monitor.domain.alerts import Alert, Raised
from monitor.domain.instants import DAWN, MINUTE, iso
from monitor.domain.outcomes import Crossing
from monitor.domain.result import Failure
from monitor.domain.words import plain
from monitor.store.faults import fault_id
from monitor.store.outcomes import StoredOutcomes

__all__ = ["Herald", "HeraldState"]

_EVIDENCE = 500
"""The most incidents that an alert looks back over."""
_TOGETHER = 5 * MINUTE
"""New faults that follow each other within this are one piece of news."""


class HeraldState(Struct):
    latest: dict[str, Raised] = {}
    """The newest alert about the `verdict`, and about the `regression`."""
    new_fault_at: int = DAWN
    stormed: list[str] = []


class Herald:
    def __init__(
        self, voice: Voice, outcomes: StoredOutcomes, build: int, tally: Tally, state: HeraldState
    ) -> None:
        self.voice, self._outcomes, self._build = voice, outcomes, build
        self._tally, self._state = tally, state

    def crossed(self, crossing: Crossing, instant: int, remarks: str = "") -> Raised:
        failures = self._tally.state.counter.failures
        wanted = min(max(1, crossing.count), _EVIDENCE)
        recent = self._outcomes.recent_incidents(self._build, wanted)
        seen = None
        if self.voice.options.grouped and crossing.count == crossing.failure:
            seen = failures
        elif self.voice.options.grouped and 0 < crossing.count == len(recent):
            seen = failures - recent[0].failure + 1
        last = self._last_failure()
        alert = self.voice.crossed(crossing, iso(instant), recent, last, seen, remarks)
        return Raised(instant, self.voice.identity, alert)

    def tell(self, raised: Raised) -> Raised:
        if raised.alert.topic in ("verdict", "regression"):
            self._state.latest[raised.alert.topic or ""] = raised
        return raised

    def storm(
        self, server: str, fault: str, instant: int, analysis: Analysis, unit: float
    ) -> list[Raised]:
        """Once a build stands rejected, a fault that has stormed before is no news."""
        stormed, name = self._state.stormed, fault_id(fault)
        verdict = self._state.latest.get("verdict")
        if name in stormed and verdict and verdict.alert.kind == "reject":
            return []
        sprt = analysis.standing().sprt
        self._state.stormed = [*(each for each in stormed[-_EVIDENCE:] if each != name), name]
        counter, exposure = self._tally.counter, self._tally.exposure
        incident, reading = counter.open_incident(server), exposure.reading(server)
        assert incident is not None
        rejected_in = None
        if (
            sprt
            and sprt.verdict != "reject"
            and sprt.reject_after
            and not self.voice.options.paired
        ):
            rejected_in = (counter.counted_by(server, sprt.reject_after) - reading) / unit
        lasted = (reading - incident.began) / unit
        text = self.voice.incident(incident.failures, lasted, self._last_failure(), rejected_in)
        return [self._raised("incident", instant, text)]

    def new_fault(self, signature: str, line: str, instant: int) -> list[Raised]:
        """Takes the build's first failure of a fault."""
        if self._outcomes.faults.seen_before(self._build, signature):
            return []
        before, self._state.new_fault_at = self._state.new_fault_at, instant
        if instant - before <= _TOGETHER:
            return []
        text = self.voice.new_fault(fault_id(signature), signature, line)
        return [self._raised("new_fault", instant, text)]

    def _raised(self, kind: str, instant: int, text: str) -> Raised:
        failures = self._tally.state.counter.failures
        alert: Alert = self.voice.alert(kind, iso(instant), failures, text)
        return Raised(instant, self.voice.identity, alert)

    def _last_failure(self) -> Failure | None:
        last = next(iter(self._outcomes.recent_failures(self._build, 1)), None)
        if last and (server := self._tally.rules.servers.of(last.file or "")):
            return structs.replace(last, line=f"({plain(server, 80)}) {last.line}")
        return last
