"""However the input is split, delayed or interrupted, the daemon ends where `analyze` does."""

import itertools
import random

import pytest

from tests.monitor.project.rig import START, comparable
from tests.scenarios.harness import line

TEXTS = ("timeout after {} ms", "no row {}", "deadlock in job_{}", "disk full")


def history(chance, length=220, banners=False):
    """(hours, line) in time order, with bursts, ties, pauses, and a rate that jumps about."""
    hours, rate, lines = 0.0, 0.3, [(0.0, line(0, "INFO", "up"))]
    for index in range(length):
        if chance.random() < 0.03:
            rate = chance.choice((0.05, 0.3, 0.9))
        hours += chance.choice((0, 2, 40, 300, 300, 900, 900, 9000)) * chance.random() / 3600
        if banners and chance.random() < 0.02:
            text = line(hours, "INFO", f"starting build {index // 60}")
        elif chance.random() < rate:
            text = line(hours, "ERROR", chance.choice(TEXTS).format(index))
        else:
            text = line(hours, "INFO", "fine")
        lines.append((hours, text))
    return lines


def some_keys(chance):
    choices = {
        "target_mtbf": ("20m", "45m"),
        "debounce": (None, None, "0s", "2m"),
        "idle_after": (None, None, "off", "30s", "20m"),
        "count": (None, None, None, "faults"),
        "after_verdict": (None, None, "restart", "hold"),
        "model": ("auto", "goel-okumoto", "log-power", "constant"),
        "build_pattern": (None, r"starting build (?P<build>\d+)"),
        "order": (1, 1, 3),
    }
    return {key: chance.choice(values) for key, values in choices.items()} | {"alert_limit": 9999}


def pieces(chance, items, most):
    remaining = iter(items)
    while piece := list(itertools.islice(remaining, chance.randint(1, most))):
        yield piece


@pytest.mark.parametrize("seed", range(16))
def test_any_split_into_batches_ticks_and_restarts_gives_the_result_of_analyze(project_with, seed):
    chance = random.Random(seed)
    project = project_with(**some_keys(chance))
    text = "".join(text for _, text in history(chance, banners=True))
    for piece in pieces(chance, text, 700):
        project.write(*piece)
        if chance.random() < 0.3:
            project.wait(chance.random() / 20)
        if chance.random() < 0.2:
            project.restart()

    expected = project.analysed()
    assert comparable(project.result) == comparable(expected)
    assert project.delivered() == expected.alerts
    assert expected.failures or expected.builds


@pytest.mark.parametrize("seed", range(6))
def test_on_the_wall_clock_ticks_between_lines_change_nothing(project_with, seed):
    chance = random.Random(seed)
    project = project_with(now=START, **some_keys(chance) | {"clock": "wall", "idle_after": None})
    for hours, text in history(chance, 90):
        due = START + round(hours * 3600e6)
        if chance.random() < 0.5:
            project.wait(chance.random() * (due - project.now) / 1e6)
        project.now = due
        project.write(text)
        if chance.random() < 0.1:
            project.restart()
    project.now += 7200_000_000
    project.restart()

    assert comparable(project.result) == comparable(project.analysed())


@pytest.mark.parametrize("seed", range(12))
def test_files_that_lag_each_other_end_in_the_result_of_analyze(project_with, seed):
    chance = random.Random(seed)
    pooled = {"server_pattern": r"(?P<server>\w)\.log"} if seed % 2 else {}
    project = project_with("a", **some_keys(chance) | pooled)
    # Each file starts a moment later, since the order of ties across files is not defined.
    feeds = {
        name: pieces(chance, [t.replace("+00", f"{n}+00") for _, t in history(chance, 70, True)], 9)
        for n, name in enumerate("abc")
    }
    while feeds:
        name = chance.choice(sorted(feeds))
        if piece := next(feeds[name], None):
            project.write(*piece, name=name)
        else:
            del feeds[name]
        if chance.random() < 0.1:
            project.restart()

    result = project.wait(5)
    assert comparable(result, "alerts") == comparable(project.analysed(), "alerts")
    told = [a.kind for a in result.alerts if a.kind in ("accept", "reject")]
    assert result.verdict == "continue" or told[-1] == result.verdict


@pytest.mark.parametrize("seed", range(8))
def test_on_the_work_clock_any_split_gives_the_result_of_analyze(project_with, seed):
    chance = random.Random(seed)
    keys = {"clock": "work", "work_pattern": "fine", "target_mtbf": chance.choice((2, 5))}
    project = project_with(**some_keys(chance) | keys)
    for piece in pieces(chance, [text for _, text in history(chance, banners=True)], 9):
        project.write(*piece)
        if chance.random() < 0.2:
            project.restart()

    expected = project.analysed()
    assert comparable(project.result) == comparable(expected)
    assert project.delivered() == expected.alerts
    assert expected.test_time or expected.builds
