import copy
import math

import numpy as np
import pytest

from rules.wald import QUIET_ENDINGS, Risks, SteadyTarget, WaldTest

QUIET = 8 * math.log(0.95 / 0.2) / math.log(2)


def make(restart=True, state=None):
    return WaldTest(SteadyTarget(8.0), Risks(), restart, state)


def feed(test, times):
    endings = []
    for time in times:
        endings += test.advance(time)
        endings += filter(None, [test.failure(time)])
    return endings


def test_the_statistic_is_the_log_likelihood_ratio_of_the_two_rates():
    test = make()
    feed(test, [1.0, 5.0, 6.0])
    good = math.log(2) / 8
    assert test.statistic(7.0) == pytest.approx(3 * math.log(2) - (2 * good - good) * 7)


def test_acceptance_falls_between_failures():
    test = make()
    assert feed(test, [2.0]) == []
    assert test.accept_in(10.0) == pytest.approx(QUIET + 8 - 10)
    (ending,) = test.advance(30.0)
    assert (ending.verdict, ending.count, ending.changed) == ("accept", 1, True)
    assert ending.time == pytest.approx(QUIET + 8)


def test_only_a_new_verdict_is_a_change():
    endings = feed(make(), [0.01 * i for i in range(1, 11)] + [40.0])
    assert [(e.verdict, e.changed) for e in endings] == [
        ("reject", True),
        ("reject", False),
        ("accept", True),
        ("accept", False),
    ]


def test_a_long_quiet_earns_no_credit_against_a_later_burst():
    endings = feed(make(), [1e9 + 0.01 * i for i in range(7)])
    assert [e.verdict for e in endings] == ["accept"] * QUIET_ENDINGS + ["reject"]
    assert 1e9 - QUIET <= endings[-1].since <= 1e9


def test_hold_keeps_the_first_verdict():
    test = make(restart=False)
    endings = feed(test, [50 + 0.01 * i for i in range(30)])
    assert [e.verdict for e in endings] == ["accept"]
    assert test.state.verdict == "accept"
    assert test.accept_in(51.0) is None


def test_ticks_and_a_copied_state_change_nothing():
    times = np.cumsum(np.random.default_rng(1).exponential(8, 200) ** 2 / 8).tolist()
    test, endings, last = make(), [], 0.0
    for time in times:
        for tick in np.linspace(last, time, 5)[:-1]:
            endings += test.advance(float(tick))
            test = make(state=copy.deepcopy(test.state))
        endings += feed(test, [time])
        last = time
    assert endings == feed(make(), times)
    assert {e.verdict for e in endings} == {"accept", "reject"}


@pytest.mark.parametrize(
    ("values", "key"),
    [((1.0, 0.05, 0.2), "ratio"), ((2, 0, 0.2), "alpha"), ((2, 0.1, math.nan), "beta"),
     ((2, 0.5, 0.5), "add up")],
)  # fmt: skip
def test_impossible_risks_are_refused_by_name(values, key):
    with pytest.raises(ValueError, match=key):
        Risks(*values)
