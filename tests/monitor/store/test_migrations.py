"""`store-1.db` was written by the release of format 1, and must never be made again."""

import os
import re
import shutil
import signal
import sqlite3
from contextlib import closing

import pytest
from msgspec import structs

from monitor.domain.errors import RelmonError
from monitor.domain.instants import clock
from monitor.project.replay import Replay
from monitor.project.setup import Setup
from monitor.store import database
from monitor.store.lock import locked
from monitor.store.projects import StoredProject
from monitor.store.results import read_results
from tests.scenarios.harness import ROOT

RELEASED = ROOT / "tests/data/store-1.db"


def old_store(folder):
    folder.mkdir(exist_ok=True)
    shutil.copy(RELEASED, folder / "relmon.db")
    return folder


def dump(path):
    with closing(sqlite3.connect(path)) as db:
        return db.execute("PRAGMA user_version").fetchone()[0], list(db.iterdump())


def results(folder):
    with database.open_existing(folder) as db:
        return read_results(db)


def shape(db):
    names = db.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
    return {
        name: db.execute(f"PRAGMA table_info({name})").fetchall()
        if kind == "table"
        else re.sub(r"\s", "", sql or "")
        for kind, name, sql in names
    }


def test_reading_an_old_store_leaves_it_as_it_is(tmp_path):
    result = results(old_store(tmp_path))["shop"]
    assert (result.failures, result.gate.status) == (20, "pass")
    assert result.recent_failures[-1].line.endswith("ERROR timeout after 20 ms")
    assert (tmp_path / "relmon.db").read_bytes() == RELEASED.read_bytes()


def test_a_migration_keeps_a_copy_and_gives_the_schema_of_a_new_store(tmp_path):
    before, read = dump(old_store(tmp_path) / "relmon.db"), results(tmp_path)
    with closing(database.create_or_open(tmp_path)) as db, closing(database.scratch()) as new:
        assert shape(db) == shape(new)
    assert dump(tmp_path / "relmon.db.format-1") == before
    assert results(tmp_path) == read


def test_an_old_daemons_store_is_not_migrated_under_it(tmp_path):
    with (
        locked(old_store(tmp_path)),
        pytest.raises(RelmonError, match="older relmon; restart"),
        database.open_existing(tmp_path, write=True),
    ):
        pass
    assert dump(tmp_path / "relmon.db")[0] == 1


def migrate_and_die(folder, steps):
    """Migrates in a process that is killed after so many steps. False if it finished first."""
    if pid := os.fork():
        return os.waitpid(pid, 0)[1] == signal.SIGKILL
    countdown, connect = iter(range(steps)), sqlite3.connect

    def step(*_):
        if next(countdown, None) is None:
            os.kill(os.getpid(), signal.SIGKILL)

    def doomed(*arguments, **options):
        db = connect(*arguments, **options)
        step()
        db.set_trace_callback(step)
        db.execute("PRAGMA cache_size = 1")  # So that unfinished work reaches the disk.
        return db

    sqlite3.connect, os.fsync = doomed, step
    try:
        database.create_or_open(folder)
    finally:
        os._exit(0)


def test_a_migration_survives_a_kill_at_any_point(tmp_path):
    folder = old_store(tmp_path / "whole")
    before, expected = dump(folder / "relmon.db"), results(folder)
    formats, steps = set(), 0
    while migrate_and_die(folder := old_store(tmp_path / str(steps)), steps):
        after = dump(folder / "relmon.db")
        formats.add(after[0])
        assert after == before or after[0] == database.FORMAT
        database.create_or_open(folder).close()
        assert results(folder) == expected
        assert dump(folder / "relmon.db.format-1") == before
        steps += 1
    assert formats == {1, database.FORMAT}


def test_a_build_from_before_a_reset_in_an_old_store_can_be_compared_with(tmp_path):
    """`store-1-resets.db` has three builds on two servers, and is of the same release."""
    shutil.copy(RELEASED.with_name("store-1-resets.db"), tmp_path / "relmon.db")
    before = results(tmp_path)["shop"]
    with closing(database.create_or_open(tmp_path)) as db, database.transaction(db):
        project = StoredProject.find(db, "shop")
        settings = structs.replace(project.settings(), target_mtbf=None, against="2")
        replay = Replay(project, Setup("shop", settings))
        replay.advance(clock())
        result = replay.publish(replay.assess(), catching_up=False)
        old = before.builds[1]
        assert (result.failures, result.test_time) == (28, before.test_time)
        assert (result.comparison.incidents, result.comparison.test_time) == (29, old.test_time)
        assert (result.grouped, "earlier relmon" in result.notes[0]) == (False, True)
        replay.reset("4", clock(), all_read=True)
        result = replay.publish(replay.assess(), catching_up=False)
        assert (result.grouped, result.notes) == (True, [])
        assert result.comparison.incidents < result.comparison.failures == 29
