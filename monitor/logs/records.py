"""The plain reading of a log: line by line, into records, each a failure or not."""

import re

from monitor.domain.events import CRASH
from monitor.domain.instants import SECOND
from monitor.domain.patterns import Pattern, PatternTimeoutError, compile_pattern
from monitor.logs.activity import shape_of
from monitor.logs.entries import Entry, Role, read_entry
from monitor.logs.levels import is_fatal
from monitor.logs.limits import RECORD_LINES, STORED_CHARS
from monitor.logs.lines import decode
from monitor.logs.options import ReadOptions
from monitor.logs.requests import REQUEST
from monitor.logs.state import Record, State, Waiting
from monitor.logs.timekeeper import Timekeeper
from monitor.logs.timestamps.calendar import AmbiguousDateError, resolution
from monitor.logs.timestamps.finding import StampFinder, is_indented

__all__ = ["RecordReader"]

_TRACE_DELAY = 2 * SECOND
"""A wrapped line that comes later than this after a record's start is not part of it."""
_PATIENCE = 3
_PATIENT, _IMPATIENT = 0.25, 0.002
"""Seconds for a pattern on one line, before and after it has run out of time `_PATIENCE` times."""
_MAY_GO_ON = re.compile(r"[ .,:]?(?:(?:UTC|GMT)?[+-]?[\d:]*|[A-Za-z]{1,2})")


class RecordReader:
    """Takes the lines of one file in order."""

    def __init__(self, state: State, options: ReadOptions) -> None:
        self.state = state
        self.finder = StampFinder(state.style, options.time_format)
        self.timekeeper = Timekeeper(state, options, self.finder.opening)
        self.last_stamp: re.Match[str] | None = None
        self.calm_headers: dict[object, list[bytes]] = {}
        """What skimming has learnt, for each kind of layout. It only saves work."""
        self._match = _optional(options.match, "match")
        self._also = _optional(options.also_match, "also_match")
        self._work = _optional(options.work_pattern, "work_pattern")
        self._counts_work = options.counts_work
        self._ignore = _optional(options.ignore, "ignore")
        self._build = _optional(options.build_pattern, "build_pattern", "build")

    def take_block(self, block: bytes) -> None:
        """Read lines that each end in a newline."""
        for line in block.split(b"\n")[:-1]:
            self.take(line)

    def take(self, raw: bytes, unfinished: bool = False) -> None:
        """Read one line, given without its newline and colour codes."""
        line = decode(raw)
        if not line or line.isspace():
            self.state.lines += 1
            return
        entry = read_entry(line, self.finder)
        if unfinished and entry.stamp and _may_go_on(entry.stamp, line):
            entry.stamp, entry.role = None, Role.BODY
        self.take_entry(entry, raw)

    def take_entry(self, entry: Entry, raw: bytes) -> None:
        """Read one line that has been taken apart already."""
        state = self.state
        state.lines += 1
        if self._match is None and entry.level and entry.level.telling:
            state.has_levels = True
        record = self._place(entry)
        activity, time = self.timekeeper.activity, state.clock.doubted or state.clock.time
        if time is not None and activity.gap is not None:
            if entry.stamp:
                activity.add_traffic(time, 1, shape_of(raw))
            if self._fits(self._work, entry) if self._work else REQUEST.search(raw):
                if self._work:
                    activity.mark(time, time)
                if self._counts_work:
                    activity.add_work([(time, 1)])
        if self._build and (name := self._try(self._build, entry.line, group=True)):
            build = Waiting("", name[:STORED_CHARS], 0, is_build=True, ambiguous=record.ambiguous)
            self.timekeeper.emit(build, record.time)
        if not record.matched and self._fails(entry, record):
            record.matched = True
            if not record.stamped:
                state.untimed.add(state.lines, entry.line)
            line, text = entry.line[:STORED_CHARS], entry.message()[:STORED_CHARS]
            match = Waiting(line, text, record.resolution, ambiguous=record.ambiguous)
            match.marks = CRASH * is_fatal(line.removesuffix(text))
            self.timekeeper.emit(match, record.time)

    def _place(self, entry: Entry) -> Record:
        """Move the clock by this line, and give the record that it starts or belongs to."""
        state = self.state
        record = Record(entry.line if self._ignore else None, levelled=entry.level is not None)
        if entry.stamp is not None:
            self._time(record, entry.stamp, entry.line)
        if record.stamped:
            record.source = entry.source
            state.last_stamped = state.lines
            if self._match is None and not state.has_levels:
                state.unlevelled.add(state.lines, entry.line)
        elif not state.last_stamped:
            state.unread.add(state.lines, entry.line)
        if not self._continues(entry, record):
            state.record = record
        elif entry.stamp is None and not state.record.levelled:
            state.record.levelled = entry.level is not None
        return state.record

    def _time(self, record: Record, stamp: re.Match[str], line: str) -> None:
        self.last_stamp = stamp
        record.resolution = resolution(stamp)
        try:
            record.written = self.timekeeper.read(stamp)
        except AmbiguousDateError:
            self.state.ambiguous.add(self.state.lines, line)
            record.stamped, record.ambiguous = True, stamp[0]
        if record.written is not None:
            record.stamped, record.time = True, self.timekeeper.tick(record.written, line)

    def _continues(self, entry: Entry, own: Record) -> bool:
        state, above = self.state, self.state.record
        if entry.role is Role.HEAD:
            return False
        if entry.stamp is not None:
            return (
                own.written is not None
                and above.written is not None
                and abs(own.written - above.written) <= _TRACE_DELAY
                and own.source == above.source
                and (entry.role is Role.TRACE or above.levelled)
                and (above.matched or not (entry.level and entry.level.error))
            )
        if is_indented(entry.line):
            return True
        if not state.last_stamped or state.lines - state.last_stamped > RECORD_LINES:
            return False
        if entry.level and entry.level.error:
            # java.util.logging puts the level on the line under the time.
            completes = not above.levelled and state.lines == state.last_stamped + 1
            return above.stamped and (above.matched or completes)
        return True

    def _fails(self, entry: Entry, record: Record) -> bool:
        if self._match is None:
            fits = entry.level is not None and entry.level.error
        else:
            fits = self._fits(self._match, entry)
        fits = fits or (self._also is not None and self._fits(self._also, entry))
        if not fits or self._ignore is None:
            return fits
        first = record.first_line
        if first is not None and first is not entry.line and self._try(self._ignore, first):
            return False
        return not self._fits(self._ignore, entry)

    def _fits(self, pattern: Pattern, entry: Entry) -> bool:
        # In JSON, escapes can hide from a pattern what the message says.
        texts = (entry.line, entry.rest) if entry.from_json else (entry.line,)
        return any(self._try(pattern, text) for text in texts)

    def _try(self, pattern: Pattern, text: str, group: bool = False) -> str | None:
        """What the pattern's group fits, or without `group` the text if the pattern fits it."""
        state = self.state
        timeout = _PATIENT if state.timeouts.count < _PATIENCE else _IMPATIENT
        try:
            if group:
                return pattern.group(text, timeout)
            return text if pattern.search(text, timeout) else None
        except PatternTimeoutError:
            state.timeouts.add(state.lines, text)
            state.slow_key = pattern.key
            return None


def _optional(text: str | None, key: str, group: str | None = None) -> Pattern | None:
    return None if text is None else compile_pattern(text, key, group)


def _may_go_on(stamp: re.Match[str], line: str) -> bool:
    """Whether an unfinished line may have stopped inside its timestamp, short of an offset."""
    rest = line[line.rfind(stamp[0]) + len(stamp[0]) :]
    return _MAY_GO_ON.fullmatch(rest) is not None
