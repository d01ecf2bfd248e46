"""Deciding of each line whether it makes its record a failure, or looks as if it should."""

from msgspec.structs import replace

from monitor.domain.events import CRASH, DISTINCT, LEFT_OUT
from monitor.logs.crash_shapes import CrashShape
from monitor.logs.crashes import FATAL_LEVEL, RESPONSE, Crashes, Report, crash_shape, is_restart
from monitor.logs.guard import Guard
from monitor.logs.limits import STORED_CHARS
from monitor.logs.options import ReadOptions
from monitor.logs.own_lines import Entry, Role, untimed_entry
from monitor.logs.ranks import ERROR, FATAL, WARNING
from monitor.logs.requests import Response, request_in, response_in
from monitor.logs.safety_net import is_suspicious
from monitor.logs.state import Record, Stage, State, Suspect, Waiting
from monitor.logs.timekeeper import Timekeeper
from monitor.logs.user_patterns import UserPatterns

__all__ = ["Judge", "response_of"]


def response_of(entry: Entry) -> Response | None:
    """The response that a line tells of. Where the line has a level, only a failed one."""
    failed = entry.level is not None and not entry.borrowed
    if entry.fields and (found := entry.fields.response()):
        return None if failed and found[0] < 500 else Response(*found)
    return response_in(entry.message(), failed=failed)


class Judge:
    """Applies the default rule, and then the user's patterns."""

    def __init__(
        self,
        state: State,
        options: ReadOptions,
        timekeeper: Timekeeper,
        patterns: UserPatterns,
        guard: Guard,
    ) -> None:
        self._state = state
        self._timekeeper = timekeeper
        self._patterns = patterns
        self._guard = guard
        self._sees_crashes = options.crashes
        self._emitted = 0
        self.crashes = Crashes(state)

    def take(
        self,
        entry: Entry,
        record: Record,
        own: Record,
        response: Response | None,
        raw: bytes | None,
    ) -> None:
        """Judge a line of `record`. `own` has the line's own time, if it has one.

        `raw` is None for a further line of one message, which the safety net leaves alone.
        """
        patterns, emitted = self._patterns, self._emitted
        told = self._sees_crashes and self._take_crash(entry, record, own, response)
        level = entry.level
        is_error = level is not None and level.rank >= ERROR
        if is_error and not (told or record.failed or (entry.borrowed and record.rank == WARNING)):
            self._take_error(entry, record, own)
        if not record.matched and (patterns.match or patterns.also):
            self._take_patterns(entry, record)
        if record.grows:
            if emitted == self._emitted:
                self._timekeeper.amend(entry.body)
        elif self._sees_crashes and raw and not (told or patterns.match):
            self._net(entry, record, own, raw)

    def close(self, record: Record) -> None:
        """No more lines will join this record."""
        if record.stage:
            first = record.gathered.partition("\n")[0]
            if report := self.crashes.end(record):
                self._take_report(report, untimed_entry(first, False), self._dated(record), None)
        self._set_aside(record)

    def _set_aside(self, record: Record) -> None:
        if record.aside and not record.matched:
            self._timekeeper.set_aside(record.aside, record, LEFT_OUT * bool(self._patterns.match))
        record.aside = None

    def settle(self, following: Entry | None) -> None:
        """Decide on a traceback under a warning, given the next record or the end of the log."""
        suspect, self._state.suspect = self._state.suspect, None
        if suspect is None:
            return
        if suspect.likely if following is None else is_restart(following.message()):
            self._count(suspect.event, self._dated(suspect.record))
            self.close(suspect.record)
        elif suspect.likely and self._patterns.match is None:
            self._timekeeper.set_aside(suspect.event, suspect.record, 0)

    def _dated(self, record: Record) -> Record:
        record.time = self._timekeeper.past_time(record) if record.written else None
        return record

    def _take_crash(
        self, entry: Entry, record: Record, own: Record, response: Response | None
    ) -> bool:
        """Whether the line tells of a crash or a failed response."""
        if record.stage or entry.role is not Role.HEAD or not entry.level or entry.borrowed:
            was_open = record.stage
            report = self.crashes.follow(entry.body, record)
            if record.stage and not was_open:
                _restart(record, own)
            if report:
                self._take_report(report, entry, record, own.written)
            if was_open or record.stage:
                return True
        text = None
        if response and response.status >= 500:
            shape: CrashShape | None = RESPONSE
            request = response.request or request_in(record.first_line or "")
            text = request and f"{request} {response.status}"
            caused = record.failed and record.matched and not record.responded
            record.responded = True
            if caused:
                return True
        else:
            shape = None if response else crash_shape(entry)
        if shape is None or (shape.loggable and (record.failed or record.rank == WARNING)):
            return False
        _restart(record, own)
        event = _event(entry, record, text)
        if shape is RESPONSE and record is not own:
            event.trace = record.first_line or ""
        elif shape is not RESPONSE and not entry.stamp:
            event.text = entry.body.strip()[:STORED_CHARS]
        self._take_shape(shape, event, entry, record, own.written)
        return True

    def _take_report(self, report: Report, entry: Entry, record: Record, time: int | None) -> None:
        event = _event(entry, record, entry.body.strip(" |"))
        event.trace = report.trace
        if not report.handled:
            self._take_shape(report.shape, event, entry, record, time)
        elif not self._patterns.fits(self._patterns.ignore, entry):
            event.marks = CRASH
            self._state.suspect = Suspect(event, replace(record), report.likely)

    def _take_shape(
        self, shape: CrashShape, event: Waiting, entry: Entry, record: Record, time: int | None
    ) -> None:
        state, death = self._state, self._state.death
        marks = self.crashes.tell(shape, time)
        if marks is None and death and shape.dies and not death.dies:
            death.dies = True
            if record.grows:
                self._timekeeper.amend(None, CRASH)
            else:
                marks = CRASH
        record.failed = True
        record.crashed |= shape is not RESPONSE
        record.tracebacks = max(record.tracebacks, int(shape.dies))
        if marks is None:
            return
        if shape.dies:
            state.suspect = None
        if self._patterns.match is None:
            record.aside = None
        if marks & DISTINCT and shape.dies:
            state.lost_track = True
        event.marks = marks
        # A crash has nothing to do with the line above it, which `ignore` may happen to fit.
        patterns = self._patterns
        if shape is RESPONSE and not entry.stamp and request_in(record.first_line or ""):
            ignored = patterns.ignores(entry, record)
        else:
            ignored = patterns.fits(patterns.ignore, entry)
        if not ignored:
            self._count(event, record)

    def _take_error(self, entry: Entry, record: Record, own: Record) -> None:
        if self._patterns.ignores(entry, record):  # What is under it is as under a warning.
            record.rank, record.heading = WARNING, "ignored"
            return
        record.failed = True
        event = _event(entry, record)
        if entry.level and entry.level.rank == FATAL:
            event.marks = CRASH
            self.crashes.note(FATAL_LEVEL, own.written)
        self._count(event, record, entry)

    def _take_patterns(self, entry: Entry, record: Record) -> None:
        patterns = self._patterns
        also = patterns.fits(patterns.also, entry)
        if not (also or patterns.fits(patterns.match, entry)) or patterns.ignores(entry, record):
            return
        if also and record.rank is None:
            self._guard.explain(entry)
        event = _event(entry, record)
        event.marks = record.aside.marks if record.aside else 0
        if patterns.match is None and record.stage:
            event.trace, record.stage, record.gathered = record.gathered, Stage.NONE, ""
        record.failed |= patterns.match is None
        self._emit(event, record, entry)

    def _count(self, event: Waiting, record: Record, entry: Entry | None = None) -> None:
        """Take what the default rule found."""
        if self._patterns.match is None:
            self._emit(event, record, entry)
        elif not record.matched:
            record.aside = record.aside or event

    def _emit(self, event: Waiting, record: Record, entry: Entry | None) -> None:
        state = self._state
        if entry and not record.stamped:
            state.untimed.add(state.lines, entry.line)
        for other in (state.record, *state.parked.values()):
            other.grows = False
        record.matched = record.grows = True
        self._emitted += 1
        self._timekeeper.emit(event, record.time)

    def _net(self, entry: Entry, record: Record, own: Record, raw: bytes) -> None:
        patterns = self._patterns
        if record.failed or record.matched or not is_suspicious(entry, record, record is own, raw):
            return
        if self.crashes.is_recent(own.written or record.written):
            return
        record.noted = True
        if not patterns.fits(patterns.ignore, entry):
            # It may yet prove to be the heading of a crash that is counted.
            self._set_aside(record)
            record.aside = _event(entry, record)


def _event(entry: Entry, record: Record, text: str | None = None) -> Waiting:
    line, message, trace = entry.stored()
    text = text[:STORED_CHARS] if text else message
    return Waiting(line, text, record.resolution, ambiguous=record.ambiguous, trace=trace)


def _restart(record: Record, own: Record) -> None:
    """A crash that a wrapper has timed counts at its own time, not that of the record above."""
    if own.stamped:
        record.time, record.written, record.ambiguous = own.time, own.written, own.ambiguous
