"""The matching lines and build starts of one project's epoch, in time order.

They are kept in compressed chunks of one file's events, so that like lines share their text.
"""

import heapq
import sqlite3
import zlib
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, reduce
from operator import itemgetter, or_
from typing import NamedTuple

import msgspec

from monitor.domain.events import Batch, BuildStart, Match
from monitor.domain.instants import DAWN, NEVER
from monitor.domain.marks import BARE, STARTS_BUILD, UNCOUNTED
from monitor.logs.second_core import shared_map

__all__ = ["BEGINNING", "CHUNK", "END", "Cursor", "Event", "StoredEvents", "pack", "unpack"]

CHUNK = 256
"""An event's id is its chunk's times this, plus its place in the chunk."""
_ROOM = 48
"""A chunk with fewer events takes in the next ones, so that a trickle is compressed too."""

_TIME, _MARKS = itemgetter(0), itemgetter(5)
_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(list[Match]).decode


class Cursor(NamedTuple):
    """A place in the order of events: by time, and then by arrival."""

    time: int
    event: int


BEGINNING, END = Cursor(DAWN, 0), Cursor(NEVER, 0)

Event = tuple[int, int, str, Match]
"""Its instant and id, which are its cursor, and then its file and content."""


def pack(matches: Sequence[Match]) -> tuple[int, int, int | None, int, int, bytes]:
    """A chunk's `first`, `last`, `worded_from`, `size`, `marks` and `body`."""
    marks = reduce(or_, set(map(_MARKS, matches)))
    worded_from = next((match.time for match in matches if not match.marks & BARE), None)
    body = zlib.compress(_encode(matches), 1)
    return matches[0].time, matches[-1].time, worded_from, len(matches), marks, body


@lru_cache(maxsize=16)
def unpack(body: bytes) -> Sequence[Match]:
    return _decode(zlib.decompress(body))


class StoredEvents:
    def __init__(self, db: sqlite3.Connection, project: int, epoch: int) -> None:
        self._db, self._scope = db, (project, epoch)

    def add(self, file: str, batch: Batch) -> int:
        """Gives the instant after which the order of events has changed."""
        since = min((self._replace(file, sequel) for sequel in batch.sequels), default=NEVER)
        matches = [
            Match(event.time, 0, event.name, "", "", STARTS_BUILD)
            if type(event) is BuildStart
            else event
            for event in batch.events
        ]
        matches += [each._replace(marks=each.marks | UNCOUNTED) for each in batch.uncounted]
        if not matches:
            return since
        ordered: list[Match] = sorted(matches, key=_TIME)  # type: ignore[arg-type]
        since = min(since, ordered[0].time)
        ordered = self._extend_newest(file, ordered)
        chunks = [ordered[index : index + CHUNK] for index in range(0, len(ordered), CHUNK)]
        self._db.executemany(
            "INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [(*self._scope, file, *packed) for packed in shared_map(pack, chunks)],
        )
        return since

    def any_after(self, cursor: Cursor) -> bool:
        query = (
            "SELECT 1 FROM chunks WHERE project = ? AND epoch = ? AND last >= ?3"
            f" AND (last > ?3 OR id * {CHUNK} + size - 1 > ?4) LIMIT 1"
        )
        return self._db.execute(query, (*self._scope, *cursor)).fetchone() is not None

    def after(
        self, cursor: Cursor, absorbs: Callable[[str, int], bool] = lambda file, until: False
    ) -> Iterator[Event]:
        """The events in order. Nothing may be added while they are read.

        `absorbs` says that no plain match of a file up to an instant would matter. Of a chunk of
        such matches only the last is given, without its text, and so a storm is never unpacked.
        """
        waiting = self._db.execute(
            "SELECT first, id, last, size, marks, file FROM chunks"
            " WHERE project = ? AND epoch = ? AND last >= ? ORDER BY first DESC, id DESC",
            (*self._scope, cursor.time),
        ).fetchall()
        heap: list[tuple[Event, Iterator[Event]]] = []
        while waiting or heap:
            limit = (waiting[-1][0], waiting[-1][1] * CHUNK) if waiting else END
            if heap and heap[0][0] < limit:
                event, rest = heapq.heappop(heap)
                yield event
                limit = min(limit, heap[0][0][:2]) if heap else limit
                for event in rest:
                    if event >= limit:
                        heapq.heappush(heap, (event, rest))
                        break
                    yield event
                continue
            _, number, last, size, marks, file = waiting.pop()
            end = (last, number * CHUNK + size - 1)
            if end <= cursor:
                continue
            alone = not heap and (not waiting or end < (waiting[-1][0], waiting[-1][1] * CHUNK))
            if alone and not marks and absorbs(file, last):
                yield (*end, file, Match(last, 0, "", ""))
                continue
            events = [
                (match[0], index, file, match)
                for index, match in enumerate(self._matches(number), number * CHUNK)
            ]
            rest = iter(events[bisect_left(events, (cursor.time, cursor.event + 1)) :])
            heapq.heappush(heap, (next(rest), rest))

    def strip(self, before: int, bare: Callable[[Match], Match], most: int) -> int:
        """Replaces the matches before an instant, in up to `most` chunks. Gives how many."""
        chunks = self._db.execute(
            "SELECT id FROM chunks WHERE project = ? AND epoch = ? AND worded_from < ? LIMIT ?",
            (*self._scope, before, most),
        ).fetchall()
        for (number,) in chunks:
            self._write(number, [bare(m) if m.time < before else m for m in self._matches(number)])
        return len(chunks)

    def clear(self) -> None:
        self._db.execute("DELETE FROM chunks WHERE project = ? AND epoch = ?", self._scope)

    def _matches(self, chunk: int) -> Sequence[Match]:
        query = "SELECT body FROM chunks WHERE id = ?"
        return unpack(self._db.execute(query, (chunk,)).fetchone()[0])

    def _write(self, chunk: int, matches: Sequence[Match]) -> None:
        query = (
            "UPDATE chunks SET (first, last, worded_from, size, marks, body) = (?, ?, ?, ?, ?, ?)"
        )
        self._db.execute(f"{query} WHERE id = ?", (*pack(matches), chunk))

    def _extend_newest(self, file: str, matches: list[Match]) -> list[Match]:
        """Gives those that did not fit. They must not come before any event that was stored."""
        row = self._db.execute(
            "SELECT id, file, last, size FROM chunks WHERE project = ? AND epoch = ?"
            " ORDER BY last DESC, id DESC LIMIT 1",
            self._scope,
        ).fetchone()
        if not row or row[1] != file or row[2] > matches[0].time or row[3] >= _ROOM:
            return matches
        room = CHUNK - row[3]
        self._write(row[0], [*self._matches(row[0]), *matches[:room]])
        return matches[room:]

    def _replace(self, file: str, sequel: Match) -> int:
        """The file may have been renamed since, so one of its present name is only preferred."""
        chunks = self._db.execute(
            "SELECT id FROM chunks WHERE project = ? AND epoch = ? AND last >= ?3 AND first <= ?3"
            " ORDER BY file = ?4 DESC, id DESC",
            (*self._scope, sequel.time, file),
        ).fetchall()
        for (number,) in chunks:
            matches = list(self._matches(number))
            for index in reversed(range(len(matches))):
                old = matches[index]
                if (old.time, old.line) == (sequel.time, sequel.line) and old.marks < STARTS_BUILD:
                    matches[index] = sequel
                    self._write(number, matches)
                    return sequel.time - 1
        return NEVER
