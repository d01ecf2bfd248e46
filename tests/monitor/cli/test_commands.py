import json
import os
import pty
import re
import subprocess
from pathlib import Path

import pytest
from pytest import approx

from monitor import __version__
from monitor.cli.flags import ALL_KEYS
from monitor.config.validation import project_settings
from monitor.project.live import LiveProject
from monitor.project.pacing import Pacing
from monitor.project.setup import Setup
from monitor.store.database import create_or_open
from tests.programs import loghub
from tests.scenarios.harness import RELMON, ROOT, environment, line

COMMANDS = ["run", "demo", "analyze", "scan", "status", "gate", "reset", "export", "plan", "check"]
COMMANDS += ["compare", "faults", "waive", "silence", "prune"]
DATA = ROOT / "monitor" / "data"
PUBLISHED = json.loads((ROOT / "tests" / "data" / "published.json").read_text())


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example(cli, command):
    assert re.search(rf"Examples?:\s+relmon {command}", cli(command, "--help").out)


def test_version(cli):
    assert cli("--version").out == f"relmon {__version__}\n"


def test_a_mistyped_command_gets_a_suggestion(cli):
    assert "Did you mean 'status'" in cli("statsu").err


def test_an_interrupt_does_not_exit_as_a_rejection_does(cli, monkeypatch):
    def interrupt(arguments):
        raise KeyboardInterrupt

    monkeypatch.setattr("monitor.cli.scan.named_files", interrupt)
    assert cli("scan", "app.log").code == 130


def test_every_key_is_a_flag_and_is_in_the_reference(cli):
    reference = (ROOT / "docs" / "configuration.md").read_text()
    helps = cli("run", "--help").out, cli("analyze", "--help").out
    for key in ALL_KEYS:
        assert all(f"--{key.replace('_', '-')} " in text for text in helps)
        assert f"`{key}`" in reference


@pytest.mark.parametrize("arguments", [["--help"], ["status"], ["gate", "p"]])
def test_quick_commands_import_no_numerical_library(site_with_store, arguments):
    env = environment(PYTHONPROFILEIMPORTTIME="1")
    done = subprocess.run(
        [*RELMON, *arguments], cwd=site_with_store, env=env, capture_output=True, text=True
    )
    assert done.returncode in (0, 3)
    assert "click" in done.stderr
    assert not re.search(r"\| +(scipy|numpy|apprise|werkzeug)\b", done.stderr)


@pytest.fixture
def site_with_store(tmp_path):

    (tmp_path / "relmon-state").mkdir()
    db = create_or_open(tmp_path / "relmon-state")
    LiveProject(db, Setup("p", project_settings({"logs": "/none"}, "")), [], Pacing(), 0).close()
    db.close()
    return tmp_path


@pytest.mark.parametrize(
    ("log", "match", "lines", "first", "failures"),
    [
        ("Hadoop", None, 152, "2015-10-18T18:04:11.034000+00:00", 50),
        ("Apache", None, 595, "2005-12-04T04:47:44+00:00", 237),
        ("HDFS", None, 0, None, 0),
        ("HDFS", " WARN ", 80, "2008-11-09T21:40:43+00:00", None),
        ("OpenStack", " WARNING ", 31, None, None),
        ("Linux", "authentication failure", 490, "-06-14T15:16:01+00:00", None),
        ("HealthApp", ".", 2000, "2017-12-23T22:15:29.606000+00:00", None),
    ],
)
def test_real_logs(cli, log, match, lines, first, failures):
    arguments = [loghub() / f"{log}.log", "--json", "--timezone", "UTC"]
    arguments += ["--match", match] if match else []
    found = cli("scan", *arguments).lines()
    assert len(found) == lines
    assert first is None or found[0]["time"].endswith(first)
    assert failures is None or cli("analyze", *arguments).json()["failures"] == failures


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["scan", "absent.log"], "absent.log: no such file"),
        (["analyze", "absent.log"], "absent.log: no such file"),
        (["scan", "."], "is a folder"),
        (["scan", "app.log", "--match", "("], "match"),
        (["scan", "untimed.log"], "time_format"),
        (["analyze", "untimed.log"], "time_format"),
        (["analyze", "app.log", "--target-mtbf", "soon"], "'soon' is not a duration"),
        (["analyze", "app.log", "--target-mtbf", "8"], "8 has no unit"),
        (["analyze", "app.log", "--end", "3"], "--end is for tables"),
        (["analyze", "app.log", "--html", "app.log"], "would overwrite"),
        (["analyze", "app.log", "--html", "absent/r.html"], "absent/r.html"),
        (["analyze", "app.log", DATA / "xie.csv"], "analyse it by itself"),
        (["analyze", DATA / "xie.csv", "--target-mtbf", "8h"], "--time-unit"),
        (["analyze", DATA / "xie.csv", "--end", "5"], "before the last failure"),
        (["run"], "nothing to watch"),
        (["run", "--config", "absent.toml"], "absent.toml"),
        (["status", "--state", "."], "no store here"),
        (["plan"], "--target-mtbf"),
    ],
)
def test_bad_input_gets_one_message_and_status_2(cli, arguments, message):
    Path("app.log").write_text(line(0) + line(1))
    Path("untimed.log").write_text("ERROR no time here\n" * 9)
    done = cli(*arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
    assert "internal error" not in done.err


def test_text_leads_with_the_verdict_and_log_text_cannot_steer_the_terminal(cli):
    Path("a.log").write_text("".join(line(n / 9, text="x\x07\x1b]0;y\x9b") for n in range(9)))
    out = cli("analyze", "a.log", "a.log", "--target-mtbf", "8h", "--incidents", "off").out
    assert out.startswith("REJECT: this build fails too often. 9 failures in")
    assert not re.search("[\x07\x1b\x9b]", out + cli("scan", "a.log").out)


def test_a_terminal_gets_colour():
    ours, theirs = pty.openpty()
    command = [*RELMON, "analyze", DATA / "ibm.csv", "--target-mtbf", "500"]
    subprocess.run(command, stdout=theirs, env=environment(), check=True)
    assert os.read(ours, 20).startswith(b"\x1b[31m")
    os.close(ours)
    os.close(theirs)


def test_a_log_that_is_not_understood_keeps_the_others_from_accepting(cli):
    Path("good.log").write_text("".join(line(hour, "INFO") for hour in range(31)))
    Path("bad.log").write_text("ERROR no time here\n" * 9)
    arguments = ("--target-mtbf", "8h", "--json")
    assert cli("analyze", "good.log", *arguments).json()["sprt"]["verdict"] == "accept"
    done = cli("analyze", "*.log", *arguments)
    assert (done.json()["sprt"]["verdict"], done.json()["alerts"]) == ("continue", [])
    assert "bad.log" in done.err


@pytest.mark.parametrize("source", ["table", "log"])
def test_the_published_sprt_uses_the_fit_to_all_the_data(cli, source):
    path = DATA / "xie.csv"
    if source == "log":
        times = [float(row.split(",")[1]) for row in path.read_text().split()[1:]]
        (path := Path("xie.log")).write_text(line(0, "INFO") + "".join(map(line, times)))
    flags = "--model log-power --sprt published --delta 0.25 --debounce 0s --json"
    result = cli("analyze", path, *flags.split()).json()
    rows = [
        [r["failure"], r["time"], r["accept_at"], r["reject_at"]] for r in result["sprt"]["rows"]
    ]
    for row, expected in zip(rows, PUBLISHED["log_power_sprt"]["xie"]["rows"], strict=True):
        assert row == approx(expected, abs=1e-3)  # The paper's rows use its rounded estimates.
    assert [a["failure"] for a in result["alerts"] if a["kind"] == "reject"] == [14]


def test_a_table_of_dates_gives_what_a_log_of_them_gives(cli):
    lines = [line(hours) for hours in (0, 1, 1.001, 4, 30, 31, 90)]
    Path("a.log").write_text("".join(lines))
    Path("a.csv").write_text("when\n" + "".join(text.split()[0] + "\n" for text in lines))
    flags = ("--target-mtbf", "8h", "--debounce", "5s", "--idle-after", "off", "--json")
    log, table = (cli("analyze", name, *flags).json() for name in ("a.log", "a.csv"))
    assert (table["failures"], table["test_time"]) == (6, approx(log["test_time"], abs=1e-3))
    assert [(a["kind"], a["at"][:16]) for a in table["alerts"]] == [
        (a["kind"], a["at"][:16]) for a in log["alerts"]
    ]
    assert table["sprt"]["verdict"] == "accept"


def test_quiet_time_after_the_last_failure_of_a_table_counts(cli):
    Path("t.csv").write_text("time (hours)\n1\n")
    flags = ("--target-mtbf", "8h", "--json")
    assert cli("analyze", "t.csv", *flags).json()["sprt"]["verdict"] == "continue"
    result = cli("analyze", "t.csv", "--end", "2d", *flags).json()
    assert (result["test_time"], result["sprt"]["verdict"]) == (48, "accept")


def test_all_models_make_one_ranked_table(cli):
    out = cli("analyze", DATA / "ntds.csv", "--model", "all").out
    assert len(re.findall(r"^  [\w-]+ +(?:ok|boundary|invalid) ", out, re.MULTILINE)) == 22


def test_plan(cli):
    assert "accepted after 18 h" in cli("plan", "--target-mtbf", "8h").out
    plan = cli("plan", "--target-mtbf", "8h", "--json").json()
    (bad,) = (p for p in plan["prospects"] if p["mtbf"] == plan["bad_mtbf"])
    assert bad["accept"] == approx(0.2, abs=0.005)


def test_a_bare_target_beside_a_list_of_dates_is_in_hours(cli):
    Path("t.csv").write_text("date\n2026-03-02\n2026-03-09\n2026-03-09\n2026-03-20\n")
    assert cli("analyze", "t.csv", "--target-mtbf", "48", "--json").json()["target_mtbf"] == 48
