"""Test time is earned only by testing."""

import math

import pytest
from pytest import approx

from tests.monitor.project.rig import HOUR, START
from tests.scenarios.harness import line

QUIET_ACCEPT = 8 * math.log(0.95 / 0.2) / math.log(2)


def beats(first, last):
    return [line(hour, "INFO", "fine") for hour in range(first, last + 1)]


def test_acceptance_falls_between_lines_at_the_crossing_time(rig):
    project = rig()
    assert project.write(*beats(0, 17)).verdict == "continue"
    result = project.write(*beats(18, 20))
    assert result.sprt.decisions[0].time == approx(QUIET_ACCEPT)
    assert result.alerts[0].at.startswith("2025-03-01T17:59:00")
    assert project.kinds() == ["accept"]


def test_a_server_that_stopped_earns_nothing_and_is_reported_once(rig):
    project = rig()
    project.write(*beats(0, 2))
    assert project.wait(14 * 60).alerts == []
    project.wait(2 * 60)
    project.restart()
    result = project.wait(100 * 3600)
    assert (result.test_time, result.verdict) == (2, "continue")
    assert project.kinds() == ["silent"]


def test_a_log_that_resumes_can_fall_silent_again(rig):
    project = rig(silent_after="1m")
    for hour in (0, 2):
        project.write(*beats(hour, hour + 1))
        project.wait(61)
    assert project.kinds() == ["silent", "resumed", "silent"]


def test_the_wall_clock_runs_with_no_lines(rig):
    project = rig(clock="wall", now=START)
    assert project.wait(17.9 * 3600).verdict == "continue"
    assert project.wait(0.1 * 3600).verdict == "accept"
    project.wait(100 * 3600)
    assert project.kinds() == ["accept"]


def test_the_wall_clock_does_not_run_for_a_log_that_never_was(rig):
    project = rig(None, clock="wall")
    result = project.wait(100 * 3600)
    assert (result.test_time, result.verdict) == (0, "continue")
    assert project.kinds() == ["source_error"]


def test_no_acceptance_while_a_log_is_gone(rig, tmp_path):
    project = rig(clock="wall", now=START)
    project.write(*beats(0, 0))
    (tmp_path / "app.log").unlink()
    project.wait(1)
    result = project.wait(30 * 3600)
    assert (result.verdict, result.withheld, project.kinds()) == (
        "continue",
        True,
        ["source_error"],
    )
    assert project.write(*beats(30, 30)).verdict == "accept"
    assert sorted(project.kinds()) == ["accept", "recovered"]


def test_idle_gaps_are_left_out(rig):
    result = rig(idle_after="90m").write(*beats(0, 3), *beats(60, 62))
    assert (result.test_time, result.verdict) == (5, "continue")


def test_start_moves_time_zero_either_way(rig):
    project = rig(start="2025-03-01T02:00Z", debounce="0s")
    result = project.write(line(0), line(1), line(3), *beats(4, 5))
    assert (result.failures, result.test_time) == (1, 3)
    project.restart(start="2025-02-28T23:00Z")
    assert (project.result.failures, project.result.test_time) == (3, 6)


def test_debounce_does_not_extend_and_its_window_earns_nothing(rig):
    seconds = (0, 100, 102, 104.999, 105, 109, 111)
    result = rig(time_unit="s").write(*(line(s / 3600) for s in seconds), line(1, "INFO"))
    assert [failure.at[14:19] for failure in result.recent_failures] == [
        "00:00",
        "01:40",
        "01:45",
        "01:51",
    ]
    assert result.test_time == approx(3600 - 4 * 5, abs=0.01)


@pytest.mark.parametrize(("pattern", "hours"), [(r"(?P<server>s\d+)\.log", 9 * 2 + 1), (None, 2)])
def test_servers_pool_their_time_and_a_dead_one_earns_no_more(rig, pattern, hours):
    project = rig("s0", server_pattern=pattern)
    for server in range(10):
        project.append(*beats(0, 2 if server else 1), name=f"s{server}")
    project.settle()
    result = project.wait(5)
    assert result.test_time == hours
    assert result.verdict == ("accept" if pattern else "continue")
    if pattern:
        assert result.alerts[0].at.startswith("2025-03-01T01:53:13")  # 1 + (17.983 - 10) / 9


def test_debounce_is_per_server(rig):
    project = rig("a", server_pattern=r"(?P<server>\w)\.log")
    for name in "ab":
        project.append(*beats(0, 0), line(1), line(1.0005), name=name)
    project.settle()
    assert project.wait(5).failures == 2


def test_a_log_of_no_server_counts_its_failures_and_earns_no_time(rig):
    project = rig("s1", server_pattern=r"(?P<server>s\d)\.log")
    project.append(*beats(0, 1), name="s1")
    project.write(*beats(0, 30), line(30), name="other")
    result = project.wait(5)
    assert (result.failures, result.test_time) == (1, 1)
    assert [problem.code for problem in result.problems] == ["no_server"]


def test_one_wild_timestamp_earns_no_acceptance(rig):
    project = rig(now=START + 3 * HOUR)
    project.write(*beats(0, 2), line(24 * 365, "INFO"))
    result = project.write(*beats(3, 3))
    assert (result.test_time, result.verdict) == (3, "continue")


def test_an_acceptance_dated_in_the_future_waits_until_then(rig):
    project = rig(now=START + HOUR)
    result = project.write(*beats(0, 1), *beats(19, 20))
    assert (result.verdict, result.withheld, project.kinds()) == ("continue", True, [])
    assert "future" in result.headline


@pytest.mark.parametrize("idle_after", [None, "100h"])
def test_a_stray_old_line_earns_a_new_build_nothing(rig, idle_after):
    project = rig(now=START + 40 * HOUR, idle_after=idle_after)
    project.write(*beats(0, 1))
    project.reset()
    project.now += 2 * HOUR
    result = project.write(line(1.001, "INFO"), *beats(41, 42))
    assert (result.test_time, result.verdict) == (1, "continue")


@pytest.mark.parametrize("text", ["segfault\n", "2025-03-01T00:00:00Z segfault\n"])
def test_the_wall_clock_accepts_nothing_over_one_line_that_is_not_understood(rig, text):
    project = rig(clock="wall", now=START)
    project.write(text)
    assert project.wait(30 * 3600).verdict == "continue"
    assert project.kinds() == ["source_error"]


def test_a_result_that_rests_on_one_pause_or_an_idle_match_says_so(rig):
    project = rig(match="EROR")
    idle, pause = project.write(*beats(0, 2), *beats(50, 51)).notes
    assert idle.startswith("No line has fitted `match`")
    assert "one stretch of 48 h with no line, from 2025-03-01T02:00:00Z" in pause
    assert project.write(*beats(52, 99), line(100, "EROR")).notes == []
    project.restart(start="2025-02-01T00:00Z")
    assert "from 2025-02-01T00:00:00Z" in project.result.notes[0]


def test_an_mtbf_far_beyond_the_length_of_the_test_is_withheld(rig):
    failures = (line(0.03 + n / 180) for n in range(11))
    result = rig().write(line(0, "INFO"), *failures, line(0.8, "INFO"))
    assert result.forecast.mtbf is None
    assert "all but stopped" in result.forecast.why_not["mtbf"]


def test_no_acceptance_is_shown_while_a_failure_waits_for_a_slower_server(rig):
    project = rig("a", server_pattern=r"(?P<server>\w)\.log")
    project.write(*beats(0, 20), name="a")
    assert project.wait(5).verdict == "accept"
    project.append(*beats(19, 20), name="b")
    project.append(line(20.5), name="a")
    project.live.step(project.now)
    assert (project.result.verdict, project.result.failures) == ("continue", 0)
    result = project.wait(5)
    assert (result.verdict, result.failures) == ("accept", 1)
