"""Gives every byte of a project's logs to a parser exactly once."""

from collections import Counter, deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.follow import problems
from monitor.follow.conditions import Conditions
from monitor.follow.handles import Handles
from monitor.follow.layout import Watch
from monitor.follow.ledger import Ledger
from monitor.follow.logfile import FilesChangedError, LogFile, inode_of
from monitor.follow.patterns import Pattern
from monitor.follow.reading import DamagedError, Reading, WrongFileError
from monitor.follow.stream import Stream
from monitor.follow.survey import Survey, reading_order
from monitor.logs.events import SECOND, Batch, Problem, ReadOptions

__all__ = ["FileStatus", "Follower", "Poll"]

_CHUNK = 2 * 1024 * 1024
_GRACE = 2 * SECOND
"""How long a file may be absent, unreadable or half made in the course of a rotation."""
_QUIET = 3 * SECOND
"""How long a last line may wait for its newline."""
_LINGER = 60 * SECOND
"""How long a file that is gone from its folder stays open after it was last written."""
_LOSS_SHOWN = 3600 * SECOND
_RECHECK = 1 * SECOND
"""How often an unreadable file is tried when nothing shows that it has changed."""
_ATTEMPTS = 4


class FileStatus(NamedTuple):
    """How far a file has been read. Both figures are bytes on disk."""

    path: str
    offset: int
    size: int


@dataclass
class Poll:
    """What one call found. `batches` and `saved` must be committed together."""

    batches: list[Batch]
    saved: dict[str, bytes | None]
    """The state records that changed. None deletes one."""
    problems: list[Problem]
    more: bool
    """Not everything that was there when this pass began has been read."""
    retry_in: float | None = None
    """Seconds after which to poll again. With `more`, polling sooner is of no use."""


class Follower:
    """Follows the logs of one project. It works only within `poll`, and never sleeps."""

    def __init__(
        self, patterns: Sequence[str], options: ReadOptions, saved: Mapping[str, bytes]
    ) -> None:
        self._patterns = [Pattern(text) for text in dict.fromkeys(patterns)]
        self._ledger = Ledger(self._patterns, options, saved)
        self._handles = Handles()
        self._conditions = Conditions()
        self._survey: Survey | None = None
        self._stale = True
        self._survey_at: int | None = None
        self._queue: deque[Reading] = deque()
        self._refuted: set[tuple[int, int]] = set()
        self._damage: dict[tuple[int, int, int], str] = {}
        self._out_of_sight: dict[tuple[int, int, int], int] = {}
        self._unflushed: dict[Stream, int | None] = {
            stream: None for stream in self._ledger.streams.values() if stream.unflushed
        }
        self._parser_problems: list[Problem] = []

    def poll(self, now: int, budget: int = 16 * 1024 * 1024) -> Poll:
        """Read about `budget` bytes at most. `now` is in microseconds since 1970."""
        batches: list[Batch] = []
        before = self._survey
        unsettled = True
        for _ in range(_ATTEMPTS):
            try:
                if not self._queue:
                    self._begin_pass(now)
                while self._queue and budget > 0:
                    budget -= self._read(self._queue[0], min(budget, _CHUNK), now, batches)
            except FilesChangedError:
                self._abandon_pass()
            else:
                unsettled = False
                break
        busy = bool(self._queue)
        delays = [0.02 if unsettled else self._conditions.retry_in(now)]
        if self._unflushed and not busy and not unsettled:
            delays.append(self._flush(now, batches))
        saved = self._ledger.take_changes()
        if batches or self._survey is not before:
            self._ask_parsers()
        return Poll(
            batches,
            saved,
            self._conditions.problems(now) + self._parser_problems,
            more=busy or unsettled or self._conditions.waiting,
            retry_in=None if busy else min((d for d in delays if d is not None), default=None),
        )

    @property
    def files(self) -> list[FileStatus]:
        """The files that the patterns name, and any rotated copy that is still being read."""
        if self._survey is None:
            return []
        streams = {file: stream for stream, file in self._survey.holders.items()}
        statuses = []
        for file in self._survey.files:
            stream, size = streams.get(file), file.status.st_size
            if stream and stream.finished != file.version:
                statuses.append(FileStatus(file.path, 0 if stream.packed else stream.offset, size))
            elif file.matched:
                statuses.append(FileStatus(file.path, size if stream else 0, size))
        return sorted(statuses)

    def folders(self) -> frozenset[Watch]:
        """What to pass to `Waker.watch`."""
        return self._survey.layout.watches if self._survey else frozenset()

    def close(self) -> None:
        self._abandon_pass()
        self._handles.close()

    def _abandon_pass(self) -> None:
        while self._queue:
            self._queue.pop().close()
        self._stale = True

    def _begin_pass(self, now: int) -> None:
        due = self._survey_at is not None and now >= self._survey_at
        if self._stale or due or self._conditions.waiting or not self._queue_growth():
            self._abandon_pass()
            self._take_survey(now)
            self._stale = False

    def _queue_growth(self) -> bool:
        """Queue the files that have grown. False if anything else has happened."""
        survey = self._survey
        if survey is None or survey.layout.changed():
            return False
        for file, stream in survey.watched:
            old, new = file.status, file.restat()
            if new is None or new.st_ino != old.st_ino:
                return False
            if (new.st_size, new.st_mtime_ns, new.st_ctime_ns) == (
                old.st_size,
                old.st_mtime_ns,
                old.st_ctime_ns,
            ):
                continue
            if not stream or stream.packed or stream.sealed or file.error or survey.fragile:
                return False
            if new.st_size <= max(old.st_size, stream.offset):
                return False
            file.status, stream.size = new, new.st_size
            self._queue.append(Reading(stream, file))
        return True

    def _take_survey(self, now: int) -> None:
        grace = _GRACE if self._survey else 0
        survey = Survey(self._patterns, self._ledger, self._handles, self._refuted)
        conditions = self._conditions
        conditions.restate()
        self._survey_at = None
        decided = [f for f in survey.undecided if not conditions.wait(f.version, now, _GRACE)]
        survey.settle(decided, now)
        self._survey = survey
        self._report(survey, now, grace)
        self._hold_files(survey, now)
        damage, self._damage = self._damage, {}
        for stream, file in sorted(survey.holders.items(), key=lambda each: reading_order(each[1])):
            if file.version in damage:
                self._report_damage(file, damage[file.version], now)
            elif stream.finished != file.version and not file.error and not stream.sealed:
                self._queue.append(Reading(stream, file))

    def _report(self, survey: Survey, now: int, grace: int) -> None:
        conditions, layout = self._conditions, survey.layout
        settled = {f for s, f in survey.holders.items() if s.sealed or s.finished == f.version}
        errors = {f.path: f.error for f in survey.files if f.error and (f.live or f not in settled)}
        for path, error in (layout.errors | errors).items():
            conditions.report(problems.unreadable(path, error), now, grace)
            self._survey_by(now + _RECHECK)
        for path, error in layout.unlisted.items():
            if not layout.errors:
                conditions.report(problems.unlisted(path, error), now)
        for file in survey.foreign:
            if file.matched:
                conditions.report(problems.not_text(file.path), now)
        for pattern in self._patterns:
            if layout.errors or any(f not in survey.foreign for f in layout.matched[pattern.text]):
                continue
            seen = grace or any(pattern.matches(s.log) for s in self._ledger.streams.values())
            conditions.report(problems.missing(pattern.text), now, _GRACE if seen else 0)
        lost: Counter[str] = Counter()
        until: dict[str, int] = {}
        for stream in self._ledger.streams.values():
            if stream.gone_at is None or stream.sealed or stream.size <= stream.offset:
                continue
            if now < stream.gone_at + _LOSS_SHOWN and not layout.errors and not errors:
                lost[stream.log] += stream.size - stream.offset
                until[stream.log] = max(until.get(stream.log, 0), stream.gone_at + _LOSS_SHOWN)
        for log, size in lost.items():
            conditions.report_until(problems.lost(log, size), until[log])

    def _report_damage(self, file: LogFile, fault: str, now: int) -> None:
        self._damage[file.version] = fault
        self._conditions.report(problems.damaged(file.path, fault), now, _GRACE, file.version)

    def _survey_by(self, instant: int) -> None:
        self._survey_at = min(self._survey_at or instant, instant)

    def _hold_files(self, survey: Survey, now: int) -> None:
        """Keep the live files open, and the others until they have been quiet for a while."""
        held = set(self._handles)
        unread = {
            file for stream, file in survey.holders.items() if stream.finished != file.version
        }
        since, self._out_of_sight = self._out_of_sight, {}
        for file in survey.files:
            inode = inode_of(file.status)
            if file.live:
                self._handles.hold(file)
            elif inode in held:
                quiet_since = self._out_of_sight[file.version] = since.get(file.version, now)
                if now < quiet_since + _LINGER or file in unread:
                    self._survey_by(max(quiet_since + _LINGER, now + _RECHECK))
                else:
                    self._handles.release(inode)
                    if file.descriptor is not None:
                        raise FilesChangedError  # The survey counted on that descriptor.

    def _read(self, reading: Reading, size: int, now: int, batches: list[Batch]) -> int:
        """Take one step of a reading, and give the bytes of work that it cost."""
        stream, file = reading.stream, reading.file
        try:
            data, work = reading.step(size)
        except WrongFileError:
            self._refuted.add((stream.number, file.status.st_ino))
            raise
        except DamagedError as error:
            self._report_damage(file, str(error), now)
            self._queue.popleft().close()
            return 0
        except OSError as error:
            file.error = error
            self._conditions.report(problems.unreadable(file.path, error), now, _GRACE)
            self._survey_by(now + _RECHECK)
            self._queue.popleft().close()
            return 0
        self._ledger.touch(stream)
        if data:
            parser = self._ledger.feeding(stream)
            modified = file.status.st_mtime_ns // 1000
            batches.append(parser.feed(data, now=now, modified=modified, more=not reading.done))
            stream.history, stream.unflushed = False, bool(parser.pending)
            self._unflushed.pop(stream, None)
            if stream.unflushed:
                self._unflushed[stream] = now
        if reading.done:
            self._queue.popleft()
        return work

    def _flush(self, now: int, batches: list[Batch]) -> float | None:
        """Take the last lines that will get no newline. Gives the seconds until the next is due."""
        holders = self._survey.holders if self._survey else {}
        waits = []
        for stream, fed_at in list(self._unflushed.items()):
            since = self._unflushed[stream] = now if fed_at is None else min(fed_at, now)
            file = holders.get(stream)
            ended = file is None or (stream.packed and stream.finished == file.version)
            if ended or now >= since + _QUIET:
                modified = file.status.st_mtime_ns // 1000 if file else now
                batches.append(self._ledger.feeding(stream).flush(now=now, modified=modified))
                stream.unflushed = False
                del self._unflushed[stream]
            else:
                waits.append((since + _QUIET - now) / SECOND)
        return min(waits, default=None)

    def _ask_parsers(self) -> None:
        """Gather the problems of the newest generation of each log."""
        holders = self._survey.holders if self._survey else {}
        ranked = sorted(holders, key=lambda stream: (holders[stream].live, stream.number))
        newest = {stream.log: stream for stream in ranked if stream.parser}.values()
        self._parser_problems = [p for each in newest for p in self._ledger.parser(each).problems()]
        self._ledger.unload_parsers({*newest, *(reading.stream for reading in self._queue)})
