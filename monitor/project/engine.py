"""One project's engine. It is fed events in time order, and ticks; it has no clock of its own."""

import zlib

import msgspec
from msgspec import Struct

from monitor.alerts.voice import Voice
from monitor.analysis.build import Analysis
from monitor.analysis.options import analysis_options
from monitor.counting.counter import Counter, CounterState
from monitor.counting.exposure import Activity, Exposure, ExposureState, TimeRules
from monitor.counting.servers import ServerNames
from monitor.counting.signatures import signature
from monitor.domain.alerts import Raised
from monitor.domain.durations import microseconds
from monitor.domain.events import Event
from monitor.domain.instants import DAWN, SECOND, iso
from monitor.domain.outcomes import Crossing, Outcome
from monitor.domain.patterns import PatternTimeoutError, any_of, compile_pattern
from monitor.domain.result import BuildRecord
from monitor.project.setup import Setup
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import Epoch

__all__ = ["Engine"]

_EVIDENCE = 500
"""The most failures that an alert looks back over for their messages."""


class _Build(Struct):
    number: int
    name: str | None
    identity: str
    exposure: ExposureState
    serial: int = 0
    counter: CounterState = msgspec.field(default_factory=CounterState)
    latest: dict[str, Raised] = {}
    """The newest alert about the `verdict`, and about the `regression`."""
    analysis: bytes = b""


class Engine:
    """Debounces matches, counts test time, drives the analysis of each build and words alerts."""

    def __init__(
        self,
        setup: Setup,
        epoch: Epoch,
        activity: Activity,
        outcomes: StoredOutcomes,
        saved: bytes | None,
    ) -> None:
        settings = setup.settings
        self._setup, self._epoch = setup, epoch
        self._activity, self._outcomes = activity, outcomes
        self._options = analysis_options(settings, settings.unit_seconds)
        self._unit = (settings.unit_seconds or 0) * SECOND or 1
        self._debounce = microseconds(settings.debounce, 5 * SECOND)
        self._start = settings.start_instant
        self._servers = ServerNames(settings.server_pattern)
        ignore = any_of(settings.ignore)
        self._ignore = compile_pattern(ignore, "ignore") if ignore else None
        idle_after = microseconds(settings.idle_after) or None
        # A pause may turn out to be idle time, so with idle_after it waits for the next line.
        self.rules = TimeRules(
            idle_after, settings.clock == "wall" and not idle_after, epoch.reset_at
        )
        if saved:
            self._open(msgspec.msgpack.decode(zlib.decompress(saved), type=_Build))
        else:
            self.begin(epoch.first_build, epoch.name, None)

    def feed(self, event: Event) -> list[Raised]:
        """Takes the next match."""
        server = self._servers.of(event.file)
        if (
            not self._counter.admits(event.time, server)
            or (self._start is not None and event.time < self._start)
            or self._ignored(event.line)
        ):
            return []
        raised = self.tick(event.time)
        time, text = self.exposure.state.earned / self._unit, signature(event.text)
        repeat = self._options.counts_faults and self._outcomes.knows(self.build.number, text)
        number = self._counter.count(event.time, server, event.resolution, repeat=repeat)
        self._outcomes.add_failure(self.build.number, self._serial(), event.id, number, time, text)
        if repeat:
            return raised
        outcomes = self.analysis.failure(time, event.resolution / self._unit)
        return raised + self._record(outcomes, event.time)

    def tick(self, instant: int, *, closing: bool = False) -> list[Raised]:
        """Lets time pass without a failure."""
        earned = self.exposure.advance(instant, closing=closing)
        return self._record(self.analysis.tick(earned / self._unit), None)

    def close(self, ended: int | None, *, acceptable: bool) -> None:
        """Puts the present build on record, unless nothing at all happened in it."""
        standing, extent = self.analysis.standing(), self.exposure.extent()
        if standing.failures or standing.test_time or self.build.name:
            verdict = standing.sprt.verdict if standing.sprt else None
            record = BuildRecord(
                build=self.build.name,
                verdict="continue" if verdict == "accept" and not acceptable else verdict,
                failures=standing.failures,
                test_time=standing.test_time,
                time_unit=self._setup.settings.unit,
                started=extent and iso(extent.start),
                ended=None if ended is None else iso(ended),
            )
            self._outcomes.add(self.build.number, self._serial(), record)

    def snapshot(self) -> bytes:
        saved = msgspec.structs.replace(self.build, analysis=self.analysis.snapshot())
        return zlib.compress(msgspec.msgpack.encode(saved), 1)  # For its checksum, too.

    def _ignored(self, line: str) -> bool:
        """The reader has applied `ignore`; this applies a newer one to stored lines."""
        try:
            return self._ignore is not None and self._ignore.search(line)
        except PatternTimeoutError:
            return False

    def begin(self, number: int, name: str | None, mark: int | None) -> None:
        origin = max(self._epoch.floor, DAWN if mark is None else mark)
        anchor = self._epoch.watched_from if self.rules.open_ended and mark is None else None
        if self._start is not None and self._start >= origin:
            origin = anchor = self._start
        if self._setup.settings.server_pattern:
            anchor = None  # Each server's time starts with its own first line.
        exposure = ExposureState(origin, anchor, position=DAWN if mark is None else mark)
        self._open(_Build(number, name, f"{self._epoch.number}:{mark}", exposure))

    def _open(self, build: _Build) -> None:
        self.build = build
        self.exposure = Exposure(self._activity, self.rules, build.exposure)
        self._counter = Counter(self._debounce, self.exposure, build.counter)
        self.voice = Voice(
            self._setup.project,
            build.name,
            self._options,
            self._setup.settings.unit,
            build.identity,
        )
        hindsight = self._setup.hindsight
        if build.analysis:
            self.analysis = Analysis.restore(self._options, build.analysis)
        elif hindsight and hindsight.build == build.number:
            self.analysis = Analysis(self._options, hindsight=(hindsight.times, hindsight.end))
        else:
            self.analysis = Analysis(self._options)

    def _serial(self) -> int:
        self.build.serial += 1
        return self.build.serial

    def _record(self, found: list[Outcome], instant: int | None) -> list[Raised]:
        raised = []
        for outcome in found:
            if not isinstance(outcome, Crossing):
                self._outcomes.add(self.build.number, self._serial(), outcome)
                continue
            at = instant or self.exposure.instant_of(round(outcome.time * self._unit))
            wanted = min(outcome.count, _EVIDENCE) if outcome.kind == "regression" else 1
            recent = self._outcomes.recent_failures(self.build.number, wanted)
            if recent and (server := self._servers.of(recent[-1].file or "")):
                recent[-1] = msgspec.structs.replace(
                    recent[-1], line=f"({server}) {recent[-1].line}"
                )
            alert = self.voice.crossed(outcome, iso(at), recent)
            raised.append(Raised(at, self.build.identity, alert))
            if alert.topic:
                self.build.latest[alert.topic] = raised[-1]
        return raised
