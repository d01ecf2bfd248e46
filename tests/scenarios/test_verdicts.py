"""From a line in a log to a verdict, an alert and an exit status."""

import json
import signal
from datetime import UTC, datetime

import pytest

from tests.scenarios.harness import ROOT, line, relmon, wait_for

BURST = [line(0, "INFO", "up"), *(line(n / 10, text=f"boom {n}") for n in range(1, 9))]
QUIET = [line(n / 10, "INFO") for n in range(31)]


def test_three_projects_are_rejected_accepted_and_left_undecided(site, hook):
    site.configure(f"""
        [notify.ci]
        webhook = "{hook.url}"
        [projects.burst]
        logs = ["burst.log"]
        incidents = "off"
        target_mtbf = "8h"
        [projects.quiet]
        logs = ["quiet.log"]
        target_mtbf = "1s"
        clock = "wall"
        [projects.dead]
        logs = ["dead/*.log"]
        target_mtbf = "1s"
    """)
    site.append("quiet.log")
    site.append("dead/a.log", line(0, "INFO", "last words", datetime.now(UTC)))
    site.start().append("burst.log", *BURST)

    reject = hook.wait("reject", "burst")
    assert reject["failure"] == 5
    assert reject["at"] == "2025-03-01T00:30:00+00:00"
    assert reject["message"].startswith(
        "burst: REJECT. 5 failures in 30 min of testing; the target"
    )
    assert reject["message"].endswith("ERROR boom 5. Fix and run `relmon reset burst`.")
    hook.wait("accept", "quiet")
    gates = [site.command("gate", name).returncode for name in ("burst", "quiet", "dead")]
    assert gates == [1, 0, 3]

    assert site.stop() == 0
    assert site.result("burst")["failures"] == 8
    earned = site.result("quiet")["test_time"]
    site.start().wait_result("quiet", lambda result: result["test_time"] > earned + 3 / 3600)
    assert site.stop() == 0
    assert site.result("burst")["failures"] == 8
    assert sorted(hook.kinds()) == ["accept", "reject"]


def test_log_arguments_make_a_project_named_default(site, hook):
    flags = ("--state", "state", "--listen", "off", "--target-mtbf", "8h", "--notify", hook.url)
    site.start("app.log", *flags, "--incidents", "off").append("app.log", *BURST)
    assert hook.wait("reject")["project"] == "default"


def test_one_bad_log_stops_no_other_project(site, hook):
    site.configure(f"""
        notify.ci.webhook = "{hook.url}"
        defaults.target_mtbf = "8h"
        defaults.incidents = "off"
        projects.bad.logs = ["bad.log"]
        projects.good.logs = ["good.log"]
    """)
    site.append("bad.log", "ERROR with no time\n" * 50)
    site.start().append("good.log", *BURST)
    hook.wait("reject", "good")
    assert "time_format" in hook.wait("source_error", "bad")["message"]
    assert "bad.log" in site.command("status").stdout


def test_gate_does_not_accept_over_lines_that_were_never_read(site):
    plain = 'incidents = "off", after_verdict = "restart"'
    site.configure(f'projects.p = {{logs = ["p.log"], target_mtbf = "1h", {plain}}}')
    site.append("p.log", *QUIET)
    assert site.start().command("gate", "p", "--wait", "30s").returncode == 0
    site.stop()
    assert site.command("gate", "p").returncode == 0
    site.append("p.log", *(line(3 + n / 100) for n in range(9)))
    done = site.command("gate", "p")
    assert done.returncode == 3
    assert "p.log has lines that it has not read" in done.stdout
    assert site.start().command("gate", "p").returncode == 1


def test_gate_fails_while_a_regression_is_active(site):
    site.configure('projects.p = {logs = ["p.log"], target_mtbf = "10m", after_verdict = "hold"}')
    site.append("p.log", line(0, "INFO"), *(line(n) for n in range(1, 60)))
    assert site.start().command("gate", "p").returncode == 0
    site.append("p.log", *(line(59 + n / 20, text="deadlock") for n in range(1, 12)))
    done = site.command("gate", "p")
    assert (done.returncode, site.result("p")["sprt"]["verdict"]) == (1, "accept")
    (alert,) = (a for a in site.result("p")["alerts"] if a["kind"] == "regression")
    assert '× "deadlock"' in alert["message"]
    assert "since about 2025-03-03 11:0" in alert["message"]


@pytest.mark.parametrize("daemon", ["up", "down"])
def test_reset_and_export(site, daemon):
    site.configure('projects.p = {logs = ["p.log"], target_mtbf = "8h", incidents = "off"}')
    site.append("p.log", *BURST[:3])
    site.start()
    if daemon == "down":
        site.stop(signal.SIGKILL)
    site.append("p.log", *BURST[3:])
    assert site.command("reset", "p", "--build", "=2").returncode == 0
    site.append("p.log", line(50, "INFO"), line(51), line(53, text='a "b", c'))
    if daemon == "down":
        site.start()

    result = site.wait_result("p", lambda result: result["failures"] == 2)
    assert [(b["verdict"], b["failures"]) for b in result["builds"]] == [("reject", 8)]
    exported = site.command("export", "p").stdout
    assert ",'=2," in exported
    site.append("p.csv", exported)
    again = json.loads(relmon("analyze", site.folder / "p.csv", "--json").stdout)
    assert (again["failures"], again["test_time"]) == (2, result["test_time"])


@pytest.mark.parametrize(
    ("data", "keys", "kind", "failure"),
    [
        (
            "xie",
            'model = "log-power", sprt = "published", delta = 0.25, '
            'params = "a=0.030479,b=3.650341"',
            "reject",
            14,
        ),
        ("s2", 'model = "log-power", sprt = "published", delta = 0.25', "accept", 26),
        (
            "xie-hundreds",
            'model = "gompertz-published", chart = "published", '
            "params = {a = 30.526286, b = 0.055202, c = 0.50032}",
            "chart_low",
            11,
        ),
    ],
)
def test_the_published_rules_alert_from_the_daemon(site, hook, data, keys, kind, failure):
    rows = (ROOT / "monitor" / "data" / f"{data}.csv").read_text().split()[1:]
    site.configure(f"""
        notify.ci.webhook = "{hook.url}"
        projects.p = {{logs = ["p.log"], debounce = "0s", {keys}}}
    """).start()
    start = datetime(2020, 1, 1, tzinfo=UTC)
    failures = (line(float(row.split(",")[1]), start=start) for row in rows)
    site.append("p.log", line(0, "INFO", start=start), *failures)
    alert = hook.wait(kind)
    assert alert["failure"] == failure
    assert "published" in alert["message"]


def test_a_second_daemon_is_refused(site):
    site.configure('projects.p.logs = ["p.log"]').start()
    second = relmon("run", "--config", site.config)
    assert second.returncode == 2
    assert "already running" in second.stderr
    site.append("p.log", *BURST)
    wait_for(lambda: site.result("p")["failures"] == 8)


def test_the_demo_shows_a_build_accepted_and_a_bad_one_caught():
    done = relmon("demo", "--seconds", "6", "--listen", "127.0.0.1:0")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Dashboard: http://127.0.0.1:" in done.stdout
    assert done.stdout.index("build 1.0: ACCEPT") < done.stdout.index("build 1.1: REJECT")


def test_gate_does_not_accept_while_a_log_is_gone(site):
    site.configure('projects.p = {logs = ["p.log"], target_mtbf = "1h"}')
    site.append("p.log", *QUIET)
    assert site.start().command("gate", "p").returncode == 0
    (site.folder / "p.log").unlink()
    site.wait_result("p", lambda result: result["problems"])
    done = site.command("gate", "p")
    assert (done.returncode, done.stdout[:18]) == (3, "p: DO NOT SHIP YET")


@pytest.mark.parametrize("pattern", ["*.log", "caf\udce9.log"])
def test_a_file_name_need_not_be_utf8(site, pattern):
    site.append("caf\udce9.log", line(0, "INFO"), line(1), *(line(n, "INFO") for n in range(2, 31)))
    site.start(pattern, "--state", "state", "--listen", "off", "--target-mtbf", "8h")
    assert site.wait_result("default", lambda result: True)["failures"] == 1
    site.stop()
    assert site.command("gate", "default").returncode == 0
    assert "caf" in site.command("export", "default").stdout
    done = relmon("analyze", pattern, "--json", "--html", "r.html", cwd=site.folder)
    assert json.loads(done.stdout)["failures"] == 1
