import os
import sqlite3
from contextlib import closing

import pytest

from monitor.domain.errors import RelmonError
from monitor.store.database import create_or_open, open_existing
from monitor.store.events import Cursor
from monitor.store.outcomes import Checkpoint, StoredOutcomes


def newer(path):
    create_or_open(path.parent).close()
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 99")


def foreign(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE recipes (name)")


def garbage(path):
    path.write_bytes(b"no database, this" * 500)


def cut_short(path):
    create_or_open(path.parent).close()
    path.write_bytes(path.read_bytes()[:10_000])


def overwritten(path):
    create_or_open(path.parent).close()
    data = path.read_bytes()
    path.write_bytes(data[:20_480] + b"\xff" * 4096 + data[24_576:])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (newer, "format version 99, newer"),
        (foreign, "not a relmon store"),
        (garbage, "damaged"),
        (cut_short, "damaged"),
        (overwritten, "damaged"),
    ],
)
def test_a_store_that_cannot_be_used_is_refused_by_name_and_left_alone(tmp_path, spoil, message):
    path = tmp_path / "relmon.db"
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(RelmonError, match=message) as caught:
        create_or_open(tmp_path)
    assert str(path) in str(caught.value)
    assert path.read_bytes() == before


def test_reading_a_store_does_not_create_one(tmp_path):
    with pytest.raises(RelmonError, match="no store here"), open_existing(tmp_path):
        pass
    assert list(tmp_path.iterdir()) == []


def test_checkpoints_thin_out_so_that_a_replay_costs_about_its_lateness(tmp_path):
    with closing(create_or_open(tmp_path)) as db:
        assert db.execute("PRAGMA journal_mode").fetchone() == ("wal",)
        journal = StoredOutcomes(db, 1)
        for step in range(1, 3001):
            journal.save(Checkpoint(Cursor(step, step), 0, step, b""))
        assert db.execute("SELECT count(*) FROM checkpoints").fetchone()[0] < 30
        for lateness in (0, 1, 7, 100, 1000):
            journal.discard_checkpoints(3000 - lateness)
            assert lateness <= 3000 - journal.rewind(0).serial <= 2 * lateness


def test_only_the_owner_and_the_group_can_read_the_store(tmp_path):
    before = os.umask(0)
    try:
        with closing(create_or_open(tmp_path)) as db:
            db.execute("INSERT INTO heartbeat VALUES (1, 1)")
            assert [path.stat().st_mode & 0o777 for path in tmp_path.iterdir()] == [0o640] * 3
    finally:
        os.umask(before)
