import math

import numpy as np
import pytest
from scipy import stats

from rules.plan import plan


def simulate(mtbf, target, ratio, alpha, beta, deadline=math.inf, most=0, runs=40_000):
    """Wald's test written out from its two rates: (accepted, time, failures) of each run."""
    rng = np.random.default_rng(7)
    slope = math.log(ratio) / target
    lower, upper = math.log(beta / (1 - alpha)), math.log((1 - beta) / alpha)
    level, time, failures = np.zeros(runs), np.zeros(runs), np.zeros(runs)
    accepted, running = np.zeros(runs, bool), np.arange(runs)
    while running.size:
        gap = rng.exponential(mtbf, running.size)
        room = (level[running] - lower) / slope
        left = deadline - time[running]
        overdue, room = left < room, np.minimum(room, left)
        accepts = gap >= room
        accepted[running] = accepts & (~overdue | (failures[running] <= most))
        time[running] += np.minimum(gap, room)
        failures[running] += ~accepts
        level[running] += math.log(ratio) - slope * gap
        running = running[~accepts & (level[running] < upper)]
    return accepted, time, failures


@pytest.mark.parametrize("deadline", [None, 13.0, 75.0])
@pytest.mark.parametrize("settings", [(8.0, 2.0, 0.05, 0.2), (3.0, 1.4, 0.1, 0.01)])
def test_prospects_agree_with_simulation(settings, deadline):
    found = plan(*settings, deadline=deadline)
    settings = (*settings, deadline or math.inf, found.deadline_failures or 0)
    for prospect in found.prospects:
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


@pytest.mark.parametrize("deadline", [10.0, 24.0, 50.0, 100.0, 400.0])
def test_a_deadline_keeps_the_risk_of_a_wrong_acceptance(deadline):
    assert plan(8.0, deadline=deadline).bad_accepted <= 0.22


def test_a_far_deadline_changes_nothing():
    far, none = plan(8.0, deadline=1e9), plan(8.0)
    for cut, whole in zip(far.prospects, none.prospects, strict=True):
        assert (cut.accept, cut.time) == pytest.approx((whole.accept, whole.time))


@pytest.mark.parametrize("deadline", [None, 72.0])
def test_the_fixed_test_has_the_same_risks_and_no_shorter_one_does(deadline):
    found = plan(8.0, deadline=deadline)

    def suffices(time, count):
        good, bad = stats.poisson.cdf(count, time / np.array([found.good_mtbf, found.bad_mtbf]))
        return 1 - good <= found.good_rejected + 1e-9 and bad <= found.bad_accepted + 1e-9

    fixed = found.fixed_test
    assert suffices(fixed.time, fixed.failures)
    shorter = np.linspace(1, fixed.time - 0.01, 60)
    assert not any(suffices(time, count) for time in shorter for count in range(20))


def test_extreme_builds_keep_their_digits():
    awful, perfect = plan(1.0, mtbfs=[0.005, 1e12]).prospects
    assert awful.accept < 1e-100
    assert awful.failures == pytest.approx(5, abs=1e-6)
    assert perfect.time == pytest.approx(plan(1.0).shortest_accept)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"target_mtbf": 0}, "target_mtbf"),
        ({"target_mtbf": 1, "ratio": 1.0001}, "raise ratio"),
        ({"target_mtbf": 8, "deadline": 1}, "deadline is too short: 84%"),
    ],
)
def test_a_plan_that_cannot_be_run_is_refused(arguments, words):
    with pytest.raises(ValueError, match=words):
        plan(**arguments)
