import math

import numpy as np
import pytest

from core.fit import criteria, fit
from core.history import EXACT_UP_TO, History
from core.models import MODELS
from tests.core.samples import PATTERNS, SEARCHED, drawn


def test_a_short_history_is_exact():
    times = drawn("tied", EXACT_UP_TO)
    history = History.of(times)
    assert np.array_equal(history.times, times)
    assert (history.n, history.last) == (EXACT_UP_TO, times[-1])


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_summary_of_100000_failures_is_small_and_changes_no_result(pattern):
    times = drawn(pattern, 100_000)
    history = History.of(times)
    assert len(history.times) < 1000
    assert len(history.snapshot()) < 2 * len(History.of(times[:1000]).snapshot())
    for name in SEARCHED:
        found = fit(MODELS[name], history)
        curve, shape = found.curve, MODELS[name].shape
        # In logarithms, because a poor model's rate underflows at the last failures.
        log_rates = curve.log_scale + shape.log_rate(times / curve.unit, curve.point)
        exact = (log_rates - math.log(curve.unit)).sum() - found.mean(times[-1])
        assert found.log_likelihood == pytest.approx(exact, abs=1e-3)
        squares = ((np.arange(1, 100_001) - found.mean(times)) ** 2).sum()
        mse = squares / (100_000 - len(MODELS[name].params))
        assert criteria(found, history).mse == pytest.approx(mse, rel=1e-3)


@pytest.mark.parametrize("cut", [0, 1, EXACT_UP_TO, EXACT_UP_TO + 1, 2500])
def test_a_restored_history_continues_bit_for_bit(cut):
    times = drawn("growth", 4000)
    restored, whole = History.restore(History.of(times[:cut]).snapshot()), History.of(times)
    for time in times[cut:]:
        restored.append(time)
    assert restored.snapshot() == whole.snapshot()
    assert fit(MODELS["weibull"], restored) == fit(MODELS["weibull"], whole)


def test_times_that_differ_in_the_last_digit_are_summarised():
    times = 1e9 + np.sort(np.random.default_rng(0).integers(0, 3000, 20_000)) * 2.0**-23
    history = History.of(times)
    assert history.weights.sum() == pytest.approx(20_000)
    assert np.isfinite(history.ranks).all()
    assert times[0] <= history.times.min() <= history.times.max() <= times[-1]


@pytest.mark.parametrize("time", [0, -1, math.nan, math.inf, 1.5])
def test_a_bad_time_is_refused_and_changes_nothing(time):
    history = History.of([1, 2])
    with pytest.raises(ValueError, match="failure time"):
        history.append(time)
    assert history.snapshot() == History.of([1, 2]).snapshot()


@pytest.mark.parametrize("n", [10, 2000])
@pytest.mark.parametrize("kept", [0, 20, -3, -24])
def test_a_cut_snapshot_is_refused(n, kept):
    with pytest.raises(ValueError, match="damaged"):
        History.restore(History.of(drawn("growth", n)).snapshot()[:kept])
