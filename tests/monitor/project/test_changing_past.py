"""Late lines, new settings and new builds."""

from pytest import approx

from tests.monitor.project.test_test_time import beats
from tests.scenarios.harness import line

BANNER = r"starting (?P<build>\S+)"


def burst(first, count=5, text="boom"):
    return [line(first + index / 100, text=text) for index in range(count)]


def test_late_failures_withdraw_an_acceptance_that_stays_on_record(rig):
    project = rig()
    assert project.write(*beats(0, 20)).verdict == "accept"
    result = project.write(line(5), name="late")
    assert (result.verdict, result.recent_failures[0].time) == ("continue", 5)
    assert [alert.kind for alert in result.alerts] == project.kinds() == ["accept", "summary"]
    assert "ACCEPT announced earlier no longer holds" in result.alerts[1].message
    project.write(*beats(21, 30))
    assert project.kinds() == ["accept"]


def test_late_failures_turn_an_acceptance_into_a_rejection(rig):
    project = rig()
    project.write(*beats(0, 18))
    assert project.write(*burst(1), name="late").verdict == "reject"
    assert project.kinds() == ["accept", "reject"]


def test_a_new_target_replays_the_failures_and_repeats_no_alert(rig):
    project = rig()
    project.write(*beats(0, 0), *burst(1), *beats(2, 3))
    assert project.kinds() == ["reject"]
    project.restart(target_mtbf="16h")
    assert (project.result.verdict, project.result.failures, project.kinds()) == ("reject", 5, [])
    project.restart(target_mtbf="10m")
    (summary,) = project.delivered()
    assert (project.result.verdict, summary.kind) == ("accept", "summary")
    assert "ACCEPT" in summary.message


def test_debounce_ignore_count_and_idle_after_are_replayed(rig):
    project = rig()
    project.write(*beats(0, 0), *burst(1, 4, "no row 7"), *burst(2, 2, "flaky"), *beats(9, 9))
    for keys, failures in [
        ({"debounce": "1m"}, 3),
        ({"debounce": "0s", "ignore": "flaky"}, 4),
        ({"count": "faults"}, 1),
    ]:
        project.restart(**keys)
        assert project.result.failures == failures
    assert [(s.signature, s.count) for s in project.result.signatures] == [("no row <*>", 4)]
    project.restart(idle_after="2h")
    assert project.result.test_time == approx(2.01)


def test_a_log_that_was_not_understood_is_read_again_under_a_new_match(rig):
    project = rig()
    lines = [f"2025-03-01T{hour:02}:00:00Z step {hour} crashed\n" for hour in range(24)]
    project.write(*lines)
    result = project.wait(10)
    assert (result.verdict, result.test_time) == ("continue", 0)
    assert [problem.code for problem in result.problems] == ["no_level"]
    project.restart(match="crashed")
    assert project.result.failures == 24


def test_reset_closes_the_build_with_all_that_was_written_before_it(rig):
    project = rig()
    project.write(*beats(0, 0), *burst(1, 4))
    project.append(line(1.5))
    result = project.reset("2.0")
    assert (result.build, result.failures, result.verdict) == ("2.0", 0, "continue")
    assert [(b.build, b.verdict, b.failures) for b in result.builds] == [(None, "reject", 5)]
    # The days between the builds were no testing of the new one.
    result = project.write(*beats(100, 101), *burst(102))
    assert result.test_time == approx(2.04, abs=0.01)
    assert [(a.kind, a.build) for a in project.delivered()] == [("reject", None), ("reject", "2.0")]
    project.restart(target_mtbf="1m")
    assert project.result.builds == result.builds


def test_a_banner_starts_a_build_unless_it_names_the_present_one(rig):
    project = rig(build_pattern=BANNER)
    project.write(line(0, "INFO", "starting 1.0"), *burst(1, 3))
    project.write(line(2, "INFO", "starting 1.0"), *burst(2.1, 2))
    result = project.write(line(90, "INFO", "starting 1.1"), *beats(91, 92))
    assert (result.build, result.failures, result.test_time) == ("1.1", 0, 2)
    (old,) = result.builds
    assert (old.build, old.verdict, old.failures) == ("1.0", "reject", 5)
    assert old.test_time == approx(2.11, abs=0.01)
