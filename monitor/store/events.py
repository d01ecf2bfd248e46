"""The matching lines and build starts of one project's epoch, in time order."""

import sqlite3
from collections.abc import Sequence
from typing import NamedTuple

from monitor.domain.events import BuildStart, Event, Match
from monitor.domain.instants import DAWN

__all__ = ["BEGINNING", "Cursor", "StoredEvents"]


class Cursor(NamedTuple):
    """A place in the order of events: by time, and then by arrival."""

    time: int
    event: int


BEGINNING = Cursor(DAWN, 0)

_SELECT = (
    "SELECT id, at, starts_build, file, resolution, line, coalesce(text, substr(line, text_at))"
    " FROM events WHERE project = ? AND epoch = ? AND {} ORDER BY at, id LIMIT ?"
)


class StoredEvents:
    def __init__(self, db: sqlite3.Connection, project: int, epoch: int) -> None:
        self._db, self._scope = db, (project, epoch)

    def add(self, file: str, events: Sequence[Match | BuildStart]) -> None:
        project, epoch = self._scope
        rows: list[tuple[object, ...]] = []
        for event in events:
            if isinstance(event, BuildStart):
                rows.append((project, epoch, event.time, 1, file, 0, event.name, None, ""))
                continue
            time, resolution, line, text = event[:4]
            if line.endswith(text):
                text_at = len(line) - len(text) + 1
                rows.append((project, epoch, time, 0, file, resolution, line, text_at, None))
            else:
                rows.append((project, epoch, time, 0, file, resolution, line, None, text))
        self._db.executemany("INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)

    def after(self, cursor: Cursor, limit: int) -> list[Event]:
        """The next few events. It gives none only at the end."""
        # Two queries, because SQLite would scan all the ties to compare (at, id) as a pair.
        ties = _SELECT.format("at = ? AND id > ?"), (*self._scope, *cursor, limit)
        later = _SELECT.format("at > ?"), (*self._scope, cursor.time, limit)
        rows = self._db.execute(*ties).fetchall() or self._db.execute(*later).fetchall()
        return list(map(Event._make, rows))
