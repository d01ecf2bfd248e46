"""When the store takes no writes or the logs give no bytes, nothing moves on or is lost."""

import sqlite3
from contextlib import closing

import pytest

from monitor.sources.files.content import FilesChangedError
from monitor.sources.files.reading import Reading
from monitor.store.database import connect
from monitor.store.series import read_series
from tests.monitor.project.lines import busy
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
        patch.setattr(Reading, "steps", changed)
        result = project.wait(30 * 3600)
    assert (result.verdict, [p.code for p in result.problems]) == ("continue", ["stalled"])
    assert project.kinds() == ["source_error"]


@pytest.mark.parametrize("damage", ["x'00'", "substr(state, 1, 40)", "'text'"])
def test_a_damaged_checkpoint_is_made_again(rig, damage):
    project = rig()
    before = project.write(*map(line, range(12)))
    project.db.execute(f"UPDATE checkpoints SET state = {damage}")
    project.restart()
    assert project.result == before


def test_an_acceptance_that_was_withheld_is_not_on_record_as_one(rig, tmp_path):
    project = rig(build_pattern=r"starting (?P<build>\S+)")
    project.write(*(f"no time here {n}\n" for n in range(9)), name="other")
    hours = [line(0, "INFO", "starting 1"), *(line(hour, "INFO") for hour in range(30))]
    assert project.write(*hours).withheld
    assert project.write(line(30, "INFO", "starting 2")).builds[0].verdict == "continue"
    (tmp_path / "other.log").unlink()
    project.restart(target_mtbf="7h")
    assert project.result.builds[0].verdict == "continue"


def test_a_log_that_comes_back_is_not_the_end_of_a_regression(rig, tmp_path):
    project = rig(alert_limit=1, model="constant", target_mtbf=None, debounce="0s")
    project.write(*map(line, range(60)))
    (tmp_path / "app.log").rename(tmp_path / "away")
    project.wait(1), project.wait(30)
    project.write(*(line(60 + n / 20) for n in range(12)), name="other")
    project.wait(1)
    assert "recovered" in [alert.kind for alert in project.result.alerts]
    project.wait(120)
    assert "regression" in project.kinds()
    turns = read_series(project.stored, project.result).regressions
    assert [turn.kind for turn in turns] == ["regression"]


def test_after_a_loss_only_the_testing_since_can_pass_the_build(project_with, tmp_path):
    project = project_with()
    project.append(*busy(0, 30, 12, "x" * 2000))  # More than one reading takes.
    project.live.step(project.now)
    (tmp_path / "app.log").write_text("".join(busy(30, 31)))
    result = project.wait(60)
    assert ([p.code for p in result.problems], result.gate.status) == (["lost"], "wait")
    assert "was lost unread" in result.gate.reasons[0]
    project.restart()
    assert project.write(*busy(31, 47)).gate.status == "wait"
    assert "accept" not in project.kinds()
    assert project.write(*busy(47, 50)).gate.status == "pass"
    assert project.kinds() == ["accept"]
