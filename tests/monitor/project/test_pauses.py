"""A pause earns no test time, and a slow log does."""

import random

import pytest
from pytest import approx

from tests.monitor.project.lines import at_random, busy, merged
from tests.monitor.project.rig import HOUR, START
from tests.scenarios.harness import line


def shifts(every, lasting, count, beat):
    return [text for n in range(count) for text in busy(n * every, n * every + lasting, beat)]


@pytest.mark.parametrize(
    ("lines", "earned"),
    [
        (shifts(24, 2, 12, 60), 24),
        (shifts(24, 8, 12, 1800), 96),
        (shifts(24, 8, 12, 3600), 96),
        (shifts(24, 1 / 6, 12, 30), 2),
        (shifts(1, 0, 49, 60), 48),
        (shifts(1, 0.2, 30, 30), 29.2),
        (shifts(6, 0, 20, 60), 114),
        ([*busy(0, 10, 3600), *busy(73, 80, 3600)], 17),
        ([*busy(0, 2), *busy(2.25, 3)], 2.75),
        ([line(0, "INFO"), *busy(60, 61)], 1),
    ],
    ids=[
        "nights",
        "sparse days",
        "office hours",
        "a nightly run",
        "an hourly line",
        "an hourly job",
        "a slow job",
        "an hourly job's weekend",
        "a restart",
        "a stray first line",
    ],
)
def test_time_is_earned_by_the_logs_own_rhythm(project_with, lines, earned):
    result = project_with().write(*lines)
    whole = (int(lines[-1][8:10]) - 1) * 24 + int(lines[-1][11:13]) + int(lines[-1][14:16]) / 60
    assert (result.test_time, result.paused) == (approx(earned), approx(whole - earned, abs=1e-6))
    assert ("Left out" in result.headline) == (result.paused > 0)


def test_a_log_of_nothing_but_failures_has_no_pauses(project_with):
    chance = random.Random(1)
    causes = at_random(1, 8, 0, 700)
    retries = [
        text.replace(text[14:16] + text[16:19], f"{minute:02}:00", 1)
        for text in causes
        for minute in chance.sample(range(60), chance.choice((0, 3, 30)))
    ]
    assert project_with().write(*merged(causes, retries)).paused == 0


def test_lines_at_random_lose_little_time(project_with):
    lines = [text.replace("ERROR", "INFO") for text in at_random(2, 0.25, 0, 500)]
    assert project_with().write(*lines).paused < 0.03 * 500


def test_no_acceptance_rests_on_a_few_long_gaps(project_with):
    project = project_with()
    result = project.write(line(0), line(2), line(70))
    assert (result.verdict, result.withheld, project.kinds()) == ("continue", True, [])
    assert "2 gaps with no line" in result.gate.reasons[0]
    result = project.write(*(line(70 + 20 * n) for n in range(1, 9)))
    assert (result.gate.status, project.kinds()) == ("pass", ["accept"])
    assert result.alerts == project.analysed().alerts


@pytest.mark.parametrize("idle_after", [None, "off"])
def test_a_late_line_and_one_in_the_second_of_a_reset_earn_nothing(project_with, idle_after):
    project = project_with(now=START + 26 * HOUR + 600_000, idle_after=idle_after)
    project.write(*busy(0, 1))
    project.reset()
    result = project.write(line(1.001, "INFO"), line(26, "INFO"))
    assert (result.test_time, result.verdict) == (0, "continue")
