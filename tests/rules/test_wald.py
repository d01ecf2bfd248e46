import copy
import math

import numpy as np
import pytest

from rules.evidence import AgainstEarlier
from rules.wald import QUIET_ENDINGS, Ending, Risks, SteadyTarget, WaldTest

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


def lives(mtbf, builds, targets, guarded):
    """The verdicts of each build, at a target of 1."""
    rng = np.random.default_rng(11)
    for _ in range(builds):
        times = np.sort(rng.uniform(0, targets, rng.poisson(targets / mtbf))).tolist()
        yield [
            e.verdict for e in feed(WaldTest(SteadyTarget(1.0), Risks(), guarded=guarded), times)
        ]


@pytest.mark.parametrize(("mtbf", "wrong"), [(1 / math.log(2), "reject"), (0.7213, "accept")])
def test_waiting_seldom_overturns_a_guarded_verdict(mtbf, wrong):
    guarded, plain = (list(lives(mtbf, 400, 90, each)) for each in (True, False))
    assert [life[0] for life in guarded] == [life[0] for life in plain]
    assert np.mean([life[0] != wrong and wrong in life for life in plain]) > 0.3
    assert np.mean([life[0] != wrong and wrong in life for life in guarded]) < 0.03


def test_a_guarded_verdict_is_overturned_when_it_said_it_would_be():
    test = WaldTest(SteadyTarget(8.0), Risks(), guarded=True)
    assert [e.verdict for e in feed(test, [0.1, 0.2, 0.3, 0.4, 0.5])] == ["reject"]
    wait = test.accept_in(0.5)
    assert 3 * QUIET < wait < 4 * QUIET
    first, second = test.advance(0.5 + wait + 1.5 * QUIET)
    assert (first.time, second.time) == pytest.approx((0.5 + wait, 0.5 + wait + QUIET))
    now = second.time + QUIET / 2
    needed = test.reject_after(now)
    assert needed > 8
    assert [bool(test.failure(now)) for _ in range(needed)] == [False] * (needed - 1) + [True]


@pytest.mark.parametrize(("count", "verdict"), [(8, "accept"), (9, "reject")])
@pytest.mark.parametrize("restart", [True, False])
def test_a_deadline_ends_the_first_test(count, verdict, restart):
    test = WaldTest(SteadyTarget(8.0), Risks(), restart, deadline=72.0)
    assert feed(test, np.linspace(7, 70, count)) == []
    assert test.accept_in(71.0) == (1.0 if verdict == "accept" else None)
    (ending,) = test.advance(75.0)
    assert (ending.verdict, ending.time, ending.by_deadline) == (verdict, 72.0, True)
    assert not any(later.by_deadline for later in test.advance(500.0))


def test_counts_are_looked_at_only_at_the_ends_of_intervals():
    test = WaldTest(SteadyTarget(8.0), Risks(), guarded=True)
    assert test.look(24.0, 1) is None
    assert test.look(48.0, 2) == Ending("accept", 48.0, 3, 0.0, True)
    assert test.look(49.0, 6) is None
    assert test.look(50.0, 10**6).verdict == "reject"
    assert WaldTest(SteadyTarget(8.0), Risks(), deadline=72.0).look(80.0, 9).by_deadline


@pytest.mark.parametrize("evidence", [None, AgainstEarlier(2.0, 30)])
def test_no_split_changes_a_guarded_test_with_a_deadline(evidence):
    def build(state=None):
        plan, state = SteadyTarget(8.0), copy.deepcopy(state)
        return WaldTest(plan, Risks(), True, state, guarded=True, deadline=40.0, evidence=evidence)

    gaps = [8.0] * 6 + [0.3] * 40 + [900.0] + [0.1] * 60
    test, endings, last = build(), [], 0.0
    for time in (times := np.cumsum(gaps).tolist()):
        for tick in np.linspace(last, time, 5)[:-1]:
            endings += test.advance(float(tick))
            test = build(test.state)
        endings += feed(test, [time])
        last = time
    assert endings == feed(build(), times)
    assert endings[0].by_deadline
    assert [e.verdict for e in endings if e.changed][-2:] == ["accept", "reject"]
