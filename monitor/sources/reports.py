"""Test reports as a kind of source: each is read when it appears, grows or is rewritten."""

import os
import stat
import time
from collections import deque
from collections.abc import Generator, Mapping, Sequence
from typing import NamedTuple

import msgspec

from monitor.config.project import ProjectSettings
from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import MINUTE, SECOND
from monitor.domain.result import Result
from monitor.domain.words import printable
from monitor.logs.options import ReadOptions, read_options
from monitor.reports.cases import UnfinishedError
from monitor.reports.counted import Counted
from monitor.reports.read import read_report
from monitor.sources.files.discovery.listing import Watch
from monitor.sources.files.discovery.patterns import ABSENT, Pattern, Walk, is_glob
from monitor.sources.files.problems import unreadable
from monitor.sources.source import FileStatus, Poll, Source, Unread

__all__ = ["Reports", "backlogs", "sources"]

_FILE, _COUNTED = "file:", "counted:"
_SLICE = 0.05
"""Seconds of reading after which a poll returns."""
_LISTING_SHARE = 0.05
_FILE_CLOCK_STEP = SECOND // 20
"""Two writes this close together may leave a file with the same times."""
_QUIET = 3 * SECOND
_BAD_FOR = 2 * SECOND
_UNFINISHED_FOR = 60 * MINUTE
"""How long a report may lie unchanged, bad or half written, before it is worth an alert."""


def sources(settings: ProjectSettings, saved: Mapping[str, bytes]) -> list[Source]:
    return [Reports(settings.reports, read_options(settings), saved)]


def backlogs(settings: ProjectSettings) -> list[Unread]:
    return [_Listing(settings.reports)]


class _Version(NamedTuple):
    changed: int
    modified: int
    size: int
    inode: int


class _Failure(NamedTuple):
    version: _Version
    error: RelmonError
    at: int


class _Listing:
    """The reports that the patterns name at one moment."""

    def __init__(self, patterns: Sequence[str]) -> None:
        self.versions: dict[str, _Version] = {}
        self.errors: dict[str, OSError] = {}
        walk = Walk()
        found = {text: self._add(Pattern(text), walk) for text in patterns}
        self.empty = [text for text, count in found.items() if not count]
        for path, folder in walk.folders.items():
            if folder.error and any(map(is_glob, folder.parts)):
                self.errors[path] = folder.error
        self.watches = frozenset(
            Watch(path, folder.stamp[:2], frozenset(folder.parts))
            for path, folder in walk.folders.items()
            if folder.stamp
        )

    def _add(self, pattern: Pattern, walk: Walk) -> int:
        count = 0
        for folder in pattern.folders(walk):
            for name in pattern.names(walk.look(folder, pattern.name)):
                path = os.path.join(folder, name)
                try:
                    status = os.stat(path)
                except ABSENT:
                    continue
                except OSError as error:
                    self.errors[path] = error
                    continue
                if stat.S_ISREG(status.st_mode):
                    count += 1
                    times = status.st_ctime_ns // 1000, status.st_mtime_ns // 1000
                    self.versions[path] = _Version(*times, status.st_size, status.st_ino)
        return count

    def unread(
        self, result: Result, positions: Mapping[str, bytes], *, running: bool
    ) -> str | None:
        blinding = {problem.file for problem in result.problems if problem.blinding}
        for path, then in self.versions.items():
            saved = positions.get(_FILE + printable(path))
            read = _decode(saved) if saved else None
            covered = read and (read == then or read.changed > then.changed)
            if not covered and printable(path) not in blinding and os.path.exists(path):
                return f"{path} has results that it has not read"
        hidden = None if running else next(iter(self.errors), None)
        return hidden and f"{hidden} is hidden from this user, and may have new results"


class Reports:
    """Reads each version of each file once. `Counted` keeps a copy from counting again."""

    def __init__(
        self, patterns: Sequence[str], options: ReadOptions, saved: Mapping[str, bytes]
    ) -> None:
        self._patterns, self._options = patterns, options
        self._counted = Counted(_under(_COUNTED, saved))
        self._read = {path: _decode(value) for path, value in _under(_FILE, saved).items()}
        self._ever_read = bool(saved)
        self._changes: dict[str, bytes | None] = {}
        self._listing = _Listing(())
        self._queue: deque[tuple[str, Generator[Batch, None, bool]]] = deque()
        self._failures: dict[str, _Failure] = {}
        self._doubted: set[str] = set()
        self._began = self._list_at = 0

    def poll(self, now: int) -> Poll:
        listed = not self._queue and not self._began <= now < self._list_at
        if listed:
            self._begin_pass(now)
        batches: list[Batch] = []
        deadline = time.monotonic() + _SLICE
        while self._queue:
            batches += self._step(now)
            if time.monotonic() > deadline:
                break
        changes, self._changes = self._changes, {}
        changes |= {_COUNTED + key: value for key, value in self._counted.take_changes().items()}
        again = not self._queue and (self._doubted or not listed)
        retry_in = max(self._list_at - now, _FILE_CLOCK_STEP) / SECOND if again else None
        return Poll(batches, changes, self._problems(now), bool(self._queue), self._began, retry_in)

    @property
    def files(self) -> list[FileStatus]:
        return [
            FileStatus(path, version.size * self._is_read(path, version), version.size)
            for path, version in sorted(self._listing.versions.items())
        ]

    def folders(self) -> frozenset[Watch]:
        return self._listing.watches

    def close(self) -> None:
        while self._queue:
            self._queue.pop()[1].close()

    def _is_read(self, path: str, version: _Version) -> bool:
        return self._read.get(printable(path)) == version

    def _begin_pass(self, now: int) -> None:
        started = time.thread_time()
        self._listing = _Listing(self._patterns)
        versions = self._listing.versions
        self._failures = {p: f for p, f in self._failures.items() if versions.get(p) == f.version}
        for path in self._read.keys() - map(printable, versions):
            del self._read[path]
            self._changes[_FILE + path] = None
        for path, version in sorted(versions.items(), key=lambda each: (each[1].modified, each[0])):
            failure = self._failures.get(path)
            tried = now - failure.at < MINUTE if failure else self._is_read(path, version)
            if not tried or path in self._doubted:
                reading = read_report(path, self._options, self._counted, settled_by=now - _QUIET)
                self._queue.append((path, reading))
        self._doubted = {p for p, v in versions.items() if abs(now - v.changed) < _FILE_CLOCK_STEP}
        cost = time.thread_time() - started
        self._began = now
        self._list_at = now + (round(cost / _LISTING_SHARE * SECOND) if cost > 0.01 else 0)

    def _step(self, now: int) -> list[Batch]:
        path, reading = self._queue[0]
        version = self._listing.versions[path]
        try:
            batch = next(reading)
        except StopIteration as ended:
            if not ended.value and version.changed > self._began - _QUIET:
                version = version._replace(size=-1)  # Its last row is still to be read.
            self._failures.pop(path, None)
            self._read[printable(path)], self._ever_read = version, True
            self._changes[_FILE + printable(path)] = msgspec.msgpack.encode(version)
        except RelmonError as error:
            self._failures[path] = _Failure(version, error, now)
        else:
            return [batch] if batch.size else []
        self._queue.popleft()
        return []

    def _problems(self, now: int) -> list[Problem]:
        problems = [unreadable(path, error) for path, error in self._listing.errors.items()]
        for path, (version, error, _) in self._failures.items():
            patience = _UNFINISHED_FOR if isinstance(error, UnfinishedError) else _BAD_FOR
            code = "unfinished" if now - version.changed < patience else "unreadable"
            problems.append(Problem(path, code, str(error), blinding=True))
        # A run often starts by clearing away the reports of the one before.
        for pattern in () if self._ever_read else self._listing.empty:
            text = (
                f"No report matches {pattern}. It will be read when it appears; "
                "if it should be there now, check the path in `reports`."
            )
            problems.append(Problem(pattern, "missing", text, blinding=True))
        return problems


def _under(prefix: str, saved: Mapping[str, bytes]) -> dict[str, bytes]:
    return {key[len(prefix) :]: value for key, value in saved.items() if key.startswith(prefix)}


def _decode(saved: bytes) -> _Version:
    return msgspec.msgpack.decode(saved, type=_Version)
