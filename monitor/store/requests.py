"""What people have asked of a project: waivers and silences. They outlast its builds."""

import sqlite3
from typing import NamedTuple

from monitor.domain.instants import NEVER

__all__ = ["StoredRequests", "StoredWaiver", "attention_due"]

_IN_BUILD = "project = ?1 AND ?2 BETWEEN first_build AND coalesce(last_build, ?2)"


class StoredWaiver(NamedTuple):
    signature: str
    reason: str
    until: int | None


class StoredRequests:
    """A command writes here, and whoever reads the project's sources then acts on it."""

    def __init__(self, db: sqlite3.Connection, project: int) -> None:
        self._db, self._project = db, project

    def waivers(self, build: int) -> list[StoredWaiver]:
        query = "SELECT signature, reason, until FROM waivers JOIN faults ON id = fault"
        rows = self._db.execute(f"{query} WHERE {_IN_BUILD} ORDER BY 1", (self._project, build))
        return list(map(StoredWaiver._make, rows))

    def waive(self, fault: int, reason: str, until: int | None, build: int) -> None:
        """The fault does not count from this build on."""
        self.end_waiver(fault, build)
        row = self._project, fault, reason, until, build
        self._db.execute("INSERT INTO waivers VALUES (?, ?, ?, ?, ?, NULL)", row)
        self.ask(build)

    def end_waiver(self, fault: int, build: int) -> bool:
        """The fault counts again, in the whole of this build. False if it was not waived."""
        done = self._db.execute(
            "UPDATE waivers SET last_build = ? WHERE project = ? AND fault = ?"
            " AND last_build IS NULL",
            (build - 1, self._project, fault),
        )
        self._db.execute("DELETE FROM waivers WHERE last_build < first_build")
        if done.rowcount:
            self.ask(build)
        return done.rowcount > 0

    def expire(self, now: int, build: int) -> int:
        """Ends the waivers whose time is up, and gives the instant at which the next one's is."""
        query = "SELECT fault, until FROM waivers WHERE project = ? AND last_build IS NULL"
        timed = self._db.execute(f"{query} AND until NOTNULL", (self._project,)).fetchall()
        for fault, until in timed:
            if until <= now:
                self.end_waiver(fault, build)
        return min((until for _, until in timed if until > now), default=NEVER)

    def silenced_until(self) -> int | None:
        """It may be past: a silence stays here until its summary has gone out."""
        query = "SELECT until FROM silences WHERE project = ?"
        row = self._db.execute(query, (self._project,)).fetchone()
        return int(row[0]) if row else None

    def silence(self, until: int) -> None:
        self._db.execute("REPLACE INTO silences VALUES (?, ?)", (self._project, until))
        self.ask(None)

    def end_silence(self) -> None:
        self._db.execute("DELETE FROM silences WHERE project = ?", (self._project,))

    def ask(self, rework: int | None) -> None:
        """Asks for attention, and for the builds from `rework` on to be worked out again."""
        self._db.execute(
            "INSERT INTO requests VALUES (?1, ?2) ON CONFLICT (project)"
            " DO UPDATE SET rework = coalesce(min(rework, ?2), rework, ?2)",
            (self._project, rework),
        )

    def reworking(self) -> bool:
        query = "SELECT 1 FROM requests WHERE project = ? AND rework NOTNULL"
        return self._db.execute(query, (self._project,)).fetchone() is not None

    def take(self) -> int | None:
        """Clears the request, and gives its `rework`."""
        query = "SELECT rework FROM requests WHERE project = ?"
        if row := self._db.execute(query, (self._project,)).fetchone():
            self._db.execute("DELETE FROM requests WHERE project = ?", (self._project,))
        return row[0] if row else None


def attention_due(db: sqlite3.Connection) -> list[str]:
    """The projects that a command has asked something of, or whose control has new lines."""
    query = (
        "SELECT name FROM projects WHERE id IN (SELECT project FROM resets UNION SELECT project"
        " FROM requests UNION SELECT project FROM controls WHERE changed NOTNULL)"
    )
    return [name for (name,) in db.execute(query)]
