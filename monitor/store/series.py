"""What the dashboard reads: a bounded part of a build's history, however long the build is.

SQLite does the thinning, because it runs without the interpreter's lock, which the engine needs.
"""

import sqlite3
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import msgspec

from monitor.domain.alerts import Alert
from monitor.domain.instants import clock, instant_of
from monitor.domain.outcomes import Decision, Point, Row
from monitor.domain.result import Failure, Result
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject

__all__ = [
    "DECISIONS",
    "ROWS",
    "SAMPLE",
    "SIGNALS",
    "Glance",
    "Series",
    "Turn",
    "glances",
    "read_series",
    "revision",
    "spaced",
    "stride",
]

SAMPLE = 300
"""The most failures, ordinary chart points or slices of verdict that are drawn."""
SIGNALS = 400
"""Up to this many signals are all kept; of more, one of each side in each stretch."""
ROWS = 1500
DECISIONS = 11

_BUILD = "project = :project AND build = :build"
_LINE = 400
_Item = TypeVar("_Item")


class Turn(NamedTuple):
    """A `regression` or `recovered` alert of the build."""

    kind: str
    incident: int


@dataclass(frozen=True)
class Series:
    """One build's history, thinned for drawing. Every list is oldest first."""

    counted: dict[int, Failure] = field(default_factory=dict)
    """By their numbers as incidents, an even sample of the failures that the rules counted."""
    points: list[Point] = field(default_factory=list)
    """An even sample, and the signals."""
    rows: list[Row] = field(default_factory=list)
    """The newest, with none left out between them; `decisions` likewise."""
    decisions: list[Decision] = field(default_factory=list)
    verdicts: list[Decision] = field(default_factory=list)
    """The last decision in each slice of the test time."""
    regressions: list[Turn] = field(default_factory=list)
    lines: dict[int, Failure] = field(default_factory=dict)
    """Likewise, those behind the sample, the points and the newest rows."""
    signal_counts: dict[str | None, int] = field(default_factory=dict)
    """Of all points, not only those kept; `verdict_counts` likewise."""
    verdict_counts: dict[str, int] = field(default_factory=dict)


class Glance(NamedTuple):
    """A project's stored result, still as JSON, and the instant of its last failure."""

    name: str
    result: bytes
    last_failure: int | None
    silenced_until: int | None


def stride(count: int) -> int:
    """The step that takes at most `SAMPLE` of so many.

    It is a power of two, so that the sample stays put while the history grows.
    """
    return 1 << (max(0, count - 1) // SAMPLE).bit_length()


def spaced(items: Sequence[_Item]) -> list[_Item]:
    """An even sample, with the last."""
    return [*items[: -1 : stride(len(items))], *items[-1:]]


def glances(db: sqlite3.Connection) -> list[Glance]:
    rows = db.execute(
        "SELECT name, result, ("
        " SELECT at FROM failures AS f WHERE f.project = p.id"
        " AND build = json_extract(CAST(progress AS TEXT), '$.build') AND failure IS NOT NULL"
        " ORDER BY serial DESC LIMIT 1"
        "), (SELECT until FROM silences WHERE project = p.id AND until > ?)"
        " FROM projects AS p WHERE watched AND result IS NOT NULL ORDER BY name",
        (clock(),),
    )
    return [Glance(*row) for row in rows]


def revision(project: StoredProject) -> tuple[object, ...]:
    """Differs whenever anything on the project's page does, apart from its channels."""
    query = (
        "SELECT settings, progress, result, watched,"
        " (SELECT max(number) FROM alerts WHERE project = :id) FROM projects WHERE id = :id"
    )
    return tuple(project.db.execute(query, {"id": project.id}).fetchone())


def read_series(project: StoredProject, result: Result) -> Series:
    """Call this within the transaction that read the result."""
    build = project.progress().build
    reader, journal = _Reader(project, build), StoredOutcomes(project.db, project.id)
    signal_counts = reader.signal_counts()
    points, rows = reader.points(signal_counts), journal.entries(Row, build, ROWS)
    sample = spaced(range(1, result.incidents + 1))
    lines = reader.counted(
        [*sample, *(each.failure for each in points), *(row.failure for row in rows[-SAMPLE:])]
    )
    return Series(
        counted={number: lines[number] for number in sample if number in lines},
        points=points,
        rows=rows,
        decisions=journal.entries(Decision, build, DECISIONS),
        verdicts=reader.verdicts(result.test_time),
        regressions=reader.regressions(result.started, result.build) if result.started else [],
        lines=lines,
        signal_counts=signal_counts,
        verdict_counts=reader.verdict_counts(),
    )


class _Reader:
    """Queries on one build. Entries are picked by their serials, which the primary keys order."""

    def __init__(self, project: StoredProject, build: int) -> None:
        self._db, self._scope = project.db, {"project": project.id, "build": build}
        self._outcomes, self._build = StoredOutcomes(project.db, project.id), build

    def count(self, table: str) -> int:
        return int(self._ask(f"SELECT count(*) FROM {table} WHERE {_BUILD}").fetchone()[0])

    def newest(self, table: str, limit: int) -> list[int]:
        query = f"SELECT serial FROM {table} WHERE {_BUILD} ORDER BY serial DESC LIMIT :limit"
        return [serial for (serial,) in self._ask(query, limit=limit)]

    def spaced(self, table: str, count: int) -> list[int]:
        """The serials of every n-th of the table's `count` entries, and of the last."""
        query = (
            f"WITH RECURSIVE hop(stop) AS (SELECT min(serial) FROM {table} WHERE {_BUILD} UNION ALL"
            f" SELECT (SELECT serial FROM {table} WHERE {_BUILD} AND serial > stop ORDER BY serial"
            " LIMIT 1 OFFSET :skip) FROM hop WHERE stop IS NOT NULL)"
            " SELECT stop FROM hop WHERE stop IS NOT NULL"
        )
        hops = [serial for (serial,) in self._ask(query, skip=stride(count) - 1)]
        return hops + self.newest(table, 1)

    def counted(self, numbers: Iterable[int]) -> dict[int, Failure]:
        """The failures that began these incidents."""
        clause = "incident IN (SELECT value FROM json_each(:numbers)) ORDER BY serial"
        return {
            f.incident or 0: Failure(f.failure, f.time, f.at, (f.line or "")[:_LINE])
            for f in self._outcomes.where(self._build, clause, numbers=str(list(numbers)))
        }

    def signal_counts(self) -> dict[str | None, int]:
        query = f"SELECT signal, count(*) FROM points WHERE {_BUILD} AND signal IS NOT NULL"
        counts = dict(self._ask(f"{query} GROUP BY signal"))
        return counts | {None: self.count("points") - sum(counts.values())}

    def points(self, counts: dict[str | None, int]) -> list[Point]:
        total = sum(counts.values())
        crowded = total - counts[None] > SIGNALS
        width = 2 * stride(self.newest("points", 1)[0]) if crowded else 1
        rows = self._ask(
            f"SELECT failure, value, signal, time FROM points WHERE {_BUILD} AND serial IN"
            " (SELECT wanted.value FROM json_each(:serials) AS wanted UNION SELECT min(serial)"
            f" FROM points WHERE {_BUILD} AND signal IS NOT NULL GROUP BY signal, serial / :width)"
            " ORDER BY serial",
            serials=str(self.spaced("points", total)),
            width=width,
        )
        return [Point(*row) for row in rows]

    def verdicts(self, test_time: float) -> list[Decision]:
        # With max(), SQLite takes the other columns from the row that has the maximum.
        rows = self._ask(
            f"SELECT verdict, failure, time, max(serial) FROM decisions WHERE {_BUILD}"
            " GROUP BY CAST(time / :width AS INTEGER) ORDER BY 4",
            width=test_time / SAMPLE or 1.0,
        )
        return [Decision(*row[:3]) for row in rows]

    def verdict_counts(self) -> dict[str, int]:
        return dict(self._ask(f"SELECT verdict, count(*) FROM decisions WHERE {_BUILD} GROUP BY 1"))

    def regressions(self, since: str, name: str | None) -> list[Turn]:
        rows = self._ask(
            "SELECT body FROM alerts WHERE project = :project AND at >= :since"
            " AND json_extract(CAST(body AS TEXT), '$.kind') IN ('regression', 'recovered')"
            " ORDER BY number DESC LIMIT :limit",
            since=instant_of("started", since, None),
            limit=ROWS,
        ).fetchall()
        alerts = (msgspec.json.decode(body, type=Alert) for (body,) in reversed(rows))
        turns = [alert for alert in alerts if (alert.topic, alert.build) == ("regression", name)]
        incidents = self._incidents([alert.failure for alert in turns]) if turns else {}
        return [Turn(alert.kind, incidents.get(alert.failure, alert.failure)) for alert in turns]

    def _incidents(self, failures: list[int]) -> dict[int, int]:
        """The count of incidents by each of these failures."""
        rows = self._ask(
            f"SELECT failure, (SELECT incident FROM failures WHERE {_BUILD} AND serial <= f.serial"
            " AND incident NOTNULL ORDER BY serial DESC LIMIT 1) FROM failures AS f"
            f" WHERE {_BUILD} AND failure IN (SELECT value FROM json_each(:failures))",
            failures=str(failures),
        )
        return {failure: incident or 0 for failure, incident in rows}

    def _ask(self, query: str, **values: object) -> sqlite3.Cursor:
        return self._db.execute(query, self._scope | values)
