"""The record of a project's alerts."""

import sqlite3
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import msgspec

from monitor.domain.alerts import Alert

__all__ = ["Held", "StoredAlerts"]

_decode = msgspec.json.Decoder(Alert).decode


class Held(NamedTuple):
    """An alert that is on record and has not yet been let out."""

    instant: int
    alert: Alert


class StoredAlerts:
    def __init__(self, db: sqlite3.Connection, project: int) -> None:
        self._db, self._project = db, project

    def add(self, instant: int, alert: Alert) -> bool:
        """Records an alert as held. False if its id is on record already."""
        cursor = self._db.execute(
            "INSERT OR IGNORE INTO alerts VALUES (NULL, ?, ?, ?, ?, 'held', NULL)",
            (alert.id, self._project, instant, msgspec.json.encode(alert)),
        )
        return cursor.rowcount > 0

    def newest(self, limit: int | None) -> list[Alert]:
        """Oldest first. Digests are left out, since they only repeat the others."""
        rows = self._db.execute(
            "SELECT body FROM alerts WHERE project = ? AND state != 'digest'"
            " ORDER BY number DESC LIMIT ?",
            (self._project, -1 if limit is None else limit),
        ).fetchall()
        return [_decode(body) for (body,) in reversed(rows)]

    def held(self) -> list[Held]:
        rows = self._db.execute(
            "SELECT at, body FROM alerts INDEXED BY alerts_held"
            " WHERE project = ? AND state = 'held' ORDER BY number",
            (self._project,),
        )
        return [Held(instant, _decode(body)) for instant, body in rows]

    def released_since(self, instant: int) -> list[tuple[int, str]]:
        """When each alert or digest was let out, and which of the two it was."""
        query = "SELECT released, state FROM alerts WHERE project = ? AND released > ?"
        return self._db.execute(f"{query} ORDER BY released", (self._project, instant)).fetchall()

    def release(
        self, alert: Alert, channels: Sequence[str], now: int, state: Literal["sent", "digest"]
    ) -> None:
        query = "UPDATE alerts SET state = ?, released = ? WHERE id = ?"
        self._db.execute(query, (state, now, alert.id))
        self._db.executemany(
            "INSERT INTO outbox (channel, alert) SELECT ?, number FROM alerts WHERE id = ?",
            [(channel, alert.id) for channel in channels],
        )

    def fold(self, alerts: Iterable[Alert]) -> None:
        query = "UPDATE alerts SET state = 'folded' WHERE id = ?"
        self._db.executemany(query, [(alert.id,) for alert in alerts])
