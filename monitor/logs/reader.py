"""The plain reading of a log: line by line, into records, each a failure or not."""

import re

from monitor.domain.instants import SECOND
from monitor.logs import otlp
from monitor.logs.activity import shape_of
from monitor.logs.entries import read_entry
from monitor.logs.formats import CALM_MARK
from monitor.logs.guard import Guard
from monitor.logs.judge import Judge, response_of
from monitor.logs.levels import Level
from monitor.logs.limits import STORED_CHARS
from monitor.logs.lines import OTLP, decode
from monitor.logs.options import ARRIVAL, ReadOptions
from monitor.logs.own_lines import TRACE, Entry, Role
from monitor.logs.ranks import ERROR, QUIET, WARNING
from monitor.logs.records import Records
from monitor.logs.requests import REQUEST, Response
from monitor.logs.state import Record, State, Waiting
from monitor.logs.timekeeper import Timekeeper
from monitor.logs.timestamps.calendar import AmbiguousDateError, resolution
from monitor.logs.timestamps.finding import StampFinder
from monitor.logs.user_patterns import UserPatterns

__all__ = ["Reader"]

_MAY_GO_ON = re.compile(r"[ .,:]?(?:(?:UTC|GMT)?[+-]?[\d:]*|[A-Za-z]{1,2})")
_REPEATS = re.compile(r" (?:\S+ )?(?:--- )?last message repeated \d+ times?")
_HEADING_CHARS = 300
_ANSWERED = Level(QUIET, end=1)
"""A line that tells of a response needs no level of its own."""


class Reader:
    """Takes the lines of one file in order."""

    def __init__(self, state: State, options: ReadOptions) -> None:
        self.state = state
        self._options = options
        self._on_arrival = options.time_format == ARRIVAL
        self.finder = StampFinder(state.style, None if self._on_arrival else options.time_format)
        self.timekeeper = Timekeeper(state, options, self.finder.opening)
        self.patterns = UserPatterns(state, options)
        self._guard = Guard(state, self.timekeeper.activity)
        self._judge = Judge(state, options, self.timekeeper, self.patterns, self._guard)
        self.records = Records(state, self._judge.close)
        self._advanced = False
        """The last timestamp took the clock into a new second. Such lines sample the traffic."""
        self.learnt: dict[object, object] = {}
        """What skimming has learnt. It only saves work."""

    @property
    def holds_failure(self) -> bool:
        """Whether lines are held back, which may be a failure once the rest of them has come."""
        state = self.state
        records = (state.record, *state.parked.values())
        return state.pieces.waiting or any(record.stage for record in records)

    @property
    def holds(self) -> bool:
        """The same, or a line that may prove to be uncounted."""
        state = self.state
        records = (state.record, *state.parked.values())
        return self.holds_failure or any(each.aside and not each.matched for each in records)

    def take_block(self, block: bytes) -> None:
        """Read lines that each end in a newline."""
        for line in block.split(b"\n")[:-1]:
            self.take(line)

    def take(self, raw: bytes, unfinished: bool = False) -> None:
        """Read one line, given without its newline and colour codes."""
        state = self.state
        is_otlp = OTLP in raw[: len(OTLP) + 3]
        if is_otlp and (records := otlp.expanded(raw)) is not None:
            self.take_block(records)
            return
        state.lines += 1
        if is_otlp:
            if not unfinished:
                state.broken.add(state.lines, decode(raw[:200]))
        elif state.pieces.concern(raw):
            for whole in state.pieces.add(raw):
                self._take_whole(whole, unfinished)
        else:
            self._take_whole(raw, unfinished)

    def finish(self, final: bool) -> None:
        """Wait no longer for the rest of a line or a report; if `final`, nor for a next record."""
        for whole in self.state.pieces.release():
            self._take_whole(whole, False)
        self.timekeeper.finish()
        self.records.close_all()
        if final:
            self._judge.settle(None)
        self.timekeeper.finish()

    def _take_whole(self, raw: bytes, unfinished: bool) -> None:
        line = decode(raw)
        if not line or line.isspace():
            return
        entry = read_entry(line, self.finder, self.state.prefixed)
        if unfinished and entry.stamp and _may_go_on(entry.stamp, line):
            entry.stamp, entry.role = None, Role.BODY
        elif entry.level is None and entry.stamp and _REPEATS.match(entry.rest):
            self._repeat(entry)
        own = self._take_entry(entry, raw)
        if own.stamped or self.patterns.work or self._options.counts_work:
            self._note_activity(entry, raw, own)
        if entry.more and not entry.fields:
            for text in filter(str.strip, entry.more.split("\n")):
                # These are one message, so none has a level: only a crash among them counts.
                further = Entry(text, None, None, text, text, Role.BODY)
                further.source, further.program = entry.source, entry.program
                self._take_entry(further, raw, inner=True)

    def _repeat(self, entry: Entry) -> None:
        """Have syslog's "last message repeated" stand for that message."""
        above = self.state.record
        entry.level = Level(QUIET if above.rank is None else above.rank, telling=False, end=1)
        entry.rest = entry.body = above.heading

    def _take_entry(self, entry: Entry, raw: bytes, inner: bool = False) -> Record:
        """Gives the record that the line would start, which holds its time."""
        state, patterns = self.state, self.patterns
        response = response_of(entry) if self._options.crashes else None
        if response and entry.level is None:
            entry.level, entry.rest = _ANSWERED, entry.message()
            entry.role = Role.HEAD if entry.stamp else entry.role
        level = entry.level
        if level and level.telling and patterns.match is None:
            state.has_levels = True
        own = Record(
            entry.line if patterns.ignore else entry.line[:_HEADING_CHARS],
            entry.rest[:_HEADING_CHARS],
            None if level is None or entry.borrowed else level.rank,
            entry.source,
            state.lines,
        )
        own.wrapped_as_error = bool(level and entry.borrowed and level.rank >= ERROR)
        own.responded = bool(response and response.status >= 500 and patterns.match is None)
        if not inner:
            self._time(entry, own)
        record = self.records.place(entry, own)
        if state.suspect and record is own and own.stamped and entry.role is not Role.TRACE:
            self._judge.settle(entry)
        completes = record is not own and not own.stamped and self._go_on(entry, record, response)
        if patterns.build and (name := patterns.find(patterns.build, entry.line, group=True)):
            build = Waiting("", name[:STORED_CHARS], 0, is_build=True, ambiguous=record.ambiguous)
            if not inner:
                self.timekeeper.emit(build, record.time)
        self._judge.take(entry, record, own, response, None if inner else raw)
        if own.stamped:
            if record is own and patterns.match is None and (state.doubts or not _tells(level)):
                self._weigh(entry, record, raw)
        elif not state.last_stamped:
            state.unread.add(state.lines, entry.line)
        elif not (inner or completes or response):
            self._guard.untimed(entry, record)
        return own

    def _time(self, entry: Entry, own: Record) -> None:
        """Move the clock by this line."""
        state, stamp = self.state, entry.stamp
        before = state.clock.doubted or state.clock.time
        if self._on_arrival:
            own.written, own.resolution = self.timekeeper.context.now, 1000
            if entry.role is Role.BODY:
                in_trace = TRACE.match(entry.body) and not entry.level
                entry.role = Role.TRACE if in_trace else Role.HEAD if entry.level else Role.BARE
        elif stamp is not None:
            own.resolution = resolution(stamp)
            try:
                own.written = self.timekeeper.read(stamp)
            except AmbiguousDateError:
                state.ambiguous.add(state.lines, entry.line)
                own.stamped, own.ambiguous = True, stamp[0]
        if own.written is not None:
            own.stamped, own.time = True, self.timekeeper.tick(own.written, entry.line)
        if own.stamped:
            state.last_stamped, state.prefixed = state.lines, bool(entry.source)
            if state.death and state.death.time is None:
                state.death.time = own.written or 0
            if state.strays or state.doubts or state.lost_track:
                self._guard.timed(entry, before)
            after = state.clock.doubted or state.clock.time or 0
            self._advanced = after // SECOND > (before or 0) // SECOND

    def _go_on(self, entry: Entry, record: Record, response: Response | None) -> bool:
        """Take the level of a further line for its record's. Gives whether it was the first."""
        if entry.level is None or record.stage:
            return False
        completes = record.rank is None and self.state.lines == self.state.last_stamped + 1
        if completes:
            self._guard.completed(entry)
            record.aside = record.aside if record.failed else None
            if record.time is not None and record.time == self.state.clock.time:
                self.timekeeper.mark(record.time, record.time)
        if not record.failed:
            refused = response is not None and response.status >= 400
            record.rank = WARNING if refused else entry.level.rank
            record.heading, record.tracebacks = entry.rest[:_HEADING_CHARS], 0
        return completes

    def _weigh(self, entry: Entry, record: Record, raw: bytes) -> None:
        """Tell the guard whether a record was understood."""
        if _tells(entry.level) or (self.state.has_levels and CALM_MARK.search(raw)):
            self._guard.levelled(entry)
        elif not (
            entry.role is Role.TRACE
            or (entry.level and self.state.has_levels)
            or record.crashed
            or record.stage
            or (self._options.crashes and self._judge.crashes.is_recent(record.written))
            or self.patterns.ignores(entry, record)
        ):
            self._guard.unlevelled(entry)

    def _note_activity(self, entry: Entry, raw: bytes, own: Record) -> None:
        activity, clock, work = self.timekeeper.activity, self.state.clock, self.patterns.work
        time = clock.doubted or clock.time
        if time is None or activity.gap is None:
            return
        if own.stamped:
            activity.add_traffic(time, 1, shape_of(raw) if self._advanced else 0)
        if not self.timekeeper.earns or (clock.doubted and (clock.ahead or clock.leaps)):
            return
        if work is None:
            is_work = self._options.counts_work and REQUEST.search(raw) is not None
        else:
            is_work = self.patterns.fits(work, entry) or self._fits_raw(raw, entry)
        if is_work and work:
            activity.mark(time, time)
        if is_work and self._options.counts_work:
            activity.add_work([(time, 1)])

    def _fits_raw(self, raw: bytes, entry: Entry) -> bool:
        line, work = decode(raw), self.patterns.work
        return bool(work and line != entry.line and self.patterns.find(work, line) is not None)


def _tells(level: Level | None) -> bool:
    return level is not None and level.telling


def _may_go_on(stamp: re.Match[str], line: str) -> bool:
    """Whether an unfinished line may have stopped inside its timestamp, short of an offset."""
    rest = line[line.rfind(stamp[0]) + len(stamp[0]) :]
    return _MAY_GO_ON.fullmatch(rest) is not None
