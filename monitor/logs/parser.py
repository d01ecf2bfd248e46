"""From the bytes of one file, split anywhere, to batches of events and spans."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import NamedTuple

import msgspec
from msgspec import Struct, field

from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, BuildStart, Match, Problem, Span
from monitor.domain.instants import SECOND
from monitor.logs.limits import STORED_CHARS
from monitor.logs.lines import Splitter, decode, strip_colour
from monitor.logs.options import ARRIVAL, ReadOptions
from monitor.logs.problems import problems_of
from monitor.logs.reader import Reader
from monitor.logs.second_core import BACKLOG, one_ahead
from monitor.logs.state import State, Tally, copy_of

__all__ = ["Chunk", "LogParser", "check_options"]

SKIM_BYTES = 16_384
"""A smaller block is read faster line by line."""


def check_options(options: ReadOptions) -> None:
    """Raise `RelmonError` for a bad pattern, `timezone` or `time_format`."""
    Reader(State(), options)


class Chunk(NamedTuple):
    """The arguments of one `feed`."""

    data: bytes
    now: int
    modified: int
    more: bool


class _Part(NamedTuple):
    """A chunk, split into whole lines."""

    blocks: list[tuple[Callable[[], None], str | None]]
    """The call that reads each block, and its opening if it is one line that was cut."""
    size: int
    now: int
    modified: int
    more: bool


class _Advance(Struct, omit_defaults=True):
    """What a flush gave out for a line that is still open, and must not be given out again."""

    state: State | None = None
    """As it would be if the line ended here. None once the line has grown."""
    matches: int = 0
    builds: list[str] = field(default_factory=list)
    uncounted: list[str] = field(default_factory=list)

    def deduct(self, events: list[Match | BuildStart]) -> list[Match | BuildStart]:
        """Drop the events that were given out in advance."""
        kept: list[Match | BuildStart] = []
        for event in events:
            if isinstance(event, Match) and self.matches:
                self.matches -= 1
            elif isinstance(event, BuildStart) and event.name in self.builds:
                self.builds.remove(event.name)
            else:
                kept.append(event)
        return kept

    def deduct_uncounted(self, batch: Batch) -> None:
        """The same for lines that were not counted."""
        given = self.uncounted
        kept = []
        for each in batch.uncounted:
            if each.line in given:
                given.remove(each.line)
            else:
                kept.append(each)
        batch.uncounted = kept


class _Snapshot(Struct, omit_defaults=True):
    splitter: Splitter = field(default_factory=Splitter)
    state: State = field(default_factory=State)
    advance: _Advance = field(default_factory=_Advance)
    time_options: tuple[str | None, ...] = ()
    patterns: tuple[str | None, ...] = ()


class LogParser:
    """Reads one file. With `skim` off, every line takes the plain path, to the same result."""

    def __init__(
        self, file: str, options: ReadOptions, state: bytes | None = None, *, skim: bool = True
    ) -> None:
        self.file = file
        self._options = options
        self._skim = skim
        try:
            saved = msgspec.msgpack.decode(state, type=_Snapshot) if state else _Snapshot()
        except msgspec.DecodeError as error:
            raise RelmonError(
                f"{file}: the saved reading state is damaged ({error}). "
                "Restore the store from a backup, or start a new one."
            ) from None
        self._saved = saved
        self._adopt_options()
        self._reader = Reader(saved.state, options)

    @property
    def pending(self) -> bool:
        """Whether `flush` has anything to do."""
        saved = self._saved
        if saved.splitter.partial or self._reader.holds:
            return saved.advance.state is None
        return self._reader.timekeeper.can_finish

    def feed(self, data: bytes, *, now: int, modified: int, more: bool = False) -> Batch:
        """Read the file's next bytes. `now` is the real clock, and `modified` the file's mtime.

        Pass `more` when further bytes are known to follow at once. A jump in time on the last line
        then waits for the next line, as it would have in the middle of `data`.
        """
        return self._take(self._split(Chunk(data, now, modified, more)))

    def feed_all(self, chunks: Iterable[Chunk], *, ahead: bool = True) -> Iterator[Batch]:
        """Feed each in turn. With `ahead`, the second core fetches and splits a backlog's next.

        Until the last batch is given, the parser is between two states and must not be saved.
        """
        parts = one_ahead(
            map(self._split, chunks), lambda part: ahead and part.more and part.size >= BACKLOG
        )
        with closing(parts):
            yield from map(self._take, parts)

    def flush(self, *, now: int, modified: int, final: bool = False) -> Batch:
        """Take a last line that has no newline. If the rest of it comes later, it counts once.

        `final` says that nothing will come later, so that whatever waits for more is decided.
        """
        saved, reader = self._saved, self._reader
        batch = Batch(self.file)
        if not (saved.splitter.partial or reader.holds or final):
            reader.timekeeper.context.now, reader.timekeeper.context.modified = now, modified
            reader.timekeeper.finish()
            self._collect(batch)
            reader.timekeeper.drain(batch)
            return batch
        # The line is tried on a copy, so that a fragment leaves no mark on the real state.
        trial = Reader(copy_of(saved.state), self._options)
        trial.timekeeper.context.now, trial.timekeeper.context.modified = now, modified
        if saved.splitter.cut:
            trial.state.cut.add(trial.state.lines + 1, decode(saved.splitter.partial[:200]))
        if saved.splitter.partial:
            trial.take(strip_colour(saved.splitter.partial), unfinished=not final)
        trial.finish(final)
        events = trial.timekeeper.drain_events()
        trial.timekeeper.drain(batch)
        if not final:  # These cannot be taken back, and come when the line is whole.
            batch.work, batch.traffic = [], []
            fragment = decode(strip_colour(saved.splitter.partial))[:STORED_CHARS] or None
            batch.uncounted = [
                each for each in batch.uncounted if not (fragment and each.line in fragment)
            ]
        _Advance(uncounted=saved.advance.uncounted.copy()).deduct_uncounted(batch)
        saved.advance.uncounted += [each.line for each in batch.uncounted]
        advance = saved.advance
        batch.events = _Advance(None, advance.matches, advance.builds.copy()).deduct(events)
        advance.state = trial.state
        advance.matches += sum(isinstance(event, Match) for event in batch.events)
        advance.builds += [event.name for event in batch.events if isinstance(event, BuildStart)]
        return batch

    def problems(self, *, finished: bool = False) -> list[Problem]:
        """What is wrong at present. `finished` says that the file will not grow."""
        state = self._saved.advance.state or self._saved.state
        return problems_of(self.file, state, self._options, finished)

    def snapshot(self) -> bytes:
        """Everything needed to carry on from the bytes fed so far, under any options."""
        return msgspec.msgpack.encode(self._saved)

    def successor(self) -> "LogParser":
        """A parser for the file that replaces this one, which starts out knowing the format.

        Events that still wait for a time pass to it, since this file will hardly give them one.
        """
        saved = self._saved
        old = saved.advance.state or saved.state
        state = State(style=old.style, has_levels=old.has_levels, arrived=old.arrived)
        state.doubts, state.explained, state.mixed = old.doubts, old.explained, old.mixed
        state.suspect, old.suspect, saved.state.suspect = old.suspect, None, None
        state.calendar = msgspec.structs.replace(old.calendar, key=None)
        state.waiting, old.waiting, saved.state.waiting = old.waiting, [], []
        splitter = Splitter(inherited=saved.splitter.encoding or saved.splitter.inherited)
        fresh = _Snapshot(splitter, state, _Advance(), saved.time_options, saved.patterns)
        return LogParser(self.file, self._options, msgspec.msgpack.encode(fresh), skim=self._skim)

    def _adopt_options(self) -> None:
        """Forget what held only under the options of the snapshot."""
        saved, options, state = self._saved, self._options, self._saved.state
        time_options = (options.time_format, options.timezone)
        patterns = (options.match, options.ignore, options.build_pattern, options.also_match)
        if saved.time_options != time_options:
            state.calendar = type(state.calendar)(order=state.calendar.order)
            state.ahead, state.ambiguous, state.stray = Tally(), Tally(), Tally()
            state.strays = 0
            saved.advance.state = None
        if len(saved.patterns) < len(patterns):  # Saved before crashes were told from matches.
            state.record.failed = state.record.matched
        if (*saved.patterns, None)[:4] != patterns:
            state.timeouts, state.doubts, state.explained = Tally(), {}, []
            saved.advance.state = None
        saved.time_options, saved.patterns = time_options, patterns

    def _arrive(self, now: int, modified: int) -> None:
        """Where a line's time is when it was read, no time is earned while nothing was reading."""
        state, timekeeper = self._saved.state, self._reader.timekeeper
        since = self._options.watching_since or now
        if state.arrived is None or state.arrived < since:
            timekeeper.backlog = modified < since or now < since + SECOND
            if state.arrived is not None:
                timekeeper.activity.unwatched.append(Span(state.arrived, since))
        if timekeeper.backlog and now > since:
            timekeeper.activity.unwatched.append(Span(since, now))
        state.arrived = now

    def _split(self, chunk: Chunk) -> _Part:
        """Of all that is saved, this uses only the splitter."""
        blocks = [
            (self._prepare(block), decode(block[:200]) if cut else None)
            for block, cut in self._saved.splitter.split(chunk.data)
        ]
        return _Part(blocks, len(chunk.data), chunk.now, chunk.modified, chunk.more)

    def _prepare(self, block: bytes) -> Callable[[], None]:
        """Gives the call that reads the block."""
        if self._skim and len(block) >= SKIM_BYTES:
            # Imported late, so that reading a small log does not wait for numpy.
            from monitor.logs.fast.skim import prepare

            return prepare(block, self._reader, self._options)
        return partial(self._reader.take_block, strip_colour(block))

    def _take(self, part: _Part) -> Batch:
        saved, reader, more = self._saved, self._reader, part.more
        timekeeper = reader.timekeeper
        timekeeper.context.now, timekeeper.context.modified = part.now, part.modified
        batch = Batch(self.file, size=part.size)
        if part.size:
            saved.advance.state = None
            if self._options.time_format == ARRIVAL:
                self._arrive(part.now, part.modified)
        for read, cut in part.blocks:
            if cut is not None:
                saved.state.cut.add(saved.state.lines + 1, cut)
            read()
            if saved.advance.matches or saved.advance.builds:
                self._collect(batch)
        if not more and not saved.splitter.partial:
            timekeeper.pause()
        timekeeper.backlog &= more
        if timekeeper.events:
            self._collect(batch)
        timekeeper.drain(batch)
        if saved.advance.uncounted:
            saved.advance.deduct_uncounted(batch)
            saved.advance.uncounted *= reader.holds
        return batch

    def _collect(self, batch: Batch) -> None:
        events = self._reader.timekeeper.drain_events()
        advance = self._saved.advance
        if advance.matches or advance.builds:
            events = advance.deduct(events)
        if (advance.matches or advance.builds) and not self._reader.holds_failure:
            # The flushed line is whole now, so only events that still wait can be repeats.
            waiting = self._saved.state.waiting
            held = sum(event.repeats for event in waiting if not event.is_build)
            names = {event.text for event in waiting if event.is_build}
            advance.matches = min(advance.matches, held)
            advance.builds = [name for name in advance.builds if name in names]
        batch.events += events
