"""One project's engine. It is fed events in time order, and ticks; it has no clock of its own."""

import math
import zlib
from dataclasses import replace

import msgspec
from msgspec import Struct, field, structs

from monitor.alerts.voice import Voice
from monitor.analysis.build import Analysis
from monitor.counting.exposure import ExposureState
from monitor.counting.long_gaps import FEW
from monitor.counting.tally import Tally, TallyState, fault_of
from monitor.counting.traffic import thinning
from monitor.domain.alerts import Raised
from monitor.domain.events import CRASH, Match
from monitor.domain.instants import DAWN, MINUTE, iso
from monitor.domain.marks import UNCOUNTED
from monitor.domain.outcomes import Crossing, Outcome
from monitor.domain.result import BuildRecord, Waiver, waived
from monitor.project.control import Pairing, PairingState
from monitor.project.doubts import STORM, Doubts
from monitor.project.herald import Herald, HeraldState
from monitor.project.records import Records
from monitor.project.rulebook import Rulebook
from monitor.store.events import BEGINNING, END, Cursor, Event
from monitor.store.faults import fault_id
from monitor.store.outcomes import Bounds
from monitor.store.projects import Loss
from rules.wald import Risks

__all__ = ["Engine"]

_START_UP = 10 * MINUTE
"""Lines that go on for less than this before the first named build are not a build."""


class _Build(Struct):
    number: int
    name: str | None
    identity: str
    tally: TallyState
    banner: Cursor = BEGINNING
    serial: int = 0
    herald: HeraldState = field(default_factory=HeraldState)
    doubts: Doubts = field(default_factory=Doubts)
    unsaid: Raised | None = None
    """An acceptance that waits until nothing speaks against it."""
    thinning: str = ""
    """A remark on the lines that earned the last acceptance."""
    pairing: PairingState | None = None
    analysis: bytes = b""


class Engine:
    """Counts each build's matches and exposure, drives its analysis, and raises its alerts."""

    def __init__(self, records: Records, saved: bytes | None) -> None:
        self._records, self._outcomes = records, records.outcomes
        self._settings = records.setup.settings
        if saved:
            self._open(msgspec.msgpack.decode(zlib.decompress(saved), type=_Build))
        else:
            self.begin(records.epoch.first_build, records.epoch.name, None)

    @property
    def failures(self) -> int:
        return self.build.tally.counter.failures

    def absorbs(self, file: str, until: int) -> bool:
        return self.tally.absorbs(file, until)

    def feed(self, event: Event) -> list[Raised]:
        """Takes the next match."""
        instant, _, file, match = event
        tally, build = self.tally, self.build
        server = tally.rules.servers.of(file)
        if match.marks & UNCOUNTED:
            return self._uncounted(match)
        fault = tally.screen(server, match)
        if fault is None and not match.marks & CRASH:
            return []
        raised = self.tick(instant)
        if match.marks & CRASH:
            self._crash(server, match)
        if fault is None:
            return raised
        numbers: tuple[int | None, int | None] = None, None
        if fault not in tally.rules.waived:
            repeat = self.options.counts_faults and self._outcomes.faults.count(build.number, fault)
            numbers = tally.count(server, match, repeat=bool(repeat))
        time, serial = self.exposure.earned / self.unit, self._serial()
        first = self._outcomes.add_failure(build.number, serial, numbers, time, event, fault)
        if numbers[0] is None:
            return raised
        if first and self._has_past:
            raised += self._herald.new_fault(fault, match.line, instant)
        if numbers[1] is not None:
            step = 1 if self.exposure.rules.work else match.resolution
            raised += self._record(self.analysis.failure(time, step / self.unit), instant)
        if self.pairing:
            raised += self._pair(instant, ours=True)
        incident = None if numbers[1] == numbers[0] else tally.counter.open_incident(server)
        if incident and incident.failures == STORM:
            build.doubts.storms = [*(s for s in build.doubts.storms if s != server), server]
            raised += self._herald.storm(server, fault, instant, self.analysis, self.unit)
        return raised

    def feed_control(self, event: Event) -> list[Raised]:
        instant, _, file, match = event
        assert self.pairing is not None
        if instant < self.pairing.begins() or not self.pairing.tally.take(file, match):
            return []
        return self.tick(instant) + self._pair(instant, ours=False)

    def tick(self, instant: int, *, closing: bool = False) -> list[Raised]:
        """Lets time pass without a failure."""
        earned = self.exposure.advance(instant, closing=closing)
        if self.pairing:
            self.pairing.advance(instant)
        if self._watches_gaps:
            needed = max(0, self.build.tally.counter.incidents - FEW) + self._accept_margin
            self.build.doubts.gaps.follow(self.exposure, needed * self._mtbf)
        found = self.analysis.tick(earned / self.unit)
        return self._record(found, None) if found or self.build.unsaid else []

    def doubts(self) -> list[str]:
        """What speaks against shipping the build at present, though its test may accept it."""
        build = self.build
        reasons = list(build.doubts.reasons(self.tally))
        if build.unsaid and self._rests_on_gaps(build.unsaid):
            reasons.append(build.doubts.few_gaps())
        accepted = build.unsaid or "verdict" in build.herald.latest
        if accepted and self.pairing:
            reasons += filter(None, [self.pairing.unequal_load(self._records.activity)])
        return reasons

    def has_made_up(self, loss: Loss) -> bool:
        """Whether the testing since would pass by itself, or with no MTBF to go by, is as long."""
        incidents = self.build.tally.counter.incidents - loss.incidents
        needed = (max(0, incidents) + self._accept_margin) * self._mtbf
        return self.exposure.earned - loss.earned >= (needed if needed < math.inf else loss.earned)

    def waivers(self) -> list[Waiver]:
        count, build = self._outcomes.faults.count, self.build.number
        return [
            Waiver(fault_id(text), text, reason, iso(until) if until else None, count(build, text))
            for text, reason, until in self._waivers
        ]

    def bounds(self, banner: Cursor = END) -> Bounds:
        state, epoch = self.exposure.state, self._records.epoch
        places = state.origin, state.position, self.build.banner, banner
        return Bounds(epoch.number, *places, state.anchor, epoch.reset_at)

    def close(self, ended: int | None, banner: Cursor = END, *, acceptable: bool) -> None:
        """Puts the present build on record, unless nothing at all happened in it."""
        build, standing, extent = self.build, self.analysis.standing(), self.exposure.extent()
        if not (self.failures or standing.test_time or build.name):
            return
        verdict = standing.sprt.verdict if standing.sprt else None
        acceptable = acceptable and not build.unsaid and not self.doubts()
        record = BuildRecord(
            build=build.name,
            verdict="continue" if verdict == "accept" and not acceptable else verdict,
            failures=self.failures,
            test_time=standing.test_time,
            time_unit=self._settings.unit,
            started=extent and iso(extent.start),
            ended=None if ended is None else iso(ended),
            incidents=standing.failures,
        )
        lasted = self.exposure.state.position - extent.start if extent else 0
        start_up = banner != END and not build.name and lasted < _START_UP
        tested = self.failures or (standing.test_time and not start_up)
        bounds = self.bounds(banner) if tested else None
        self._outcomes.add_build(build.number, self._serial(), record, bounds)

    def begin(self, number: int, name: str | None, banner: Cursor | None) -> None:
        epoch, start = self._records.epoch, self._settings.start_instant
        mark = None if banner is None else banner.time
        origin = max(epoch.floor, DAWN if mark is None else mark)
        open_ended = Rulebook(self._settings).open_ended
        anchor = epoch.watched_from if open_ended and mark is None else None
        if start is not None and start >= origin:
            origin = anchor = start
        if self._settings.server_pattern:
            anchor = None  # Each server's time starts with its own first line.
        exposure = ExposureState(origin, anchor, position=DAWN if mark is None else mark)
        identity = (mark is None and epoch.identity) or f"{epoch.number}:{mark}"
        self._open(_Build(number, name, identity, TallyState(exposure), banner or BEGINNING))

    def snapshot(self) -> bytes:
        saved = structs.replace(self.build, analysis=self.analysis.snapshot())
        return zlib.compress(msgspec.msgpack.encode(saved), 1)  # For its checksum, too.

    def _open(self, build: _Build) -> None:
        records, settings = self._records, self._settings
        released = build.number <= records.progress.released_until
        book = Rulebook(settings, released=released)
        self.build, self.unit = build, book.unit
        self._waivers = records.requests.waivers(build.number)
        faults = frozenset(waiver.signature for waiver in self._waivers)
        self.baseline = baseline = records.baseline(build.number, book, faults)
        mtbf = book.options.target_mtbf or (baseline.mtbf if baseline else None)
        rules = book.counting(records.epoch.reset_at, faults, mtbf)
        self.tally = Tally(rules, records.activity, build.tally)
        self.exposure = self.tally.exposure
        self.pairing, options, rival = None, book.options, None
        if control := records.control():
            build.pairing = build.pairing or PairingState.beginning(build.tally.exposure.origin)
            self.pairing = Pairing(control, rules, self.exposure, build.pairing)
            options, rival = replace(options, sprt="against", paired=True), control.name
        elif baseline:
            evidence = baseline.incidents, baseline.test_time
            options = replace(options, sprt="against", baseline=evidence)
            rival = baseline.build
        self.options = options
        self.voice = Voice(
            records.setup.project, build.name, options, settings.unit, build.identity, rival
        )
        self._herald = Herald(self.voice, self._outcomes, build.number, self.tally, build.herald)
        self._has_past = not released and bool(self._outcomes.bounds(build.number))
        self._mtbf = mtbf * book.unit if mtbf else math.inf
        self._accept_margin = Risks(options.ratio, options.alpha, options.beta).accept_margin
        self._watches_gaps = not (rules.time.open_ended or rules.time.work or self.pairing)
        hindsight = records.setup.hindsight
        if build.analysis:
            self.analysis = Analysis.restore(options, build.analysis)
        elif hindsight and hindsight.build == build.number:
            self.analysis = Analysis(options, hindsight=(hindsight.times, hindsight.end))
        else:
            self.analysis = Analysis(options)

    def _uncounted(self, match: Match) -> list[Raised]:
        if self.tally.rules.drops(match):
            return []
        raised = self.tick(match.time)
        self.build.doubts.add_uncounted(match)
        return raised

    def _crash(self, server: str, match: Match) -> None:
        rules = self.tally.rules
        if not rules.drops(match) and not (rules.waived and fault_of(match) in rules.waived):
            self.build.doubts.crashes[server] = match.time, match.line[:200]

    def _pair(self, instant: int, *, ours: bool) -> list[Raised]:
        assert self.pairing is not None
        return self._record(self.pairing.failure(self.analysis, instant, self.unit, ours), instant)

    def _serial(self) -> int:
        self.build.serial += 1
        return self.build.serial

    def _record(self, found: list[Outcome], instant: int | None) -> list[Raised]:
        build, raised = self.build, []
        waited = build.unsaid
        for outcome in found:
            if not isinstance(outcome, Crossing):
                self._outcomes.add(build.number, self._serial(), outcome)
                continue
            at = instant or self.exposure.instant_of(outcome.time * self.unit)
            if outcome.kind == "accept":
                build.unsaid = self._acceptance(outcome, at)
                continue
            build.unsaid = None if outcome.kind == "reject" else build.unsaid
            raised.append(self._herald.tell(self._herald.crossed(outcome, at)))
        if (item := build.unsaid) and not self.doubts() and not self.analysis.regressing:
            if item is waited:
                item = structs.replace(item, instant=self.exposure.state.position)
            build.unsaid = None
            raised.append(self._herald.tell(item))
        return raised

    def _acceptance(self, crossing: Crossing, instant: int) -> Raised:
        build, extent = self.build, self.exposure.extent()
        build.thinning = ""
        if extent and not self._settings.work_pattern and not self.exposure.rules.work:
            build.thinning = thinning(self._records.activity, extent.start, instant)
        sprt, lines = self.analysis.standing().sprt, build.doubts.uncounted
        remarks = (
            waived(self.waivers()),
            None if lines.withholds else lines.message,
            build.thinning,
            sprt.caution if sprt and self.options.deadline else None,
        )
        return self._herald.crossed(crossing, instant, " ".join(filter(None, remarks)))

    def _rests_on_gaps(self, acceptance: Raised) -> bool:
        watched = self._watches_gaps and self.exposure.rules.pauses.auto
        return watched and self.build.doubts.gaps.sound_at < acceptance.instant
