"""What each file and each server did, and when."""

import sqlite3
from collections import defaultdict
from collections.abc import Iterable, Sequence

from monitor.config.project import ProjectSettings
from monitor.counting.exposure import AmountKind
from monitor.counting.lanes import joined
from monitor.counting.presence import LaneKind, Presence
from monitor.counting.servers import ServerNames
from monitor.counting.traffic import Minutes
from monitor.domain.events import Batch, Match, Traffic, Work
from monitor.domain.instants import DAWN, MINUTE, NEVER, SECOND

__all__ = ["StoredActivity"]

_SPANS: tuple[LaneKind, ...] = ("lines", "failing", "reported", "unwatched")


class StoredActivity:
    """One project's epoch. Spans are stored by file, and joined by server in memory."""

    def __init__(
        self, db: sqlite3.Connection, project: int, epoch: int, settings: ProjectSettings
    ) -> None:
        self._db, self._scope, self._gap = db, (project, epoch), settings.span_gap
        self._earner = earner = ServerNames(settings.server_pattern).earner
        query = "SELECT kind, name, id FROM lanes WHERE project = ? AND epoch = ? ORDER BY id"
        self._lanes: dict[tuple[str, str], int] = {
            (kind, name): lane for kind, name, lane in db.execute(query, self._scope)
        }
        self.servers: dict[str, Presence] = {}
        self.version = 0
        for kind in _SPANS:
            spans: dict[str, list[tuple[int, int]]] = defaultdict(list)
            for (its_kind, file), lane in self._lanes.items():
                if its_kind == kind and (server := earner(file)) is not None:
                    query = "SELECT first, last FROM spans WHERE lane = ?"
                    spans[server] += db.execute(query, (lane,)).fetchall()
            for server, found in spans.items():
                self._presence(server).add(kind, found)

    def files(self) -> list[str]:
        """Those that have shown activity."""
        return [name for kind, name in self._lanes if kind in ("lines", "reported")]

    @property
    def has_amounts(self) -> bool:
        return any(kind not in _SPANS for kind, _ in self._lanes)

    def amount(self, kind: AmountKind, server: str, start: int, end: int) -> int:
        if start >= end or (lane := self._lanes.get((kind, server))) is None:
            return 0
        query = "SELECT sum(amount) FROM amounts WHERE lane = ? AND at >= ? AND at < ?"
        return self._db.execute(query, (lane, start, end)).fetchone()[0] or 0

    def total(self, kind: AmountKind, since: int) -> int:
        return sum(self.amount(kind, name, since, NEVER) for k, name in self._lanes if k == kind)

    def traffic_since(self, instant: int) -> bool:
        query = "SELECT 1 FROM traffic WHERE project = ? AND epoch = ? AND minute >= ? LIMIT 1"
        return self._db.execute(query, (*self._scope, instant)).fetchone() is not None

    def traffic(self, start: int, end: int) -> list[Traffic]:
        rows = self._db.execute(
            "SELECT minute, lines, shapes FROM traffic WHERE project = ? AND epoch = ?"
            " AND minute >= ? AND minute < ? ORDER BY minute",
            (*self._scope, start, end),
        )
        return list(map(Traffic._make, rows))

    def lines(self, start: int, end: int) -> int:
        query = "SELECT sum(lines) FROM traffic WHERE project = ? AND epoch = ?"
        query += " AND minute >= ? AND minute < ?"
        return self._db.execute(query, (*self._scope, start, end)).fetchone()[0] or 0

    def sliced(self, start: int, end: int, width: int) -> Iterable[Minutes]:
        """The minutes that ended between two instants."""
        rows = self._db.execute(
            "SELECT max(0, minute - ?3) / ?5, shapes, count(*), sum(lines), max(lines) FROM traffic"
            f" WHERE project = ?1 AND epoch = ?2 AND minute + {MINUTE} <= ?4"
            f" AND minute > ?3 - {MINUTE} GROUP BY 1, 2",
            (*self._scope, start, end, width),
        )
        return map(Minutes._make, rows)

    def add(self, file: str, batch: Batch, *, open_ended: bool) -> int:
        """Records a batch, and gives the instant from which exposure may now count differently."""
        server = self._earner(file)
        self.version += 1
        known = self.servers.get(server) if server is not None else None
        first = known.lines.starts[0] if known and known.lines else NEVER
        failing = {event[0] for event in batch.events if type(event) is Match}
        since = NEVER
        if batch.spans and (changed := self._add_spans("lines", file, server, batch.spans)) < NEVER:
            if first == NEVER and not server:
                since = DAWN  # The wall clock or `start` may have been counting before this line.
            elif not open_ended or changed < first:
                since = changed
        pauses = self._add_spans("failing", file, server, _runs(failing, self._gap))
        cases = self._add_spans("reported", file, server, [(at, at) for at, _ in batch.durations])
        unwatched = self._add_spans("unwatched", file, server, batch.unwatched)
        since = min(since, NEVER if open_ended else pauses, cases, unwatched)
        if server is not None:
            # A case is credited before its own failure, and a second's requests after all of its.
            shift = -1 if batch.durations else SECOND - 1
            since = min(since, self._add_amounts("work", server, batch.work, shift))
            since = min(since, self._add_amounts("durations", server, batch.durations, shift))
        self._db.executemany(
            "INSERT INTO traffic VALUES (?, ?, ?, ?, ?) ON CONFLICT (project, epoch, minute)"
            " DO UPDATE SET lines = lines + excluded.lines, shapes = shapes | excluded.shapes",
            [(*self._scope, *minute) for minute in batch.traffic],
        )
        return since

    def clear(self) -> None:
        lanes = "SELECT id FROM lanes WHERE project = ? AND epoch = ?"
        for table in ("spans", "amounts"):
            self._db.execute(f"DELETE FROM {table} WHERE lane IN ({lanes})", self._scope)
        for table in ("lanes", "traffic"):
            self._db.execute(f"DELETE FROM {table} WHERE project = ? AND epoch = ?", self._scope)
        self._lanes, self.servers = {}, {}
        self.version += 1

    def _presence(self, server: str) -> Presence:
        if server not in self.servers:
            self.servers[server] = Presence(self._gap)
        return self.servers[server]

    def _lane(self, kind: str, name: str) -> int:
        if (kind, name) not in self._lanes:
            query = "INSERT INTO lanes (project, epoch, kind, name) VALUES (?, ?, ?, ?)"
            cursor = self._db.execute(query, (*self._scope, kind, name))
            self._lanes[kind, name] = cursor.lastrowid or 0
        return self._lanes[kind, name]

    def _add_amounts(self, kind: AmountKind, server: str, work: Sequence[Work], shift: int) -> int:
        if not work:
            return NEVER
        lane = self._lane(kind, server)
        self._db.executemany(
            "INSERT INTO amounts VALUES (?, ?, ?)"
            " ON CONFLICT (lane, at) DO UPDATE SET amount = amount + excluded.amount",
            [(lane, at + shift, amount) for at, amount in work],
        )
        return min(each.time for each in work) + shift

    def _add_spans(
        self, kind: LaneKind, file: str, server: str | None, spans: Sequence[tuple[int, int]]
    ) -> int:
        if not spans:
            return NEVER
        gap = 0 if kind == "unwatched" else self._gap
        spans, lane = joined(spans, gap), self._lane(kind, file)
        near = (
            "FROM spans WHERE lane = ?1 AND first <= ?3 AND first >= coalesce("
            "(SELECT max(first) FROM spans WHERE lane = ?1 AND first <= ?2), ?2)"
        )
        bounds = lane, spans[0][0], spans[-1][1] + gap
        old = self._db.execute(f"SELECT first, last {near}", bounds).fetchall()
        self._db.executemany(
            "DELETE FROM spans WHERE lane = ? AND first = ?", [(lane, first) for first, _ in old]
        )
        rows = [(lane, *span) for span in joined([*old, *spans], gap)]
        self._db.executemany("INSERT INTO spans VALUES (?, ?, ?)", rows)
        return NEVER if server is None else self._presence(server).add(kind, spans)


def _runs(instants: Iterable[int], gap: int) -> list[tuple[int, int]]:
    ordered = sorted(instants)
    if ordered and ordered[-1] - ordered[0] <= gap:
        return [(ordered[0], ordered[-1])]
    return list(zip(ordered, ordered, strict=True))
