"""When the store takes no writes or the logs give no bytes, nothing moves on or is lost."""

import sqlite3
from contextlib import closing

import pytest

from monitor.sources.files.content import FilesChangedError
from monitor.sources.files.reading import Reading
from monitor.store.database import connect
from tests.monitor.project.rig import START
from tests.scenarios.harness import line


def test_a_full_store_loses_and_repeats_nothing(rig):
    project = rig(model="constant")
    project.write(line(0, "INFO"), line(1))
    before = project.stored.positions()
    project.db.execute("PRAGMA max_page_count = 1")
    project.append(*(line(2 + n / 100, text="x" * 500) for n in range(300)))
    for _ in range(2):
        with pytest.raises(sqlite3.OperationalError, match="full"):
            project.settle()
    assert (project.stored.positions(), project.result.failures) == (before, 1)
    project.db.execute("PRAGMA max_page_count = 1000000")
    assert project.write(line(9)).failures == 302
    assert project.kinds().count("reject") == 1


def test_time_spent_locked_out_earns_no_acceptance_over_unread_failures(rig, tmp_path):
    project = rig(clock="wall", now=START)
    project.db.execute("PRAGMA busy_timeout = 0")
    with closing(connect(tmp_path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            project.write(line(0, "INFO"))
        project.append(*(line(hour) for hour in range(1, 30)))
    assert project.wait(30 * 3600).failures == 29
    assert "accept" not in project.kinds()


def test_reading_that_never_settles_is_reported_and_accepts_nothing(rig, monkeypatch):
    project = rig(clock="wall", now=START)
    project.append(line(0, "INFO"))

    def changed(*_):
        raise FilesChangedError

    with monkeypatch.context() as patch:
        patch.setattr(Reading, "step", changed)
        result = project.wait(30 * 3600)
    assert (result.verdict, [p.code for p in result.problems]) == ("continue", ["stalled"])
    assert project.kinds() == ["source_error"]
