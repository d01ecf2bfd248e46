from pathlib import Path

import pytest
from pytest import approx

from tests.monitor.project.lines import busy, merged, storm


def write(name, hours, *faults):
    """Each fault is its text, and the hours between its failures."""
    failures = (
        storm(0.3 + index / 2, int(hours / every) - 1, every * 3600, text)
        for index, (text, every) in enumerate(faults)
    )
    Path(name).write_text("".join(merged(busy(0, hours, 120), *failures)))


@pytest.mark.parametrize(
    ("hours", "every", "status", "answer"),
    [(100, 4, 0, "no worse"), (100, 0.7, 1, "worse"), (7, 3, 3, "cannot tell yet")],
)
def test_two_logs_and_no_option_give_an_answer(cli, hours, every, status, answer):
    write("old.log", 100, ("timeout", 3))
    write("new.log", hours, ("timeout", every))
    assert cli("compare", "old.log", "new.log").out.startswith(f"Verdict: {answer}.")
    assert cli("compare", "old.log", "new.log", "--gate").code == status


def test_faults_that_are_new_gone_and_more_frequent(cli):
    write("old.log", 300, ("timeout", 30), ("cache miss", 12), ("steady", 21))
    write("new.log", 300, ("timeout", 3), ("deadlock", 12), ("steady", 21))
    other = cli("compare", "old.log", "new.log", "--json", "--html", "r.html").json()["comparison"]
    named = {key: [f["signature"] for f in other[key]] for key in ("new", "gone", "more")}
    assert named == {"new": ["deadlock"], "gone": ["cache miss"], "more": ["timeout"]}
    assert other["ratio"]["low"] < other["ratio"]["estimate"] < other["ratio"]["high"]
    assert "deadlock" in Path("r.html").read_text()


def test_a_table_can_be_compared_with_a_log_in_another_unit(cli):
    Path("old.csv").write_text("time (minutes)\n" + "".join(f"{180 * n}\n" for n in range(1, 31)))
    write("new.log", 90, ("timeout", 6))
    other = cli("compare", "old.csv", "new.log", "--json").json()["comparison"]
    assert (other["incidents"], other["test_time"]) == (30, approx(90))
    assert cli("compare", "new.log", "old.csv", "--json").json()["comparison"][
        "test_time"
    ] == approx(5400, rel=0.01)


def test_two_tables_of_counts(cli):
    for name, count in (("old.csv", 3), ("new.csv", 12)):
        Path(name).write_text("T,FC\n" + "".join(f"{day},{count}\n" for day in range(1, 11)))
    done = cli("compare", "old.csv", "new.csv", "--json", "--gate")
    assert (done.code, done.json()["comparison"]["ratio"]["estimate"]) == (1, approx(4, rel=0.05))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent.log", "new.log"], "absent.log: no such file"),
        (["bare.csv", "new.log"], "--time-unit"),
        (["new.log", "new.log", "--target-mtbf", "8h"], "in place of --target-mtbf"),
        (["new.log", "new.log", "--html", "new.log"], "would overwrite"),
    ],
)
def test_bad_input_is_named(cli, arguments, message):
    write("new.log", 9, ("timeout", 3))
    Path("bare.csv").write_text("time\n1\n5\n9\n")
    done = cli("compare", *arguments)
    assert (done.code, message in done.err) == (2, True), done.err
