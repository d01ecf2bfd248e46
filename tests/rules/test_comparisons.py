"""The tests against an earlier build and a control, and the limits that go with them."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from rules.bounds import rate_ratio, shown_mtbf
from rules.contrasts import drifted, more_frequent
from rules.evidence import AgainstEarlier
from rules.paired import PairedTest
from rules.wald import Risks, SteadyTarget, WaldTest


def against(theirs, their_time, **options):
    evidence = AgainstEarlier(2.0, theirs)
    return WaldTest(
        SteadyTarget(their_time / evidence.length), Risks(), evidence=evidence, **options
    )


def first_verdict(test, rng, mtbf, end):
    time = 0.0
    while (time := time + rng.exponential(mtbf)) < end:
        if endings := test.advance(time) or list(filter(None, [test.failure(time)])):
            return endings[0].verdict
    return next((ending.verdict for ending in test.advance(end)), "continue")


def test_the_statistic_integrates_out_the_earlier_rate():
    test = against(10, 50.0)
    for time in (1.0, 2.0, 9.0):
        test.failure(time)
    prior = stats.gamma(10, scale=1 / 50)

    def evidence(k):
        return integrate.quad(lambda r: (k * r) ** 3 * math.exp(-k * r * 12) * prior.pdf(r), 0, 3)

    assert test.statistic(12.0) == pytest.approx(math.log(evidence(2)[0] / evidence(1)[0]))
    assert test.statistic(12.0 + test.accept_in(12.0)) == pytest.approx(Risks().lower)


@pytest.mark.parametrize("theirs", [0, 1, 2])
def test_an_earlier_build_with_next_to_no_failures_never_passes_another(theirs):
    test = against(theirs, 50.0)
    assert (test.advance(1e12), test.accept_in(1e12)) == ([], None)


def test_the_chance_of_stalling_is_a_gamma_tail():
    for theirs in (3, 10, 30):
        exact = stats.gamma(theirs).sf(2 * (theirs * math.log(2) + Risks().lower))
        assert AgainstEarlier(2.0, theirs).stalls(Risks().lower) == pytest.approx(exact, abs=0.005)


@pytest.mark.parametrize(("mtbf", "wrong"), [(1.0, "reject"), (0.5, "accept")])
def test_a_deadline_against_an_earlier_build_has_the_risks_that_it_states(mtbf, wrong):
    """They hold for a deadline that is a given share of the earlier build's test time."""
    rng, verdicts = np.random.default_rng(5), []
    for their_time in rng.gamma(20, size=2500):
        test = against(20, their_time, deadline=0.5 * their_time)
        verdicts.append(first_verdict(test, rng, mtbf, 0.5 * their_time))
    stated = test.cutoff.good_rejected if wrong == "reject" else test.cutoff.bad_accepted
    assert "continue" not in verdicts
    assert verdicts.count(wrong) / 2500 == pytest.approx(stated, abs=0.025)


def side_by_side(rng, rate, shares, **options):
    test = PairedTest(Risks(), False, **options)
    for time, share in enumerate(shares):
        ours = rng.random() < rate * share / (1 + rate * share)
        if endings := test.advance(time) or test.incident(time, ours, share):
            return endings[0][0].verdict, test
    return "continue", test


@pytest.mark.parametrize("shares", [[1.0], [0.1], [0.05, 0.5, 2.0]])
def test_side_by_side_keeps_its_risks_whatever_the_shares(shares):
    rng = np.random.default_rng(6)
    equal, worse = (
        [side_by_side(rng, rate, shares * 900)[0] for _ in range(700)] for rate in (1, 2)
    )
    assert 0.02 < equal.count("reject") / 700 < 0.07
    assert 0.13 < worse.count("accept") / 700 < 0.245


def test_a_deadline_side_by_side_has_the_risks_that_it_states():
    rng = np.random.default_rng(7)
    runs = [side_by_side(rng, 2, [1.0] * 20, deadline=14.5) for _ in range(600)]
    (stated,) = {test.state.cutoff.bad_accepted for _, test in runs if test.state.cutoff}
    assert np.mean([verdict == "accept" for verdict, _ in runs]) == pytest.approx(stated, abs=0.05)
    assert stated <= 0.22


def test_a_deadline_with_no_incident_on_either_side_passes_nothing():
    test = PairedTest(Risks(), deadline=5.0)
    assert test.advance(9.0) == []
    assert (test.state.verdict, test.state.overdue) == ("continue", True)


def test_an_incident_is_weighed_when_it_settles_unless_it_is_taken_back():
    test = PairedTest(Risks())
    for time in range(3):
        test.incident(time, False, 1.0)
    assert test.incident(3.0, False, 1.0, settles=0.5) == []
    test.take_back()
    assert test.advance(5.0) == test.incident(5.0, False, 1.0, settles=0.5) == []
    ((ending, control),) = test.advance(99.0)
    assert (ending.verdict, ending.time, ending.count, control) == ("accept", 5.5, 0, 4)


@pytest.mark.parametrize("count", [0, 3, 40, 50_000])
def test_the_shown_mtbf_is_where_the_mixture_reaches_ten(count):
    mean = 1 / shown_mtbf(count, 1.0)
    log_gamma = special.gammaln(count + 1) + math.log(special.gammainc(count + 1, mean))
    assert mean - (count + 1) * math.log(mean) + log_gamma == pytest.approx(math.log(10), abs=1e-4)


def test_the_shown_mtbf_is_seldom_ever_above_the_truth():
    needed = np.array([1 / shown_mtbf(count, 1.0) for count in range(250)])
    times = np.random.default_rng(8).exponential(size=(4000, 250)).cumsum(axis=1)
    assert 0.07 < (times > needed).any(axis=1).mean() < 0.11


def test_the_limits_of_the_ratio_are_where_the_mixture_is_ten_times_as_likely():
    def likelihood(ratio):
        return ratio**7 / (1 + 0.1 * ratio) ** 12 / (1 + 0.5 * ratio) ** 9

    mixture = integrate.quad(lambda ratio: likelihood(ratio) / (1 + ratio) ** 2, 0, 500)[0]
    estimate, low, high = rate_ratio(7, {0.1: 12, 0.5: 9})
    assert [likelihood(low), likelihood(high)] == pytest.approx([mixture / 10] * 2, rel=1e-3)
    assert likelihood(estimate) > max(likelihood(estimate * 0.999), likelihood(estimate * 1.001))


def test_a_side_with_no_failure_leaves_the_ratio_open_at_one_end():
    assert rate_ratio(0, {1.0: 0}) is None
    assert rate_ratio(0, {1.0: 10})[:2] == (0, 0)
    estimate, low, high = rate_ratio(10, {1.0: 10})
    assert (estimate, high) == (pytest.approx(20), None)
    assert 1 < low < estimate


@pytest.mark.parametrize(("earlier", "tested"), [(0, 1), (4, 1), (4, 30), (900, 5)])
def test_more_frequent_is_the_exact_binomial_test(earlier, tested):
    for count in range(1, 2 * earlier + 30):
        chance = stats.binom.sf(count - 1, count + earlier, 2 / 5)
        assert more_frequent(count, 2.0, earlier, 3.0, tested) == (chance <= 0.05 / tested)
    assert not more_frequent(9, 0.0, 1, 1.0)


def test_only_a_clear_rise_is_drift():
    assert drifted(40, 100.0, 45, 50.0) == pytest.approx(2.25)
    assert drifted(4, 100.0, 5, 50.0) is drifted(40, 100.0, 2, 50.0) is None
