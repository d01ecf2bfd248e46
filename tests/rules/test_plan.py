import math

import numpy as np
import pytest

from rules.plan import plan


def simulate(mtbf, target, ratio, alpha, beta, runs=40_000):
    """Wald's test written out from its two rates: (accepted, time, failures) of each run."""
    rng = np.random.default_rng(7)
    slope = math.log(ratio) / target
    lower, upper = math.log(beta / (1 - alpha)), math.log((1 - beta) / alpha)
    level, time, failures = np.zeros(runs), np.zeros(runs), np.zeros(runs)
    accepted, running = np.zeros(runs, bool), np.arange(runs)
    while running.size:
        gap = rng.exponential(mtbf, running.size)
        room = (level[running] - lower) / slope
        accepts = gap >= room
        accepted[running] = accepts
        time[running] += np.minimum(gap, room)
        failures[running] += ~accepts
        level[running] += math.log(ratio) - slope * gap
        running = running[~accepts & (level[running] < upper)]
    return accepted, time, failures


@pytest.mark.parametrize("settings", [(8.0, 2.0, 0.05, 0.2), (3.0, 1.4, 0.1, 0.01)])
def test_prospects_agree_with_simulation(settings):
    for prospect in plan(*settings).prospects:
        exact = (prospect.accept, prospect.time, prospect.failures)
        for value, sample in zip(exact, simulate(prospect.mtbf, *settings), strict=True):
            error = 4 * sample.std() / math.sqrt(sample.size) + 1e-4
            assert value == pytest.approx(sample.mean(), abs=error)


def test_the_default_plan():
    default = plan(8.0)
    chances = {prospect.mtbf: prospect.accept for prospect in default.prospects}
    assert chances[default.good_mtbf] == pytest.approx(0.96, abs=0.003)
    assert chances[default.bad_mtbf] == pytest.approx(0.20, abs=0.003)
    assert default.good_mtbf == pytest.approx(2 * default.bad_mtbf)
    assert default.fewest_reject == 5
    assert default.shortest_accept == pytest.approx(17.9834, abs=1e-4)


def test_extreme_builds_keep_their_digits():
    awful, perfect = plan(1.0, mtbfs=[0.005, 1e12]).prospects
    assert awful.accept < 1e-100
    assert awful.failures == pytest.approx(5, abs=1e-6)
    assert perfect.time == pytest.approx(plan(1.0).shortest_accept)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"target_mtbf": 0}, "target_mtbf"), ({"target_mtbf": 1, "ratio": 1.0001}, "raise ratio")],
)
def test_a_plan_that_cannot_be_run_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        plan(**arguments)
