"""What the engine has made of a project's events, and the checkpoints that it can go back to."""

import sqlite3
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import msgspec
from msgspec import Struct, structs

from monitor.domain.instants import iso
from monitor.domain.outcomes import Decision, Point, Row
from monitor.domain.result import BuildRecord, Failure
from monitor.store.events import BEGINNING, CHUNK, END, Cursor, Event, unpack
from monitor.store.faults import StoredFaults

__all__ = ["Bounds", "Checkpoint", "StoredOutcomes"]

_Entry = TypeVar("_Entry", Row, Decision, Point)
_TABLES: dict[type, str] = {Row: "sprt_rows", Decision: "decisions", Point: "points"}
_ADDED_AT_ONCE = 2000
_KEPT_PER_LEVEL = 4


class Checkpoint(NamedTuple):
    """The engine's state just after the event at `cursor`."""

    cursor: Cursor
    build: int
    serial: int
    state: bytes


class Bounds(Struct, frozen=True):
    """Where a build's events and activity are, so that it can be counted again."""

    epoch: int
    origin: int
    until: int
    after: Cursor = BEGINNING
    before: Cursor = END
    """The banner that ended it, if one did."""
    anchor: int | None = None
    reset_at: int | None = None


class StoredOutcomes:
    """What is added waits in memory until it is read here, or until `flush`."""

    def __init__(self, db: sqlite3.Connection, project: int) -> None:
        self._db, self._project = db, project
        self.faults = StoredFaults(db, project)
        self._added: dict[str, list[tuple[Any, ...]]] = {"failures": []}
        self._added |= {table: [] for table in _TABLES.values()}

    def flush(self) -> None:
        self.faults.flush()
        for table, rows in self._added.items():
            if rows:
                marks = ", ?" * len(rows[0])
                self._db.executemany(f"INSERT INTO {table} VALUES ({self._project}{marks})", rows)
                rows.clear()

    def add(self, build: int, serial: int, entry: Row | Decision | Point) -> None:
        self._added[_TABLES[type(entry)]].append((build, serial, *structs.astuple(entry)))

    def add_build(
        self, build: int, serial: int, record: BuildRecord, bounds: Bounds | None
    ) -> None:
        place = bounds and msgspec.json.encode(bounds)
        self._insert("builds", build, serial, *structs.astuple(record), place)

    def add_failure(
        self,
        build: int,
        serial: int,
        numbers: tuple[int | None, int | None],
        time: float,
        event: Event,
        signature: str,
    ) -> bool:
        """`numbers` are the failure's and the incident's. True for a fault's first in the build."""
        fault, first = self.faults.tally(build, signature, event, numbers[1] is not None)
        rows = self._added["failures"]
        rows.append((build, serial, *numbers, time, event[0], event[1], fault))
        if len(rows) >= _ADDED_AT_ONCE:
            self.flush()
        return first

    def failures(self, build: int) -> Iterator[Failure]:
        """All the build's failures, oldest first."""
        return self.where(build, "failure IS NOT NULL ORDER BY serial")

    def recent_failures(self, build: int, limit: int) -> list[Failure]:
        return list(self.where(build, f"failure NOT NULL ORDER BY serial DESC LIMIT {limit}"))[::-1]

    def recent_incidents(self, build: int, limit: int) -> list[Failure]:
        """The newest failures that the rules counted."""
        return list(self.where(build, f"incident NOTNULL ORDER BY serial DESC LIMIT {limit}"))[::-1]

    def where(self, build: int, clause: str, **values: object) -> Iterator[Failure]:
        """The failures that the end of a query picks. It may use `:project` and `:build`."""
        self.flush()
        rows = self._db.execute(
            "SELECT failure, time, at, event, incident, (SELECT signature FROM faults"
            " WHERE id = fault) FROM failures WHERE project = :project AND build = :build"
            f" AND {clause}",
            {"project": self._project, "build": build, **values},
        )
        chunk, file, body = None, "", b""
        for number, time, at, event, incident, signature in rows:
            if chunk != event // CHUNK:
                query, chunk = "SELECT file, body FROM chunks WHERE id = ?", event // CHUNK
                file, body = self._db.execute(query, (chunk,)).fetchone()
            line = unpack(body)[event % CHUNK].line
            yield Failure(number, time, iso(at), line, signature, file, incident)

    def entries(self, kind: type[_Entry], build: int, limit: int | None = None) -> list[_Entry]:
        """The newest rows, decisions or points, oldest first."""
        self.flush()
        rows = self._db.execute(
            f"SELECT * FROM {_TABLES[kind]} WHERE project = ? AND build = ?"
            " ORDER BY serial DESC LIMIT ?",
            (self._project, build, -1 if limit is None else limit),
        ).fetchall()
        return [kind(*row[3:]) for row in reversed(rows)]

    def builds(self) -> dict[int, BuildRecord]:
        query = "SELECT * FROM builds WHERE project = ? ORDER BY build"
        rows = self._db.execute(query, (self._project,))
        return {row[1]: BuildRecord(*row[3:-1]) for row in rows}

    def bounds(self, before: int) -> dict[int, Bounds]:
        """Of the earlier builds that were tested, oldest first."""
        rows = self._db.execute(
            "SELECT build, bounds FROM builds WHERE project = ? AND build < ? AND bounds NOTNULL"
            " ORDER BY build",
            (self._project, before),
        )
        return {build: msgspec.json.decode(data, type=Bounds) for build, data in rows}

    def save(self, checkpoint: Checkpoint) -> None:
        """Adds a checkpoint. Older ones thin out, so a replay costs about what the line is late."""
        query = "SELECT age FROM checkpoints WHERE project = ? ORDER BY at DESC, event DESC LIMIT 1"
        (previous,) = self._db.execute(query, (self._project,)).fetchone() or (0,)
        cursor, build, serial, state = checkpoint
        self._insert("checkpoints", *cursor, build, serial, previous + 1, state)
        # `age & -age` is the largest power of two in the age: the rounder, the longer it stays.
        self._db.execute(
            "DELETE FROM checkpoints WHERE project = ? AND ? - age > ? * (age & -age)",
            (self._project, previous + 1, _KEPT_PER_LEVEL),
        )

    def discard_checkpoints(self, after: int) -> None:
        query = "DELETE FROM checkpoints WHERE project = ? AND at > ?"
        self._db.execute(query, (self._project, after))

    def discard_checkpoints_from(self, build: int) -> None:
        query = "DELETE FROM checkpoints WHERE project = ? AND build >= ?"
        self._db.execute(query, (self._project, build))

    def rewind(self, first_build: int) -> Checkpoint | None:
        """Forgets all since the newest checkpoint and gives it; with none, all since the reset."""
        self.flush()
        row = self._db.execute(
            "SELECT at, event, build, serial, state FROM checkpoints WHERE project = ?"
            " ORDER BY at DESC, event DESC LIMIT 1",
            (self._project,),
        ).fetchone()
        build, serial = row[2:4] if row else (first_build, 0)
        self.faults.rewind(build, serial)
        for table in ("failures", "builds", *_TABLES.values()):
            query = f"DELETE FROM {table} WHERE project = ? AND (build, serial) > (?, ?)"
            self._db.execute(query, (self._project, build, serial))
        return Checkpoint(Cursor(*row[:2]), *row[2:]) if row else None

    def drop_history(self, until_build: int) -> None:
        """Forgets each failure of the builds up to this one. Their records and faults stay."""
        for table in ("checkpoints", "failures", *_TABLES.values()):
            query = f"DELETE FROM {table} WHERE project = ? AND build <= ?"
            self._db.execute(query, (self._project, until_build))

    def _insert(self, table: str, *values: Any) -> None:
        marks = ", ?" * len(values)
        self._db.execute(f"INSERT INTO {table} VALUES (?{marks})", (self._project, *values))
