"""The queues from which alerts are delivered."""

import sqlite3
from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from monitor.domain.alerts import Alert
from monitor.domain.result import ChannelHealth

__all__ = ["Entry", "Outbox"]

_decode = msgspec.json.Decoder(Alert).decode
_REFUSED = "outbox.alert IN (SELECT alert FROM refusals WHERE channel = :channel)"
_ASIDE = f"({_REFUSED} OR outbox.number IN (SELECT outbox FROM receipts))"
_ITS_REFUSAL = "channel = :channel AND alert = (SELECT alert FROM outbox WHERE number = :number)"


class Entry(NamedTuple):
    number: int
    alert: Alert
    refused: bool
    receipts: set[str]


class Outbox:
    """One channel's queue. An alert that was refused, or has reached some recipients, is aside."""

    def __init__(self, db: sqlite3.Connection, channel: str) -> None:
        self._db, self._channel = db, channel

    def first(self) -> tuple[int, Alert] | None:
        """The oldest alert that is not aside."""
        row = self._run(
            "SELECT outbox.number, body FROM outbox JOIN alerts ON alerts.number = alert"
            f" WHERE channel = :channel AND NOT {_ASIDE} ORDER BY outbox.number LIMIT 1"
        ).fetchone()
        return (row[0], _decode(row[1])) if row else None

    def aside(self) -> list[int]:
        query = f"SELECT number FROM outbox WHERE channel = :channel AND {_ASIDE} ORDER BY number"
        return [number for (number,) in self._run(query)]

    def entry(self, number: int) -> Entry | None:
        row = self._run(
            f"SELECT body, {_REFUSED} FROM outbox JOIN alerts ON alerts.number = alert"
            " WHERE outbox.number = :number",
            number=number,
        ).fetchone()
        if row is None:
            return None
        found = self._run("SELECT recipient FROM receipts WHERE outbox = :number", number=number)
        return Entry(number, _decode(row[0]), bool(row[1]), {receipt for (receipt,) in found})

    def note_receipts(self, number: int, receipts: Iterable[str]) -> None:
        rows = [(number, receipt) for receipt in receipts]
        self._db.executemany("INSERT OR IGNORE INTO receipts VALUES (?, ?)", rows)

    def settle(self, number: int, error: str | None) -> None:
        """Records one attempt. The alert leaves the queue only if it succeeded."""
        if error is None:
            self._run(f"DELETE FROM refusals WHERE {_ITS_REFUSAL}", number=number)
            self._remove(number)
        self._count(error is None, error)

    def refuse(self, number: int, reason: str) -> None:
        self._run(f"DELETE FROM refusals WHERE {_ITS_REFUSAL}", number=number)
        self._run(
            "INSERT INTO refusals SELECT channel, alert, :reason FROM outbox"
            " WHERE number = :number",
            number=number,
            reason=reason,
        )

    def give_up(self, number: int, *, delivered: bool) -> None:
        """The refusal stays on record, but the channel itself is in order."""
        self._remove(number)
        self._count(delivered, None)

    def refusals(self, limit: int) -> list[tuple[Alert, str]]:
        """The newest alerts that were refused, newest first, each with the reason."""
        rows = self._run(
            "SELECT body, reason FROM refusals JOIN alerts ON alerts.number = alert"
            " WHERE channel = :channel ORDER BY alert DESC LIMIT :limit",
            limit=limit,
        )
        return [(_decode(body), reason) for body, reason in rows]

    def health(self) -> ChannelHealth:
        pending, refused = self._run(
            f"SELECT (SELECT count(*) FROM outbox WHERE channel = :channel AND NOT {_REFUSED}),"
            " (SELECT count(*) FROM refusals WHERE channel = :channel)"
        ).fetchone()
        query = "SELECT delivered, failures, error FROM channels WHERE name = :channel"
        delivered, failures, error = self._run(query).fetchone() or (0, 0, None)
        reason = next((reason for _, reason in self.refusals(1)), None) if refused else None
        return ChannelHealth(self._channel, pending, delivered, failures, error, refused, reason)

    def _remove(self, number: int) -> None:
        self._run("DELETE FROM receipts WHERE outbox = :number", number=number)
        self._run("DELETE FROM outbox WHERE number = :number", number=number)

    def _count(self, delivered: bool, error: str | None) -> None:
        self._run(
            "INSERT INTO channels VALUES (:channel, :ok, 1 - :ok, :error) ON CONFLICT (name)"
            " DO UPDATE SET delivered = delivered + :ok, failures = failures + 1 - :ok,"
            " error = :error",
            ok=delivered,
            error=error,
        )

    def _run(self, query: str, **values: object) -> sqlite3.Cursor:
        return self._db.execute(query, {"channel": self._channel, **values})
