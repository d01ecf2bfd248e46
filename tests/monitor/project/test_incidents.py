"""With default settings, one cause is counted once, and waiting is no way to a pass."""

from datetime import datetime

from pytest import approx

from tests.monitor.project.lines import busy, merged, storm
from tests.scenarios.harness import line


def test_a_retry_storm_is_one_incident_and_its_time_is_no_test_time(project_with):
    project = project_with()
    result = project.write(*merged(busy(0, 6), storm(2, 31)))
    assert (result.incidents, result.failures, result.verdict) == (1, 31, "continue")
    assert "1 incident (31 failures)" in result.headline
    assert 4.3 < result.test_time < 5.5
    assert [f.incident for f in project.live._replay.outcomes.failures(0)] == [1, *[None] * 30]
    (alert,) = project.delivered()
    assert (alert.kind, alert.failure, alert.at[11:16]) == ("incident", 3, "02:02")


def test_failures_that_never_stop_reject_when_the_incident_alert_said(project_with):
    project = project_with()
    result = project.write(*merged(busy(0, 12), storm(1, 11 * 60)))
    incident, reject = (a for a in result.alerts if a.kind in ("incident", "reject"))
    promised = float(incident.message.split("rejected in about ")[1].split(" h")[0])
    taken = datetime.fromisoformat(reject.at) - datetime.fromisoformat(incident.at)
    assert taken.total_seconds() / 3600 == approx(promised, rel=0.05)
    assert f"5 incidents ({reject.failure} failures)" in reject.message
    assert result.gate.status == "fail"


def test_an_open_incident_of_three_holds_the_gate_until_it_ends(project_with):
    project = project_with()
    assert project.write(*busy(0, 19), *storm(19.01, 2)).gate.status == "pass"
    result = project.write(line(19.1))
    assert (result.verdict, result.gate.status) == ("accept", "wait")
    assert result.headline.startswith("DO NOT SHIP YET")
    assert project.write(*busy(19.2, 21)).gate.status == "pass"


def test_a_log_that_ends_in_a_crash_holds_the_gate_until_testing_goes_on(project_with):
    project = project_with()
    ending = line(19.01), line(19.0101, "FATAL", "exiting"), line(19.0102, "INFO", "bye")
    result = project.write(*busy(0, 19), *ending)
    assert (result.failures, result.gate.status) == (1, "wait")
    assert "ends in a crash" in result.gate.reasons[0]
    assert project.write(*busy(19.1, 19.2)).gate.status == "pass"


def test_an_acceptance_is_not_announced_while_another_server_is_in_a_storm(project_with):
    project = project_with("a", server_pattern=r"(?P<server>\w)\.log")
    project.append(*merged(busy(17.9, 18), storm(17.9, 5)), name="b")
    project.append(*busy(0, 27), name="a")
    project.settle()
    result = project.wait(5)
    assert (result.withheld, project.kinds()) == (True, ["incident"])
    assert "still open on b" in result.gate.reasons[0]
    project.write(*busy(18.01, 27), name="b")
    assert project.wait(5).gate.status == "pass"


def test_a_log_of_no_server_cannot_keep_an_incident_open_for_ever(project_with):
    project = project_with("s1", server_pattern=r"(?P<server>s\d)\.log")
    project.append(*busy(0, 12), name="s1")
    project.write(*(line(hour) for hour in (1, 4, 7, 10)), name="other")
    assert project.wait(5).incidents == 4


def test_on_the_work_clock_an_idle_server_earns_nothing(project_with):
    project = project_with(clock="work", target_mtbf=500, work_pattern="served")
    result = project.write(*busy(0, 1, 10), *busy(1.1, 40, text="GET /healthz"))
    assert (result.test_time, result.time_unit, result.verdict) == (361, "work", "continue")
    assert "763 units of work more" in result.headline
    result = project.write(*busy(41, 44, 10))
    assert (result.test_time, result.gate.status) == (361 + 1081, "pass")
    assert result.alerts[-1].at == "2025-03-02T19:07:00+00:00"  # The 1,124th request.


def test_the_work_clock_says_when_it_sees_no_work(project_with):
    result = project_with(clock="work", target_mtbf=500).write(*busy(0, 1, text="tick"))
    assert any("work_pattern" in text for text in [*result.notes, *map(str, result.problems)])
    assert result.gate.status == "wait"


def test_an_acceptance_earned_by_other_lines_than_before_says_so(project_with):
    project = project_with()
    result = project.write(*busy(0, 2), *busy(2.02, 20, text="GET /healthz 200"))
    assert result.gate.status == "pass"
    assert "far less varied" in result.notes[0]
    assert "`work_pattern`" in project.delivered()[0].message
    project.reset()
    assert "far fewer" in project.write(*busy(30, 32, 3), *busy(32.02, 50)).notes[0]
    project.reset()
    start_up = [line(60, "INFO", f"loading {name}") for name in ("db", "the cache", "a b c")] * 500
    assert project.write(*start_up, *busy(60, 80)).notes == []
