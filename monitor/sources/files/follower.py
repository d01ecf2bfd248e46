"""Gives every byte of a project's logs to a parser exactly once."""

from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from monitor.domain.events import Batch, Problem
from monitor.domain.instants import SECOND
from monitor.logs.options import ReadOptions
from monitor.logs.parser import Chunk
from monitor.sources.files import problems
from monitor.sources.files.conditions import GRACE, Conditions
from monitor.sources.files.content import FilesChangedError
from monitor.sources.files.discovery.listing import Watch
from monitor.sources.files.discovery.patterns import Pattern
from monitor.sources.files.findings import report_findings
from monitor.sources.files.handles import Handles
from monitor.sources.files.identity.fingerprint import OPENING
from monitor.sources.files.last_lines import LastLines
from monitor.sources.files.ledger import Ledger
from monitor.sources.files.logfile import LogFile, Version, version_of
from monitor.sources.files.reading import DamagedError, Reading, WrongFileError
from monitor.sources.files.stream import Stream
from monitor.sources.files.survey import Survey, reading_order
from monitor.sources.source import FileStatus, Poll

__all__ = ["Follower"]

_RECHECK = 1 * SECOND
"""How often an unreadable file is tried when nothing shows that it has changed."""
_ATTEMPTS = 4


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
        self._began = 0
        self._survey_at: int | None = None
        self._queue: deque[Reading] = deque()
        self._refuted: set[tuple[int, Version]] = set()
        self._damage: dict[Version, str] = {}
        self._last_lines = LastLines(self._ledger)
        self._files: list[FileStatus] | None = None
        self._parser_problems: list[Problem] = []

    def poll(self, now: int, budget: int = 16 * 1024 * 1024) -> Poll:
        """Read about `budget` bytes at most. `now` is in microseconds since 1970."""
        batches: list[Batch] = []
        self._ledger.watch_from(now)
        before = self._survey
        resumed, unsettled = bool(self._queue), True
        for _ in range(_ATTEMPTS):
            try:
                if not self._queue:
                    self._begin_pass(now)
                    # A generation that has ended comes before the one that follows it.
                    batches += self._last_lines.flush_ended(self._holders, now)
                while self._queue and budget > 0:
                    budget -= self._read(self._queue[0], budget, now, batches)
            except FilesChangedError:
                self._abandon_pass()
            else:
                unsettled = False
                break
        busy = bool(self._queue)
        delays = [0.02 if unsettled else self._conditions.retry_in(now)]
        if resumed and not unsettled:
            # What was written during a long pass has had its wake-up already.
            delays.append(None if self._conditions.waiting else 0.0)
        if not busy and not unsettled:
            batches += self._last_lines.flush_quiet(self._holders, now)
            delays.append(self._last_lines.retry_in(now))
        saved = self._ledger.take_changes()
        if batches or self._survey is not before:
            self._ask_parsers()
            self._files = None
        return Poll(
            batches,
            saved,
            self._conditions.problems(now) + self._parser_problems,
            more=busy or unsettled or self._conditions.waiting,
            began=self._began,
            retry_in=None if busy else min((d for d in delays if d is not None), default=None),
        )

    @property
    def files(self) -> list[FileStatus]:
        """The files that the patterns name, and any rotated copy that is still being read."""
        if self._files is None:
            streams = {file: stream for stream, file in self._holders.items()}
            files = self._survey.files if self._survey else []
            statuses = (_status(file, streams.get(file)) for file in files)
            self._files = sorted(status for status in statuses if status)
        return self._files

    def folders(self) -> frozenset[Watch]:
        """What to pass to `Waker.watch`."""
        return self._survey.listing.watches if self._survey else frozenset()

    def close(self) -> None:
        self._abandon_pass()
        self._handles.close()

    @property
    def _holders(self) -> Mapping[Stream, LogFile]:
        return self._survey.holders if self._survey else {}

    def _abandon_pass(self) -> None:
        while self._queue:
            self._queue.pop().close()
        self._stale = True

    def _begin_pass(self, now: int) -> None:
        self._began = now
        due = self._survey_at is not None and now >= self._survey_at
        if self._stale or due or self._conditions.waiting or not self._queue_growth():
            self._abandon_pass()
            self._take_survey(now)
            self._stale = False

    def _queue_growth(self) -> bool:
        """Queue the files that have grown. False if anything else has happened."""
        survey = self._survey
        if survey is None or survey.listing.changed():
            return False
        for file, stream in survey.watched:
            old, new = file.status, file.restat()
            if new is None or new.st_ino != old.st_ino:
                return False
            if new.st_ctime_ns == old.st_ctime_ns and version_of(new) == file.version:
                continue
            if not stream or stream.packed or stream.sealed or file.error or survey.fragile:
                return False
            if not file.live and stream.read.length < OPENING:
                return False  # It may be a copy in the making that has only now passed a banner.
            if new.st_size <= max(old.st_size, stream.offset):
                return False
            file.status, stream.size = new, new.st_size
            self._queue.append(Reading(stream, file))
        return True

    def _take_survey(self, now: int) -> None:
        survey = Survey(self._patterns, self._ledger, self._handles, self._refuted)
        conditions = self._conditions
        conditions.restate()
        self._survey_at = None
        decided = [f for f in survey.undecided if not conditions.wait(f.version, now, GRACE)]
        survey.settle(decided, now)
        first, self._survey = self._survey is None, survey
        report_findings(survey, self._patterns, self._ledger, conditions, now, first=first)
        if survey.errors:
            self._survey_by(now + _RECHECK)
        unread = {
            file for stream, file in survey.holders.items() if stream.finished != file.version
        }
        if (review_at := self._handles.review(survey.files, unread, now)) is not None:
            self._survey_by(max(review_at, now + _RECHECK))
        damage, self._damage = self._damage, {}
        for stream, file in sorted(survey.holders.items(), key=lambda each: reading_order(each[1])):
            if file.version in damage:
                self._report_damage(file, damage[file.version], now)
            elif stream.finished != file.version and not file.error and not stream.sealed:
                self._queue.append(Reading(stream, file))

    def _report_damage(self, file: LogFile, fault: str, now: int) -> None:
        self._damage[file.version] = fault
        self._conditions.report(problems.damaged(file.path, fault), now, GRACE, file.version)

    def _survey_by(self, instant: int) -> None:
        self._survey_at = min(self._survey_at or instant, instant)

    def _read(self, reading: Reading, budget: int, now: int, batches: list[Batch]) -> int:
        """Take a reading as far as the budget allows, and give the bytes of work that it cost."""
        stream, file, before = reading.stream, reading.file, reading.work
        modified = file.status.st_mtime_ns // 1000
        chunks = (Chunk(data, now, modified, not reading.done) for data in reading.steps(budget))
        try:
            if first := next(chunks, None):
                self._feed(stream, chain([first], chunks), now, batches)
        except WrongFileError:
            self._refuted.add((stream.number, file.version))
            raise
        except DamagedError as error:
            self._report_damage(file, str(error), now)
            self._queue.popleft().close()
            return 0
        except OSError as error:
            file.error = error
            self._conditions.report(problems.unreadable(file.path, error), now, GRACE)
            self._survey_by(now + _RECHECK)
            self._queue.popleft().close()
            return 0
        self._ledger.touch(stream)
        self._files = None
        if reading.done:
            self._queue.popleft()
        return reading.work - before

    def _feed(
        self, stream: Stream, chunks: Iterator[Chunk], now: int, batches: list[Batch]
    ) -> None:
        """What was read before a failure to read on is kept."""
        parser = self._ledger.feeding(stream)
        try:
            for batch in parser.feed_all(chunks):
                batches.append(batch)
        finally:
            stream.history, self._files = False, None
            self._last_lines.fed(stream, now, pending=parser.pending)

    def _ask_parsers(self) -> None:
        """Gather the problems of the newest generation of each log."""
        holders = self._holders
        ranked = sorted(holders, key=lambda stream: (holders[stream].live, stream.number))
        newest = {stream.log: stream for stream in ranked if stream.parser}.values()
        self._parser_problems = [p for each in newest for p in self._ledger.parser(each).problems()]
        self._ledger.unload_parsers({*newest, *(reading.stream for reading in self._queue)})


def _status(file: LogFile, stream: Stream | None) -> FileStatus | None:
    size = file.status.st_size
    if stream and stream.finished != file.version and not stream.sealed:
        return FileStatus(file.path, 0 if stream.packed else min(stream.offset, size), size)
    return FileStatus(file.path, 0 if file.error else size, size) if file.matched else None
