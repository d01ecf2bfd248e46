"""How often each fault has occurred in each of a project's builds."""

import hashlib
import sqlite3

from monitor.domain.events import FLAKY
from monitor.domain.instants import iso
from monitor.domain.result import Fault, SignatureCount
from monitor.store.events import CHUNK, Event, unpack

__all__ = ["StoredFaults", "fault_id"]

_OF_BUILD = (
    "FROM tallies AS t JOIN faults ON id = fault WHERE project = :project AND build = :build"
)


def fault_id(signature: str) -> str:
    return hashlib.sha256(signature.encode(errors="replace")).hexdigest()[:8]


class StoredFaults:
    def __init__(self, db: sqlite3.Connection, project: int) -> None:
        self._db, self._project = db, project
        self._repeats: dict[tuple[int, str], list[int]] = {}
        """By build and signature: what `flush` is to add, the last instant, and the fault's row."""

    def tally(self, build: int, signature: str, event: Event, counted: bool) -> tuple[int, bool]:
        """Adds an occurrence. Gives the fault's row, and whether it is the build's first of it."""
        first = False
        if (repeats := self._repeats.get((build, signature))) is None:
            fault = self._number(signature)
            row = (self._project, build, fault, event[0], event[0], event[1])
            query = "INSERT OR IGNORE INTO tallies VALUES (?, ?, ?, 0, 0, ?, ?, ?)"
            first = self._db.execute(query, row).rowcount > 0
            repeats = self._repeats[build, signature] = [0, 0, 0, fault]
        repeats[:3] = repeats[0] + 1, repeats[1] + counted, event[0]
        return repeats[3], first

    def flush(self) -> None:
        if repeats := self._repeats:
            self._db.executemany(
                "UPDATE tallies SET count = count + ?, incidents = incidents + ?, last = ?"
                " WHERE fault = ? AND project = ? AND build = ?",
                [(*added, self._project, build) for (build, _), added in repeats.items()],
            )
            repeats.clear()

    def count(self, build: int, signature: str) -> int:
        row = self._ask(f"SELECT count {_OF_BUILD} AND signature = :text", build, text=signature)
        return int((row.fetchone() or (0,))[0])

    def seen_before(self, build: int, signature: str) -> bool:
        query = f"SELECT 1 {_OF_BUILD.replace('build =', 'build <')} AND signature = :text"
        return self._ask(query, build, text=signature).fetchone() is not None

    def incidents(self, build: int) -> dict[str, int]:
        """How many of the counted failures each fault gave."""
        return dict(self._ask(f"SELECT signature, incidents {_OF_BUILD}", build))

    def most_frequent(self, build: int, limit: int) -> list[SignatureCount]:
        query = f"SELECT signature, count {_OF_BUILD} ORDER BY count DESC, signature LIMIT :limit"
        return [SignatureCount(*row) for row in self._ask(query, build, limit=limit)]

    def listed(self, build: int, limit: int = -1, *, examples: bool = True) -> list[Fault]:
        """The build's faults, most frequent first."""
        query = "SELECT max(build) FROM builds WHERE project = :project AND build < :build"
        (previous,) = self._ask(f"{query} AND bounds NOTNULL", build).fetchone()
        earlier = "FROM tallies WHERE fault = t.fault AND project = :project AND build"
        rows = self._ask(
            f"SELECT signature, count, first, last, example, EXISTS (SELECT 1 {earlier} < :build),"
            f" coalesce((SELECT count {earlier} = :previous), 0), EXISTS (SELECT 1 FROM waivers"
            " WHERE fault = t.fault AND project = :project"
            " AND :build BETWEEN first_build AND coalesce(last_build, :build))"
            f" {_OF_BUILD} ORDER BY count DESC, signature LIMIT :limit",
            build,
            previous=previous,
            limit=limit,
        ).fetchall()
        faults = []
        for signature, count, first, last, event, known, before, waived in rows:
            line, trace, flaky = self._example(event) if examples else (None, None, False)
            new, before = previous is not None and not known, None if previous is None else before
            seen = fault_id(signature), signature, count, iso(first), iso(last)
            faults.append(Fault(*seen, new, bool(waived), before, line, trace, flaky))
        return faults

    def known(self) -> dict[int, str]:
        """The signature of every fault that any build has had, by its row."""
        query = "SELECT DISTINCT id, signature FROM tallies JOIN faults ON id = fault"
        return dict(self._db.execute(f"{query} WHERE project = ?", (self._project,)))

    def rewind(self, build: int, serial: int) -> None:
        """Takes back the occurrences after this place. Call it while `failures` still has them."""
        query = "DELETE FROM tallies WHERE project = :project AND build > :build - :whole"
        self._ask(query, build, whole=not serial)
        later = "FROM failures WHERE project = :project AND build = :build AND serial"
        query = f"SELECT fault, count(*), count(incident) {later} > :serial GROUP BY fault"
        row = "fault = :fault AND project = :project AND build = :build"
        for fault, count, counted in self._ask(query, build, serial=serial).fetchall():
            values = {"fault": fault, "count": count, "counted": counted, "serial": serial}
            self._ask(f"DELETE FROM tallies WHERE {row} AND count = :count", build, **values)
            self._ask(
                "UPDATE tallies SET count = count - :count, incidents = incidents - :counted,"
                f" last = (SELECT at {later} <= :serial"
                f" AND fault = :fault ORDER BY serial DESC LIMIT 1) WHERE {row}",
                build,
                **values,
            )

    def _number(self, signature: str) -> int:
        self._db.execute("INSERT OR IGNORE INTO faults VALUES (NULL, ?)", (signature,))
        query = "SELECT id FROM faults WHERE signature = ?"
        return int(self._db.execute(query, (signature,)).fetchone()[0])

    def _example(self, event: int) -> tuple[str | None, str | None, bool]:
        query = "SELECT body FROM chunks WHERE id = ?"
        match = unpack(self._db.execute(query, (event // CHUNK,)).fetchone()[0])[event % CHUNK]
        return match.line or None, match.trace or None, bool(match.marks & FLAKY)

    def _ask(self, query: str, build: int, **values: object) -> sqlite3.Cursor:
        self.flush()
        return self._db.execute(query, {"project": self._project, "build": build, **values})
