"""A build inherits no evidence, from other logs or from lines read under other keys."""

from pytest import approx

from tests.monitor.project.lines import busy, merged
from tests.scenarios.harness import line

OOPS = [line(hour, "WARN", "oops") for hour in range(1, 19, 2)]


def test_a_new_match_reads_the_build_again(project_with):
    project = project_with()
    assert project.write(*merged(busy(0, 20), OOPS)).gate.status == "pass"
    project.restart(also_match="oops")
    result = project.result
    assert (result.failures, result.gate.status, result.notes) == (9, "fail", [])
    assert result.sprt == project.analysed().sprt
    assert project.write(line(21, "WARN", "oops")).failures == 10
    project.restart(also_match=None)
    assert (project.result.failures, project.result.gate.status) == (0, "pass")


def test_reading_again_repeats_no_alert_and_keeps_earlier_builds_out(project_with):
    project = project_with()
    project.write(*busy(-3, -2), line(-2))
    project.reset("2")
    before = project.write(*busy(0, 20))
    assert project.kinds() == ["accept"]
    project.restart(also_match="oops")
    result = project.result
    assert (result.failures, result.test_time, result.gate.status) == (0, 20, "pass")
    assert (result.builds, project.kinds()) == (before.builds, [])


def test_only_the_present_builds_lines_need_still_be_there(project_with, tmp_path):
    project = project_with("old", build_pattern=r"starting (?P<build>\S+)")
    project.write(line(-9, "INFO", "starting 1"), *busy(-9, -8), line(-8), name="old")
    before = project.write(line(0, "INFO", "starting 2"), *merged(busy(0, 20), OOPS[:1]))
    (tmp_path / "old.log").unlink()
    project.restart(also_match="oops")
    result = project.wait(60)
    assert (result.build, result.failures, result.builds) == ("2", 1, before.builds)
    assert result.test_time == approx(19, abs=0.5)


def test_a_build_that_cannot_be_read_again_waits_and_loses_nothing(project_with, tmp_path):
    project = project_with("old")
    project.write(*merged(busy(0, 20), OOPS), name="old")
    project.write(*busy(20, 21), line(21))
    (tmp_path / "old.log").unlink()
    project.append(line(24), *busy(24, 26))
    project.restart(also_match="oops")
    result = project.wait(60)
    assert (result.failures, result.gate.status) == (2, "wait")
    assert "`also_match` changed" in result.gate.reasons[0]
    project.restart()
    assert project.result.gate == result.gate
    project.reset()
    assert project.write(*busy(30, 50)).gate.status == "pass"


def test_a_new_zone_after_a_reset_cannot_tell_the_builds_apart(project_with):
    project = project_with()
    project.write(*busy(0, 1))
    project.reset()
    project.write(*busy(2, 22))
    project.restart(timezone="Asia/Tokyo")
    assert "`timezone` changed" in project.result.gate.reasons[0]


def test_another_log_starts_a_new_build_and_says_so(project_with, tmp_path):
    a, b = (str(tmp_path / f"{name}.log") for name in "ab")
    project = project_with("a", logs=a)
    assert project.write(*busy(0, 20), name="a").gate.status == "pass"
    project.append(*busy(3, 4, text="another test"), name="b")
    project.restart(logs=b)
    result = project.result
    assert (result.test_time, result.gate.status) == (1, "wait")
    assert [(build.verdict, build.test_time) for build in result.builds] == [("accept", 20)]
    assert result.notes[0].startswith("A new build has started")
    project.restart(logs=a)
    assert (project.result.test_time, len(project.result.builds)) == (20, 2)


def test_a_log_that_moved_or_was_joined_by_another_is_the_same_test(project_with, tmp_path):
    project = project_with("a", logs=str(tmp_path / "a.log"))
    project.write(*busy(0, 5), line(5), name="a")
    (tmp_path / "a.log").rename(tmp_path / "c.log")
    project.restart(logs=str(tmp_path / "c.log"))
    project.append(*busy(5, 6, text="other"), name="d")
    project.restart(logs=str(tmp_path / "*.log"))
    assert (project.result.failures, project.result.builds) == (1, [])


def test_dropping_one_of_two_logs_drops_its_evidence(project_with, tmp_path):
    project = project_with("a")
    project.append(*busy(0, 20), name="a")
    project.write(*busy(0, 1, text="other"), name="b")
    project.restart(logs=str(tmp_path / "b.log"))
    assert (project.result.test_time, project.result.gate.status) == (0, "wait")
