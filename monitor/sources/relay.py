"""Makes a source of a feed: parses its records, and saves its position with the parsers."""

import itertools
from collections import defaultdict
from collections.abc import Mapping
from contextlib import closing
from dataclasses import replace

import msgspec
from msgspec import Struct

from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import HOUR, SECOND, clock
from monitor.domain.result import Result
from monitor.logs.options import ReadOptions
from monitor.logs.parser import LogParser
from monitor.sources.feeds import Feed, Fetcher, Piece, Record
from monitor.sources.files.discovery.listing import Watch
from monitor.sources.source import FileStatus, Poll

__all__ = ["FeedBacklog", "Relay"]

_FEED, _LOG = "feed:", "log:"
_GRACE = 15 * SECOND
"""How long a feed that has worked may fail, as a cluster does while it elects a leader."""
_NO_ANSWER = 45 * SECOND
_QUIET = 3 * SECOND
"""After this, a parser stops waiting for the line that would settle its last one."""
_SAVE_EVERY = 5 * SECOND
_LOOK_EVERY = SECOND // 10
_NOTICE_SHOWN = HOUR


class _Progress(Struct):
    position: bytes | None = None
    covers: int = 0
    """All that was written before this instant has been read."""
    notices: dict[str, tuple[int, str]] = {}


class _Log(Struct, array_like=True):
    feed: str
    parser: bytes | None = None
    size: int = 0
    newest: int = 0


class Relay:
    """A `Source` that never waits: a thread reads the feed, and a poll takes what has come."""

    def __init__(self, feed: Feed, options: ReadOptions, saved: Mapping[str, bytes]) -> None:
        self._feed, self._options = feed, replace(options, watching_since=clock())
        self._progress = _progress(feed, saved)
        self._logs = {
            key.removeprefix(_LOG): msgspec.msgpack.decode(value, type=_Log)
            for key, value in saved.items()
            if key.startswith(_LOG)
        }
        self._parsers: dict[str, LogParser] = {}
        self._parser_problems: dict[str, list[Problem]] = {}
        self._pending: dict[str, int] = {}
        self._changes: dict[str, bytes | None] = {}
        self._heard_at = self._saved_at = 0
        self._failure: tuple[int, str] | None = None
        self._mid_pass = True
        self._fetcher: Fetcher | None = None
        for name in (name for name, log in self._logs.items() if log.feed == feed.name):
            self._note(name, clock())
        feed.seek(self._progress.position)

    def poll(self, now: int) -> Poll:
        if self._fetcher is None:
            self._fetcher, self._heard_at = Fetcher(self._feed), now
        batches: list[Batch] = []
        while not batches and (item := self._fetcher.take()):
            self._heard_at = now
            if isinstance(item, Piece):
                batches = self._take(item, now)
            elif isinstance(item, RelmonError):
                since = now if self._progress.covers else now - _GRACE
                self._failure = self._failure[0] if self._failure else since, str(item)
            else:
                raise item
        if not self._mid_pass:
            quiet = [name for name, at in self._pending.items() if not at <= now < at + _QUIET]
            batches += [self._flush(name, now) for name in quiet]
        trouble = self._trouble(now)
        more = self._mid_pass and not trouble
        retry_in: float | None = (_LOOK_EVERY - now % _LOOK_EVERY) / SECOND
        if self._fetcher.ready:
            retry_in = None if more else 0.0
        elif more and not self._failure:
            retry_in = 0.01
        changes, self._changes = self._changes, {}
        began = now if trouble else min(now, self._progress.covers)
        return Poll(batches, changes, self._problems(trouble, now), more, began, retry_in)

    @property
    def files(self) -> list[FileStatus]:
        logs = ((name, self._logs[name].size) for name in sorted(self._parsers))
        return [FileStatus(name, size, size) for name, size in logs]

    def folders(self) -> frozenset[Watch]:
        return frozenset()

    def close(self) -> None:
        (self._fetcher or self._feed).close()

    def _take(self, piece: Piece, now: int) -> list[Batch]:
        by_log: defaultdict[str, list[Record]] = defaultdict(list)
        for record in piece.records:
            by_log[record.log].append(record)
        batches = [batch for name, own in by_log.items() for batch in self._parse(name, own, now)]
        progress, caught_up = self._progress, self._mid_pass and piece.covers is not None
        progress.position = piece.position or progress.position
        progress.covers = piece.covers or progress.covers
        progress.notices |= {code: (now, text) for code, text in piece.notices.items()}
        self._failure, self._mid_pass = None, piece.covers is None
        # A quiet feed is saved now and then too, for a `gate` that cannot read the feed itself.
        if by_log or piece.notices or caught_up or abs(now - self._saved_at) >= _SAVE_EVERY:
            self._changes[_FEED + self._feed.name] = msgspec.msgpack.encode(progress)
            self._saved_at = now
        return batches

    def _parse(self, name: str, records: list[Record], now: int) -> list[Batch]:
        log = self._logs.setdefault(name, _Log(self._feed.name))
        if log.feed != self._feed.name:
            # The key that names this log has changed, and its feed starts from the beginning.
            records = [record for record in records if record.time > log.newest]
        parser, batches = self._parser(name), []
        by_arrival = self._options.time_format == "arrival"
        for _, run in itertools.groupby(records, lambda record: by_arrival and record.time):
            group = list(run)
            data, newest = b"".join(record.lines for record in group), group[-1].time
            batches.append(parser.feed(data, now=newest if by_arrival else now, modified=newest))
            log.feed, log.size, log.newest = self._feed.name, log.size + len(data), newest
        self._save(name, now)
        return batches

    def _flush(self, name: str, now: int) -> Batch:
        batch = self._parser(name).flush(now=now, modified=self._logs[name].newest)
        self._save(name, now)
        self._pending.pop(name, None)
        return batch

    def _parser(self, name: str) -> LogParser:
        if name not in self._parsers:
            self._parsers[name] = LogParser(name, self._options, self._logs[name].parser)
        return self._parsers[name]

    def _note(self, name: str, now: int) -> None:
        parser = self._parser(name)
        self._parser_problems[name] = parser.problems()
        if parser.pending:
            self._pending[name] = now
        else:
            self._pending.pop(name, None)

    def _save(self, name: str, now: int) -> None:
        self._note(name, now)
        self._logs[name].parser = self._parser(name).snapshot()
        self._changes[_LOG + name] = msgspec.msgpack.encode(self._logs[name])

    def _trouble(self, now: int) -> str | None:
        if self._failure and abs(now - self._failure[0]) >= _GRACE:
            return self._failure[1]
        if now - self._heard_at >= _NO_ANSWER:
            return f"{self._feed.name} does not answer. Reading will resume when it does."
        return None

    def _problems(self, trouble: str | None, now: int) -> list[Problem]:
        name = self._feed.name
        problems = [
            Problem(name, code, text, blinding=False)
            for code, (at, text) in self._progress.notices.items()
            if now < at + _NOTICE_SHOWN
        ]
        if trouble:
            problems.append(Problem(name, "unreadable", trouble, blinding=True))
        elif not self._parsers and not self._mid_pass:
            problems.append(Problem(name, "missing", self._feed.missing, blinding=True))
        return problems + [each for found in self._parser_problems.values() for each in found]


class FeedBacklog:
    """Looks into the feed once. Failing that, it waits for a pass of the daemon's."""

    def __init__(self, feed: Feed) -> None:
        self._feed, self._made = feed, clock()
        self._clause: str | None = None
        self._looked = False

    def unread(
        self, result: Result, positions: Mapping[str, bytes], *, running: bool
    ) -> str | None:
        progress = _progress(self._feed, positions)
        if self._made <= progress.covers <= clock():
            return None
        if not self._looked:
            self._clause, self._looked = self._look(progress.position), True
        return self._clause

    def _look(self, position: bytes | None) -> str | None:
        self._feed.seek(position)
        try:
            with closing(self._feed), closing(self._feed.read()) as pieces:
                if any(piece.records or piece.notices for piece in pieces):
                    return f"{self._feed.name} has records that it has not read"
        except RelmonError as error:
            return f"{self._feed.name} may have new records: {str(error).rstrip('.')}"
        return None


def _progress(feed: Feed, saved: Mapping[str, bytes]) -> _Progress:
    record = saved.get(_FEED + feed.name)
    return msgspec.msgpack.decode(record, type=_Progress) if record else _Progress()
