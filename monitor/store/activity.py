"""When each file and each server was being written."""

import sqlite3

from monitor.domain.events import Span
from monitor.domain.instants import DAWN, NEVER

__all__ = ["StoredActivity"]


class StoredActivity:
    """The spans of one project's epoch. A server's lane is the union of its files' lanes."""

    def __init__(self, db: sqlite3.Connection, project: int, epoch: int, gap: int) -> None:
        self._db, self._scope, self._gap = db, (project, epoch), gap
        self._lanes: dict[str, dict[str, int]] = {"file": {}, "server": {}}
        query = "SELECT id, kind, name FROM lanes WHERE project = ? AND epoch = ?"
        for lane, kind, name in db.execute(query, self._scope):
            self._lanes[kind][name] = lane

    def servers(self) -> list[str]:
        return list(self._lanes["server"])

    def files(self) -> list[str]:
        return list(self._lanes["file"])

    def extent(self, server: str, since: int, until: int = NEVER) -> Span | None:
        lane = self._lanes["server"].get(server)
        last = self._before(lane, until - 1)
        if last is None or last.end < since:
            return None
        first = self._before(lane, since)
        if first is None or first.end < since:
            first = self._after(lane, since) or last
        return Span(max(first.start, since), min(last.end, until))

    def around(self, server: str, start: int, end: int) -> list[Span]:
        lane = self._lanes["server"].get(server)
        before, after = self._before(lane, start), self._after(lane, max(start, end))
        query = "SELECT first, last FROM spans WHERE lane = ? AND first > ? AND first <= ?"
        within = map(Span._make, self._db.execute(f"{query} ORDER BY first", (lane, start, end)))
        return [span for span in (before, *within, after) if span]

    def add(self, file: str, server: str | None, span: Span, *, open_ended: bool) -> int:
        """Records a span, and gives the instant from which test time may now count differently."""
        self._merge(self._lane("file", file), span)
        if server is None:
            return NEVER
        lane = self._lane("server", server)
        before = self._before(lane, span.start)
        if before and before.end >= span.end:
            return NEVER
        first = before is None and self._after(lane, span.start) is None
        self._merge(lane, span)
        if before is None:
            # The wall clock or `start` may have been counting time before this first line.
            return DAWN if first and not server else span.start
        return NEVER if open_ended else before.end

    def regroup(self, servers: dict[str, str | None]) -> None:
        """Makes the servers' lanes anew, from the server of each file."""
        for lane in self._lanes["server"].values():
            self._db.execute("DELETE FROM spans WHERE lane = ?", (lane,))
            self._db.execute("DELETE FROM lanes WHERE id = ?", (lane,))
        self._lanes["server"] = {}
        for file, server in servers.items():
            if server is not None:
                query = "SELECT first, last FROM spans WHERE lane = ?"
                for span in self._db.execute(query, (self._lanes["file"][file],)).fetchall():
                    self._merge(self._lane("server", server), Span._make(span))

    def _lane(self, kind: str, name: str) -> int:
        if name not in self._lanes[kind]:
            query = "INSERT INTO lanes (project, epoch, kind, name) VALUES (?, ?, ?, ?)"
            cursor = self._db.execute(query, (*self._scope, kind, name))
            self._lanes[kind][name] = cursor.lastrowid or 0
        return self._lanes[kind][name]

    def _merge(self, lane: int, span: Span) -> None:
        start, end = span
        if (before := self._before(lane, start)) and start - before.end <= self._gap:
            start = before.start
        if last := self._before(lane, end + self._gap):
            within = (lane, start, end + self._gap)
            self._db.execute("DELETE FROM spans WHERE lane = ? AND first BETWEEN ? AND ?", within)
            end = max(end, last.end)
        self._db.execute("INSERT INTO spans VALUES (?, ?, ?)", (lane, start, end))

    def _before(self, lane: int | None, instant: int) -> Span | None:
        """The last span that starts at or before the instant."""
        return self._one("first <= ? ORDER BY first DESC", lane, instant)

    def _after(self, lane: int | None, instant: int) -> Span | None:
        return self._one("first > ? ORDER BY first", lane, instant)

    def _one(self, condition: str, lane: int | None, instant: int) -> Span | None:
        query = f"SELECT first, last FROM spans WHERE lane = ? AND {condition} LIMIT 1"
        row = self._db.execute(query, (lane, instant)).fetchone()
        return Span._make(row) if row else None
