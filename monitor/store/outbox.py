"""The queues from which alerts are delivered."""

import sqlite3

import msgspec

from monitor.domain.alerts import Alert
from monitor.domain.result import ChannelHealth

__all__ = ["Outbox"]


class Outbox:
    """One channel's queue."""

    def __init__(self, db: sqlite3.Connection, channel: str) -> None:
        self._db, self._channel = db, channel

    def first(self) -> tuple[int, Alert] | None:
        row = self._db.execute(
            "SELECT outbox.number, body FROM outbox JOIN alerts ON alerts.number = alert"
            " WHERE channel = ? ORDER BY outbox.number LIMIT 1",
            (self._channel,),
        ).fetchone()
        return (row[0], msgspec.json.decode(row[1], type=Alert)) if row else None

    def settle(self, number: int, error: str | None) -> None:
        """Records one attempt. The alert leaves the queue only if it succeeded."""
        if error is None:
            self._db.execute("DELETE FROM outbox WHERE number = ?", (number,))
        self._db.execute(
            "INSERT INTO channels VALUES (:name, :ok, 1 - :ok, :error) ON CONFLICT (name) DO UPDATE"
            " SET delivered = delivered + :ok, failures = failures + 1 - :ok, error = :error",
            {"name": self._channel, "ok": error is None, "error": error},
        )

    def health(self) -> ChannelHealth:
        name = (self._channel,)
        pending = self._db.execute("SELECT count(*) FROM outbox WHERE channel = ?", name).fetchone()
        query = "SELECT delivered, failures, error FROM channels WHERE name = ?"
        record = self._db.execute(query, name).fetchone() or (0, 0, None)
        return ChannelHealth(self._channel, *pending, *record)
