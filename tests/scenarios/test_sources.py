"""The journal and test reports through the real daemon, with no configuration file."""

import json

from benchmarks.journals import Journal, entry
from monitor.domain.instants import MINUTE
from tests.programs import program
from tests.scenarios.harness import relmon

START = 1_740_000_000_000_000
QUIET = ("--state", "state", "--listen", "off")


def run(hour, passed=0, failed=0):
    cases = ['<testcase name="ok" time="60"/>'] * passed
    cases += [f'<testcase name="test_{n}" time="0.01"><failure/></testcase>' for n in range(failed)]
    return f'<testsuite timestamp="2025-03-01T{hour:02}:00:00Z">{"".join(cases)}</testsuite>'


def gate(site):
    done = site.command("gate", "default")
    return done.returncode, done.stdout


def test_a_unit_is_judged_and_gate_never_passes_over_its_unread_entries(site):
    program("systemd-journal-remote")
    journal = Journal(site.folder / "journal")
    journal.write(entry(START + n * MINUTE, "INFO served") for n in range(300))
    flags = (*QUIET, "--journal", "shop.service", "--journal-dir", "journal", "--target-mtbf", "1h")
    site.start(*flags)
    assert gate(site)[0] == 0
    site.stop()
    assert gate(site)[0] == 0
    systemd = {"_SYSTEMD_UNIT": "init.scope", "SYSLOG_IDENTIFIER": "systemd", "_PID": "1"}
    exited = "shop.service: Main process exited, code=killed, status=11/SEGV"
    journal.write([entry(START + 300 * MINUTE, exited, UNIT="shop.service", **systemd)])
    status, said = gate(site)
    assert status == 3 and "shop.service has records that it has not read" in said
    assert site.command("reset", "default", "--build", "2").returncode == 0
    result = site.result("default")
    assert (result["failures"], [build["failures"] for build in result["builds"]]) == (0, [1])


def test_reports_are_judged_as_they_appear_and_a_half_written_one_holds_the_gate(site):
    site.append("ci/1/junit.xml", run(1, passed=300))
    plan = ("--clock", "work", "--target-mtbf", "100", "--incidents", "off")
    site.start(*QUIET, "--reports", "ci/*/junit.xml", *plan)
    assert gate(site)[0] == 0
    bad = run(9, passed=5, failed=30)
    site.append("ci/2/junit.xml", bad[:-50])
    assert gate(site)[0] == 3
    site.append("ci/2/junit.xml", bad[-50:])
    site.append("ci/copy/junit.xml", bad)
    live = site.wait_result("default", lambda result: result["failures"] and not result["problems"])
    assert gate(site)[0] == 1
    assert (live["failures"], live["test_time"]) == (30, 335)
    assert "source_error" not in [alert["kind"] for alert in live["alerts"]]
    once = json.loads(relmon("analyze", site.folder / "ci/*/*", "--incidents=off", "--json").stdout)
    assert (once["failures"], round(once["test_time"] * 3600, 1)) == (30, 305 * 60 + 0.3)


def test_check_tries_every_source_and_shows_what_was_not_counted(site):
    program("systemd-journal-remote")
    Journal(site.folder / "journal").write([entry(START, "ERROR boom")])
    site.append("junit.xml", run(1, passed=3, failed=2))
    site.append("app.log", "2025-03-01T09:00:00Z ERROR disk full\n")
    keys = 'logs = "app.log"\nreports = "junit.xml"\njournal_dir = "journal"\nmatch = "boom"\n'
    site.configure(f'[projects.shop]\n{keys}journal = ["shop", "shpo"]')
    done = relmon("check", "--config", site.config)
    assert "junit.xml: readable, 2 failures in 5 cases" in done.stdout
    assert "shop.service: readable, 1 matching line seen" in done.stdout
    assert "`match` left out 1 error record" in done.stderr
    assert done.returncode == 2
    assert "projects.shop.journal: The journal has no entry for shpo.service" in done.stderr
