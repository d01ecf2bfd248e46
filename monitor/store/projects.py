"""A project's own row: its settings, progress, result, read positions and requests to reset."""

import sqlite3
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import msgspec
from msgspec import Struct

from monitor.config.project import ProjectSettings
from monitor.config.validation import decode_settings, encode_settings, suggest
from monitor.domain.errors import RelmonError
from monitor.domain.instants import DAWN
from monitor.domain.outcomes import Verdict
from monitor.domain.result import Result

__all__ = [
    "Announced",
    "Epoch",
    "Loss",
    "Progress",
    "Rereading",
    "Reset",
    "StoredProject",
    "beat",
    "origin",
    "project_names",
    "watch",
]


class Reset(NamedTuple):
    """A request to start a new build."""

    id: int
    build: str | None


class Epoch(Struct, frozen=True):
    """The time since the last reset. What was read before it is never looked at again."""

    number: int = 0
    first_build: int = 0
    name: str | None = None
    floor: int = DAWN
    """No test time is earned before this instant."""
    reset_at: int | None = None
    """The real time of the reset. A pause between lines that spans it is no test time."""
    watched_from: int | None = None
    """When the wall clock starts, if no line is older."""
    identity: str | None = None
    """That of the first build, where it goes on from an epoch whose lines were read again."""


class Rereading(Struct, frozen=True):
    """The present build's lines are being read again, into the next epoch."""

    keys: list[str]
    since: int
    """Earlier lines belong to earlier builds."""
    build: int
    name: str | None


class Loss(Struct, frozen=True):
    """Part of a source was lost unread. By then the build had this much exposure and incidents."""

    build: int
    file: str
    earned: int
    incidents: int


class Announced(Struct):
    """What people have last been told about a build."""

    build: str = ""
    verdict: Verdict = "continue"
    regression: bool = False


class Progress(Struct):
    """What must survive when the engine goes back to a checkpoint."""

    epoch: Epoch = Epoch()
    build: int = 0
    """The number of the build that the stored result is about."""
    present: int = 0
    """The newest build's. It differs from `build` while the engine goes over the past."""
    reached: int = DAWN
    """The engine has been as far as this instant, so an alert before it is no news."""
    quiet_until: int = DAWN
    """Chart signals up to this instant come only from a change of settings."""
    announced: Announced = msgspec.field(default_factory=Announced)
    revision: int = 0
    """Counts corrections, to give each an id of its own."""
    troubles: list[tuple[str, str]] = []
    """The source errors and silences that have been announced and have not ended."""
    notes: list[str] = []
    withheld: list[str] = []
    """The builds that ended while their acceptance was withheld."""
    reading: bool = False
    """The sources hold more than has been stored."""
    released_until: int = -1
    """The builds up to this one began under store format 1, and keep its defaults."""
    dropped: list[str] = []
    """Sources that are no longer read, until it is known whether the test is still the same."""
    loss: Loss | None = None
    """The last, until the testing since has made up for it."""
    rereading: Rereading | None = None
    unread: tuple[int, list[str]] = (-1, [])
    """A build whose lines could not be read again, and the keys that had changed."""


class StoredProject:
    def __init__(self, db: sqlite3.Connection, number: int, name: str) -> None:
        self.db, self.id, self.name = db, number, name

    @classmethod
    def find(cls, db: sqlite3.Connection, name: str) -> "StoredProject":
        row = db.execute("SELECT id FROM projects WHERE name = ?", (name,)).fetchone()
        if row is None:
            raise RelmonError(
                f"no project {name!r} in the store; {suggest(name, project_names(db))}"
            )
        return cls(db, row[0], name)

    @classmethod
    def ensure(cls, db: sqlite3.Connection, name: str, new: ProjectSettings) -> "StoredProject":
        query = "INSERT OR IGNORE INTO projects (name, settings) VALUES (?, ?)"
        db.execute(query, (name, encode_settings(new)))
        return cls.find(db, name)

    def settings(self) -> ProjectSettings:
        return decode_settings(self._get("settings"))

    def save_settings(self, settings: ProjectSettings) -> None:
        self._set("settings", encode_settings(settings))

    def progress(self) -> Progress:
        data = self._get("progress")
        return msgspec.json.decode(data, type=Progress) if data else Progress()

    def save_progress(self, progress: Progress) -> None:
        self._set("progress", msgspec.json.encode(progress))

    def result(self) -> Result | None:
        data = self._get("result")
        return msgspec.json.decode(data, type=Result) if data else None

    def save_result(self, result: Result) -> None:
        self._set("result", msgspec.json.encode(result))

    def positions(self) -> dict[str, bytes]:
        query = "SELECT key, state FROM positions WHERE project = ?"
        return dict(self.db.execute(query, (self.id,)))

    def save_positions(self, changed: Mapping[str, bytes | None]) -> None:
        for key, state in changed.items():
            if state is None:
                query = "DELETE FROM positions WHERE project = ? AND key = ?"
                self.db.execute(query, (self.id, key))
            else:
                self.db.execute("REPLACE INTO positions VALUES (?, ?, ?)", (self.id, key, state))

    def shelve_positions(self) -> None:
        """Starts the sources from their beginnings. Positions that are shelved already stay."""
        if not self.db.execute("SELECT 1 FROM positions WHERE project = -?", (self.id,)).fetchone():
            self.db.execute("UPDATE positions SET project = -?1 WHERE project = ?1", (self.id,))
        self.db.execute("DELETE FROM positions WHERE project = ?", (self.id,))

    def unshelve_positions(self, *, restore: bool) -> None:
        query = "DELETE FROM positions WHERE project = ?"
        self.db.execute(query, (self.id if restore else -self.id,))
        self.db.execute("UPDATE positions SET project = ?1 WHERE project = -?1", (self.id,))

    def request_reset(self, build: str | None) -> None:
        self.db.execute("INSERT INTO resets (project, build) VALUES (?, ?)", (self.id, build))

    def requested_resets(self) -> list[Reset]:
        query = "SELECT id, build FROM resets WHERE project = ? ORDER BY id"
        return list(map(Reset._make, self.db.execute(query, (self.id,))))

    def finish_reset(self, request: int) -> None:
        self.db.execute("DELETE FROM resets WHERE id = ?", (request,))

    def _get(self, column: Literal["settings", "progress", "result"]) -> bytes:
        query = f"SELECT {column} FROM projects WHERE id = ?"
        return self.db.execute(query, (self.id,)).fetchone()[0] or b""

    def _set(self, column: Literal["settings", "progress", "result"], value: bytes) -> None:
        self.db.execute(f"UPDATE projects SET {column} = ? WHERE id = ?", (value, self.id))


def project_names(db: sqlite3.Connection, *, watched: bool = True) -> list[str]:
    """The projects of the present configuration, or else all that are on record."""
    query = "SELECT name FROM projects WHERE watched >= ? ORDER BY name"
    return [name for (name,) in db.execute(query, (watched,))]


def origin(db: sqlite3.Connection) -> bytes | None:
    """Where the present configuration came from."""
    return next((body for (body,) in db.execute("SELECT body FROM origin")), None)


def watch(db: sqlite3.Connection, names: Iterable[str], origin: bytes | None = None) -> None:
    """Marks the configuration's projects. The others keep their records."""
    if origin:
        db.execute("REPLACE INTO origin VALUES (1, ?)", (origin,))
    db.execute("UPDATE projects SET watched = 0")
    db.executemany("UPDATE projects SET watched = 1 WHERE name = ?", [(name,) for name in names])


def beat(db: sqlite3.Connection, now: int) -> None:
    """A write that shows that the store takes writes."""
    db.execute("REPLACE INTO heartbeat VALUES (1, ?)", (now,))
