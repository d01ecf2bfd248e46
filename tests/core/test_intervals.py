"""Counts for each interval, against the Poisson law, exact times and pysrat's own results."""

import math

import numpy as np
import pytest
from scipy import stats

from core.fit import criteria, fit, fixed
from core.history import History
from core.intervals import Intervals
from core.models import MODELS, get_model
from core.trend import laplace
from tests.core.samples import SEARCHED, drawn, public

ENDS = np.array([10.0, 15, 35, 43, 60, 61, 90, 120])
WITHIN = np.array([2, 4, 16, 7, 9, 0, 5, 1])
AT_END = np.array([1, 0, 0, 2, 0, 1, 0, 0])


def cut(times, count):
    ends = np.linspace(0, times[-1] * 1.01, count + 1)
    return Intervals(ends[1:], np.histogram(times, ends)[0])


@pytest.mark.parametrize("method", ["mle", "least-squares"])
@pytest.mark.parametrize("name", [name for name in SEARCHED if MODELS[name].ranked])
def test_the_likelihood_is_poisson_in_each_interval_with_a_rate_for_each_timed_failure(
    name, method
):
    seen = Intervals(ENDS, WITHIN, AT_END)
    found = fit(MODELS[name], seen, method=method)
    expected = np.diff(found.mean(ENDS), prepend=0)
    by_hand = stats.poisson.logpmf(WITHIN, expected).sum() + AT_END @ np.log(found.rate(ENDS))
    assert found.log_likelihood == pytest.approx(by_hand)
    if found.status == "ok":
        assert fixed(MODELS[name], found.params, seen).log_likelihood == pytest.approx(by_hand)
        for key in MODELS[name].params:
            for factor in (0.999, 1.001):
                near = fixed(MODELS[name], {**found.params, key: found.params[key] * factor}, seen)
                if method == "mle":
                    assert near.log_likelihood < found.log_likelihood
                else:
                    assert criteria(near, seen).mse > criteria(found, seen).mse


@pytest.mark.parametrize("name", [name for name in MODELS if MODELS[name].shape])
def test_finer_intervals_approach_the_exact_times(name):
    times = public("ntds-26")
    if name == "pareto2":  # which has no optimum for an S-shaped history
        times = np.sort(np.random.default_rng(0).pareto(1.0, 200))[:190]
    exact = fit(MODELS[name], History.of(times), times[-1] * 1.01).params
    rough, fine = (fit(MODELS[name], cut(times, count)).params for count in (20, 50_000))
    assert fine == pytest.approx(exact, rel=5e-3)
    assert all(abs(fine[key] - exact[key]) < abs(rough[key] - exact[key]) + 1e-9 for key in exact)


@pytest.mark.parametrize("name", SEARCHED)
def test_failures_at_the_ends_of_intervals_are_exact_times(name):
    times = drawn("s-shaped", 30)
    seen, history = Intervals(times, [0] * 30, [1] * 30), History.of(times)
    assert fit(MODELS[name], seen).log_likelihood == pytest.approx(
        fit(MODELS[name], history).log_likelihood
    )
    assert laplace(seen) == pytest.approx(laplace(history))


def test_a_late_failure_far_in_the_tail_keeps_its_digits():
    seen = Intervals([1, 2, 80, 81], [500, 200, 0, 1])
    found = fixed(MODELS["goel-okumoto"], {"a": 700, "b": 1}, seen)
    expected = 700 * np.exp(-seen.starts) * -np.expm1(seen.starts - seen.times)
    assert found.log_likelihood == pytest.approx(stats.poisson.logpmf(seen.within, expected).sum())


def test_the_trend_is_kanouns_statistic_for_equal_intervals():
    counts, k = np.array([9, 7, 8, 3, 4, 0, 1]), 7
    off = np.arange(k) @ counts - (k - 1) / 2 * counts.sum()
    expected = off / math.sqrt((k * k - 1) / 12 * counts.sum())
    assert laplace(Intervals(np.arange(1, 8), counts)) == pytest.approx(expected)
    assert laplace(Intervals([5], [12])) is None


def test_least_squares_counts_intervals_and_not_failures():
    seen = Intervals([1, 2, 3], [12, 6, 12])
    judged = criteria(fixed(MODELS["constant"], {"a": 10}, seen), seen)
    assert (judged.mse, judged.r2) == pytest.approx((4, 1 - 8 / 168))


def test_failures_in_too_few_intervals_are_said_plainly():
    found = fit(MODELS["weibull"], Intervals([1, 2, 3, 4], [0, 90, 40, 0]))
    assert (found.status, found.note) == (
        "too_few",
        "This model needs failures in at least 3 intervals.",
    )


@pytest.mark.parametrize(
    ("ends", "counts", "words"),
    [([1, 1], [0, 0], "rising"), ([1], [0.5], "whole number"), ([1, 2], [3], "a count for each")],
)
def test_bad_intervals_are_refused(ends, counts, words):
    with pytest.raises(ValueError, match=words):
        Intervals(ends, counts)


# Musa's System 17 by day, and the log-likelihoods that pysrat 0.2.7 reaches on it.
SYS17 = "0010000040100120121120311210010200101100321000000000001100000000"
PYSRAT = {
    "exp": -66.38674,
    "gamma": -60.24474,
    "lnorm": -61.40507,
    "llogis": -60.48167,
    "lxvmin": -60.37903,
    "tlogis": -60.49358,
    "txvmax": -60.10223,
    "pareto": -66.43528,
    "tnorm": -60.46254,
    "lxvmax": -62.96187,
    "txvmin": -61.28841,
}


@pytest.mark.parametrize("name", PYSRAT)
def test_pysrats_likelihood_is_reached_under_pysrats_name(name):
    counts = [int(digit) for digit in SYS17]
    found = fit(get_model(name), Intervals(np.arange(1, len(counts) + 1), counts))
    assert PYSRAT[name] - 1e-4 < found.log_likelihood < PYSRAT[name] + 2
