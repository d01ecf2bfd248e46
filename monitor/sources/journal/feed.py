"""One unit's entries, read by cursor through rotation, with anything vacuumed away reported."""

import os
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from fnmatch import fnmatchcase

import msgspec
from msgspec import Struct

from monitor.config.project import ProjectSettings
from monitor.domain.errors import RelmonError
from monitor.logs.options import read_options
from monitor.sources.feeds import Piece, Record
from monitor.sources.files.discovery.patterns import is_glob
from monitor.sources.journal.entries import SUPPRESSED, Selector, entries_of, line_of, unit_name
from monitor.sources.journal.headers import JournalFile, open_journals, read_header
from monitor.sources.relay import FeedBacklog, Relay
from monitor.sources.source import Source, Unread

__all__ = ["JournalFeed", "backlogs", "sources"]

_PIECE_BYTES = 1 << 20
_HELD = 32
"""Files that may still grow are kept open, to see how far one that is deleted had got."""


def sources(settings: ProjectSettings, saved: Mapping[str, bytes]) -> list[Source]:
    return [Relay(feed, read_options(settings), saved) for feed in _feeds(settings)]


def backlogs(settings: ProjectSettings) -> list[Unread]:
    return [FeedBacklog(feed) for feed in _feeds(settings)]


def _feeds(settings: ProjectSettings) -> list["JournalFeed"]:
    """One for each name or pattern, with no unit in two."""
    names = list(dict.fromkeys(map(unit_name, settings.journal)))
    globs = list(filter(is_glob, names))
    plain = [name for name in names if not any(fnmatchcase(name, glob) for glob in globs)]
    feeds = [JournalFeed(name, settings.journal_dir) for name in plain if name not in globs]
    return feeds + [JournalFeed(g, settings.journal_dir, globs[:i]) for i, g in enumerate(globs)]


class _File(Struct, array_like=True):
    """A file as it was when last seen."""

    series: str
    entries: int
    last: int
    archived: bool
    read: bool

    @classmethod
    def of(cls, file: JournalFile, *, read: bool) -> "_File":
        return cls(file.series, file.entries, file.last, file.archived, read)


class _Writer(Struct):
    cursor: str | None = None
    processes: dict[str, tuple[str, str]] = {}


class _Position(Struct):
    files: dict[str, _File] = {}
    writers: dict[str, _Writer] = {}


class JournalFeed:
    """A `Feed`. It starts journalctl only when a header shows new entries."""

    interval = 0.4

    def __init__(self, pattern: str, folder: str | None, taken: Sequence[str] = ()) -> None:
        self.name, self._folder = pattern, folder
        self.missing = (
            f"The journal has no entry for {pattern}. It will be read when one appears; "
            "if there should be some now, check the name in `journal`."
        )
        self._selector = Selector(pattern, taken)
        self._position = _Position()
        self._unsettled: set[str] = set()
        self._held: dict[str, tuple[str, int]] = {}

    def seek(self, position: bytes | None) -> None:
        self._position = (
            msgspec.msgpack.decode(position, type=_Position) if position else _Position()
        )
        self._unsettled = {id_ for id_, file in self._position.files.items() if not file.archived}

    def read(self) -> Generator[Piece, None, None]:
        with ExitStack() as stack:
            files = open_journals(self._folder, stack)
            known, lost = self._position.files, self._lost(files)
            new = {f.id for f in files if known.get(f.id) != _File.of(f, read=True)}
            self._position.files = {f.id: _File.of(f, read=f.id not in new) for f in files}
            if lost:
                yield self._piece([], {"lost": lost})
            # An entry is counted in the header just before it can be found, so look twice.
            due = new | self._unsettled
            by_writer = defaultdict(list)
            for file in (file for file in files if file.id in due or not file.archived):
                by_writer[file.writer].append(file)
            for writer, own in by_writer.items():
                if any(file.id in due and file.entries for file in own):
                    yield from self._read_writer(writer, own)
                # journalctl passes over a file that is deleted while it reads.
                whole = (file for file in own if os.fstat(file.descriptor).st_nlink)
                self._position.files |= {file.id: _File.of(file, read=True) for file in whole}
            self._unsettled = new
            self._hold([file for file in files if not file.archived][-_HELD:])
            if due or known.keys() != self._position.files.keys():
                yield self._piece([], {})

    def close(self) -> None:
        self._hold([])

    def _hold(self, files: list[JournalFile]) -> None:
        before, self._held = self._held, {f.id: (f.path, os.dup(f.descriptor)) for f in files}
        for _, descriptor in before.values():
            os.close(descriptor)

    def _ended_at(self, id_: str) -> int | None:
        """The last entry of a file that is gone, if that can still be seen."""
        with suppress(KeyError, RelmonError, OSError):
            if (file := read_header(*self._held[id_])) and file.id == id_:
                return file.last
        return None

    def _read_writer(self, name: str, files: list[JournalFile]) -> Iterator[Piece]:
        state = self._position.writers.setdefault(name, _Writer())
        ends = {file.series: file.last for file in sorted(files, key=lambda file: file.last)}
        prefix = f"{files[-1].host}/" if files[-1].host else ""
        records: list[Record] = []
        notices: dict[str, str] = {}
        cursor, size = state.cursor, 0
        with closing(entries_of(files, cursor, self._selector.matches)) as entries:
            for entry in entries:
                series, number, _ = entry["__CURSOR"].split(";", 2)
                if int(number[2:], 16) > ends.get(series[2:], 0):
                    break  # It is newer than the listing, which may lack a file with older ones.
                cursor = entry["__CURSOR"]
                if not (unit := self._selector.unit_of(entry, state.processes)):
                    continue
                if entry.get("MESSAGE_ID") == SUPPRESSED:
                    notices["lost"] = (
                        f"journald's rate limit dropped messages of {unit}, so failures may be "
                        "missing from the count. Set LogRateLimitIntervalSec=0 in the unit."
                    )
                line = line_of(entry)
                records.append(Record(prefix + unit, int(entry["__REALTIME_TIMESTAMP"]), line))
                if (size := size + len(line)) >= _PIECE_BYTES:
                    state.cursor = cursor
                    yield self._piece(records, notices)
                    records, notices, size = [], {}, 0
        state.cursor = cursor
        yield self._piece(records, notices)

    def _lost(self, files: list[JournalFile]) -> str | None:
        """A file that is gone took entries with it, unless it is known to have had no more."""
        present = {file.id for file in files}
        for id_, old in self._position.files.items():
            if id_ in present or (old.read and old.archived):
                continue
            later = [f.first for f in files if f.series == old.series and f.first > old.last]
            ended = min(later) - 1 if later else self._ended_at(id_)
            if not old.read or ended != old.last:
                return (
                    f"Part of the journal was removed before it could be read for {self.name}, "
                    "so failures may be missing from the count. Raise SystemMaxUse in "
                    "journald.conf, and set Storage=persistent."
                )
        return None

    def _piece(self, records: list[Record], notices: dict[str, str]) -> Piece:
        return Piece(msgspec.msgpack.encode(self._position), records, notices)
