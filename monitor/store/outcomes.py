"""What the engine has made of a project's events, and the checkpoints that it can go back to."""

import sqlite3
from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

from msgspec import structs

from monitor.domain.instants import iso
from monitor.domain.outcomes import Decision, Point, Row
from monitor.domain.result import BuildRecord, Failure, SignatureCount
from monitor.store.events import Cursor

__all__ = ["Checkpoint", "StoredOutcomes"]

_Entry = TypeVar("_Entry", Row, Decision, Point)
_TABLES: dict[type, str] = {
    Row: "sprt_rows",
    Decision: "decisions",
    Point: "points",
    BuildRecord: "builds",
}
_KEPT_PER_LEVEL = 4


class Checkpoint(NamedTuple):
    """The engine's state just after the event at `cursor`."""

    cursor: Cursor
    build: int
    serial: int
    state: bytes


class StoredOutcomes:
    def __init__(self, db: sqlite3.Connection, project: int) -> None:
        self._db, self._project = db, project

    def add(self, build: int, serial: int, entry: Row | Decision | Point | BuildRecord) -> None:
        self._insert(_TABLES[type(entry)], build, serial, *structs.astuple(entry)[:7])

    def add_failure(
        self, build: int, serial: int, event: int, number: int | None, time: float, signature: str
    ) -> None:
        self._insert("failures", build, serial, number, time, event, signature)
        self._db.execute(
            "INSERT INTO signatures VALUES (?, ?, ?, 1)"
            " ON CONFLICT (project, build, signature) DO UPDATE SET count = count + 1",
            (self._project, build, signature),
        )

    def knows(self, build: int, signature: str) -> bool:
        query = "SELECT count FROM signatures WHERE project = ? AND build = ? AND signature = ?"
        row = self._db.execute(query, (self._project, build, signature)).fetchone()
        return bool(row and row[0])

    def failures(self, build: int) -> Iterator[Failure]:
        """All the build's failures, oldest first."""
        return self._failures(build, "ASC", -1)

    def recent_failures(self, build: int, limit: int) -> list[Failure]:
        return list(self._failures(build, "DESC", limit))[::-1]

    def entries(self, kind: type[_Entry], build: int, limit: int | None = None) -> list[_Entry]:
        """The newest rows, decisions or points, oldest first."""
        rows = self._db.execute(
            f"SELECT * FROM {_TABLES[kind]} WHERE project = ? AND build = ?"
            " ORDER BY serial DESC LIMIT ?",
            (self._project, build, -1 if limit is None else limit),
        ).fetchall()
        return [kind(*row[3:]) for row in reversed(rows)]

    def builds(self) -> dict[int, BuildRecord]:
        query = "SELECT * FROM builds WHERE project = ? ORDER BY build"
        return {row[1]: BuildRecord(*row[3:]) for row in self._db.execute(query, (self._project,))}

    def signatures(self, build: int, limit: int) -> list[SignatureCount]:
        rows = self._db.execute(
            "SELECT signature, count FROM signatures WHERE project = ? AND build = ? AND count > 0"
            " ORDER BY count DESC, signature LIMIT ?",
            (self._project, build, limit),
        )
        return [SignatureCount(*row) for row in rows]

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

    def rewind(self, first_build: int) -> Checkpoint | None:
        """Forgets all since the newest checkpoint and gives it; with none, all since the reset."""
        row = self._db.execute(
            "SELECT at, event, build, serial, state FROM checkpoints WHERE project = ?"
            " ORDER BY at DESC, event DESC LIMIT 1",
            (self._project,),
        ).fetchone()
        later = "project = ? AND (build, serial) > (?, ?)"
        values = (self._project, *(row[2:4] if row else (first_build, 0)))
        counts = f"SELECT count(*), project, build, signature FROM failures WHERE {later}"
        self._db.executemany(
            "UPDATE signatures SET count = count - ? WHERE project = ? AND build = ?"
            " AND signature = ?",
            self._db.execute(f"{counts} GROUP BY build, signature", values).fetchall(),
        )
        for table in ("failures", *_TABLES.values()):
            self._db.execute(f"DELETE FROM {table} WHERE {later}", values)
        return Checkpoint(Cursor(*row[:2]), *row[2:]) if row else None

    def _insert(self, table: str, *values: Any) -> None:
        marks = ", ?" * len(values)
        self._db.execute(f"INSERT INTO {table} VALUES (?{marks})", (self._project, *values))

    def _failures(self, build: int, order: str, limit: int) -> Iterator[Failure]:
        rows = self._db.execute(
            "SELECT failure, time, at, line, signature, file FROM failures AS f"
            " JOIN events ON events.id = event WHERE f.project = ? AND build = ?"
            f" AND failure IS NOT NULL ORDER BY serial {order} LIMIT ?",
            (self._project, build, limit),
        )
        return (Failure(number, time, iso(at), *rest) for number, time, at, *rest in rows)
