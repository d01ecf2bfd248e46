"""The step from format 1. It spells out its own tables, since `schema.sql` will move on."""

import sqlite3
from itertools import groupby

import msgspec

from monitor.domain.events import Match
from monitor.domain.gate import gate_of
from monitor.domain.instants import DAWN, NEVER, instant_of
from monitor.domain.marks import STARTS_BUILD
from monitor.domain.result import Result
from monitor.store.events import CHUNK, pack
from monitor.store.outcomes import Bounds
from monitor.store.projects import Progress

__all__ = ["to_format_2"]

_NEW_TABLES = """
CREATE TABLE origin (id INTEGER PRIMARY KEY CHECK (id = 1), body BLOB NOT NULL);
CREATE TABLE requests (project INTEGER PRIMARY KEY, rework INTEGER);
CREATE TABLE waivers (project INTEGER NOT NULL, fault INTEGER NOT NULL, reason TEXT NOT NULL,
    until INTEGER, first_build INTEGER NOT NULL, last_build INTEGER);
CREATE TABLE silences (project INTEGER PRIMARY KEY, until INTEGER NOT NULL);
CREATE TABLE controls (project INTEGER PRIMARY KEY, control TEXT NOT NULL, changed INTEGER);
CREATE TABLE chunks (id INTEGER PRIMARY KEY, project INTEGER NOT NULL, epoch INTEGER NOT NULL,
    file TEXT NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, worded_from INTEGER,
    size INTEGER NOT NULL, marks INTEGER NOT NULL, body BLOB NOT NULL);
CREATE INDEX chunks_by_end ON chunks (project, epoch, last);
CREATE TABLE amounts (lane INTEGER NOT NULL, at INTEGER NOT NULL, amount INTEGER NOT NULL,
    PRIMARY KEY (lane, at)) WITHOUT ROWID;
CREATE TABLE traffic (project INTEGER NOT NULL, epoch INTEGER NOT NULL, minute INTEGER NOT NULL,
    lines INTEGER NOT NULL, shapes INTEGER NOT NULL,
    PRIMARY KEY (project, epoch, minute)) WITHOUT ROWID;
CREATE TABLE faults (id INTEGER PRIMARY KEY, signature TEXT NOT NULL UNIQUE);
ALTER TABLE failures RENAME TO old_failures;
CREATE TABLE failures (project INTEGER NOT NULL, build INTEGER NOT NULL, serial INTEGER NOT NULL,
    failure INTEGER, incident INTEGER, time REAL NOT NULL, at INTEGER NOT NULL,
    event INTEGER NOT NULL, fault INTEGER NOT NULL,
    PRIMARY KEY (project, build, serial)) WITHOUT ROWID;
CREATE TABLE tallies (project INTEGER NOT NULL, build INTEGER NOT NULL, fault INTEGER NOT NULL,
    count INTEGER NOT NULL, incidents INTEGER NOT NULL, first INTEGER NOT NULL,
    last INTEGER NOT NULL, example INTEGER NOT NULL,
    PRIMARY KEY (fault, project, build)) WITHOUT ROWID;
CREATE INDEX tallies_by_build ON tallies (project, build);
CREATE TABLE refusals (channel TEXT NOT NULL, alert INTEGER NOT NULL, reason TEXT NOT NULL);
CREATE TABLE receipts (outbox INTEGER NOT NULL, recipient TEXT NOT NULL,
    PRIMARY KEY (outbox, recipient));
CREATE TABLE moved (old INTEGER PRIMARY KEY, new INTEGER NOT NULL, at INTEGER NOT NULL);
ALTER TABLE builds ADD COLUMN incidents INTEGER;
ALTER TABLE builds ADD COLUMN bounds BLOB;
UPDATE builds SET incidents = failures;
DELETE FROM checkpoints;
DELETE FROM spans WHERE lane IN (SELECT id FROM lanes WHERE kind = 'server');
DELETE FROM lanes WHERE kind = 'server';
UPDATE lanes SET kind = 'lines'
"""

_MOVE_FAILURES = """
INSERT INTO faults (signature) SELECT DISTINCT signature FROM old_failures;
INSERT INTO failures SELECT project, build, serial, failure, failure, time, at, new, faults.id
    FROM old_failures JOIN moved ON old = event JOIN faults USING (signature);
INSERT INTO tallies SELECT project, build, fault, count(*), count(incident), min(at), max(at),
    min(event) FROM failures GROUP BY project, build, fault;
INSERT INTO lanes (project, epoch, kind, name)
    SELECT DISTINCT project, epoch, 'failing', file FROM events;
INSERT OR IGNORE INTO spans SELECT lanes.id, at, at FROM old_failures
    JOIN events AS e ON e.id = event JOIN lanes
    ON (lanes.project, lanes.epoch, kind, name) = (e.project, e.epoch, 'failing', file);
DROP TABLE old_failures;
DROP TABLE signatures;
DROP TABLE events;
DROP TABLE moved
"""


def to_format_2(db: sqlite3.Connection) -> None:
    _run(db, _NEW_TABLES)
    _pack_events(db)
    _run(db, _MOVE_FAILURES)
    _bound_builds(db)
    rows = db.execute("SELECT id, progress, result FROM projects WHERE result NOTNULL").fetchall()
    for project, saved, data in rows:
        result = msgspec.json.decode(data, type=Result)
        result = msgspec.structs.replace(result, gate=gate_of(result), incidents=result.failures)
        progress = msgspec.json.decode(saved or b"{}", type=Progress)
        progress.quiet_until, progress.present = progress.reached, progress.build
        progress.released_until = progress.build - (not result.failures and not result.test_time)
        db.execute(
            "UPDATE projects SET progress = ?, result = ? WHERE id = ?",
            (msgspec.json.encode(progress), msgspec.json.encode(result), project),
        )


def _run(db: sqlite3.Connection, script: str) -> None:
    # executescript would commit.
    for statement in script.split(";"):
        db.execute(statement)


def _pack_events(db: sqlite3.Connection) -> None:
    """Chunks are numbered in the order of events, so ties keep theirs."""
    rows = db.execute(
        "SELECT project, epoch, file, id, at, resolution, line,"
        " coalesce(text, substr(line, text_at)), starts_build FROM events"
        " ORDER BY project, epoch, at, id"
    )
    for key, group in groupby(enumerate(rows), lambda row: (*row[1][:3], row[0] // CHUNK)):
        events = [row[3:] for _, row in group]
        matches = [Match(*event[1:5])._replace(marks=STARTS_BUILD * event[5]) for event in events]
        query = "INSERT INTO chunks VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
        first = (db.execute(query, (*key[:3], *pack(matches))).lastrowid or 0) * CHUNK
        moves = [(event[0], new, event[1]) for new, event in enumerate(events, first)]
        db.executemany("INSERT INTO moved VALUES (?, ?, ?)", moves)


def _bound_builds(db: sqlite3.Connection) -> None:
    query = "SELECT project, build, started, ended FROM builds WHERE failures OR test_time"
    for project, build, started, ended in db.execute(query).fetchall():
        origin = instant_of("started", started, None) if started else DAWN
        until = instant_of("ended", ended, None) if ended else NEVER
        (epoch,) = db.execute(
            "SELECT max(epoch) FROM lanes JOIN spans ON lane = id"
            " WHERE project = ? AND last >= ? AND first < ?",
            (project, origin, until - 1_000_000),
        ).fetchone()
        if epoch is not None:
            db.execute(
                "UPDATE builds SET bounds = ? WHERE project = ? AND build = ?",
                (msgspec.json.encode(Bounds(epoch, origin, until)), project, build),
            )
