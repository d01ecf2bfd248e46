"""Old history and storms reach people as summaries."""

from tests.monitor.project.rig import HOUR, START
from tests.monitor.project.test_changing_past import burst
from tests.monitor.project.test_test_time import beats
from tests.scenarios.harness import line


def flips(count):
    """Lines that reject and accept in turn, so many times each."""
    for day in range(0, 100 * count, 100):
        yield from (*beats(day, day), *burst(day + 0.5, 14), *beats(day + 1, day + 99))


def test_old_history_is_recorded_and_sent_as_one_summary(rig, tmp_path):
    (tmp_path / "app.log").write_text("".join(flips(2)))
    project = rig()
    recorded = [a.kind for a in project.result.alerts if a.kind in ("accept", "reject")]
    assert recorded == ["reject", "accept"] * 2
    (summary,) = project.delivered()
    assert summary.kind == "summary"
    assert "ACCEPT" in summary.message
    assert "2 reject" in summary.message
    project.restart()
    assert project.delivered() == []


def test_news_from_a_short_stop_is_sent_as_itself(rig):
    project = rig(now=START + HOUR + HOUR // 10)
    project.append(line(0, "INFO"), *burst(1))
    project.restart()
    assert project.kinds() == ["reject"]


def test_a_storm_is_capped_and_ends_with_the_present_verdict(rig):
    project = rig(alert_limit=6)
    result = project.write(*flips(10))
    assert project.delivered() == result.alerts[:6]
    project.restart()
    project.wait(11)
    assert "summary" in project.kinds()

    project.write(*flips(20))
    assert project.delivered() == []
    result = project.wait(61)
    kinds = project.kinds()
    assert kinds[-1] == "summary"
    assert result.verdict in kinds
    assert len(kinds) <= 3
