import math

import numpy as np
import pytest
from scipy import stats

from core.fit import fit
from core.forecast import Ensemble, steady_mtbf
from core.history import History
from core.models import get_model


def ensemble(names, times, end=None):
    history = History.of(times)
    fits = [fit(get_model(name), history, end) for name in names]
    return Ensemble(fits, history.n, end or history.last, end is None), fits[0]


def goel_okumoto(rng, faults=200):
    return np.sort(rng.exponential(size=rng.poisson(faults)))


def test_a_steady_rate_gets_the_chi_squared_interval():
    expected = 2 * 60 / stats.chi2(2 * 12).ppf([0.95, 0.05])
    for found in (steady_mtbf(12, 60.0, True), ensemble(["constant"], range(5, 61, 5))[0].mtbf()):
        assert found.estimate == pytest.approx(5)
        assert [found.low, found.high] == pytest.approx(expected, rel=1e-3)


def test_one_model_gives_its_own_estimates():
    times = goel_okumoto(np.random.default_rng(1))
    found, best = ensemble(["goel-okumoto"], times[times < 2], 2.0)
    a, b = best.params["a"], best.params["b"]
    assert found.mtbf().estimate == pytest.approx(math.exp(2 * b) / (a * b))
    assert found.remaining().estimate == pytest.approx(a - best.n)
    assert found.time_to(1.0).estimate == pytest.approx(math.log(a * b) / b - 2)


def test_intervals_cover_nine_times_in_ten_under_the_true_model():
    rng, covered = np.random.default_rng(5), []
    for _ in range(250):
        times = goel_okumoto(rng)
        found, _ = ensemble(["goel-okumoto"], times[times < 2], 2.0)
        ahead, low, high = found.band(0.5)
        truths = (math.exp(2) / 200, np.sum(times >= 2), math.log(200 / 5) - 2)
        ranges = (found.mtbf(), found.remaining(), found.time_to(1 / 5))
        covered.append(
            [r.low <= truth <= r.high for r, truth in zip(ranges, truths, strict=True)]
            + [low[-1] <= np.sum(times < ahead[-1]) <= high[-1]]
        )
    assert np.mean(covered, axis=0) == pytest.approx([0.9] * 4, abs=0.055)


def test_a_rival_that_fits_far_better_moves_the_estimate():
    times = np.arange(1, 101) ** 2.0
    assert ensemble(["constant"], times)[0].mtbf().estimate == pytest.approx(100)
    found = ensemble(["constant", "power-law"], times)[0].mtbf()
    assert found.low < 200 < found.high
    assert found.estimate == pytest.approx(200, rel=0.15)


def test_no_growth_reaches_no_target_and_counts_no_faults():
    found, _ = ensemble(["constant"], range(1, 101))
    assert found.time_to(2.0).low == math.inf
    assert found.time_to(0.5).high == 0
    assert found.remaining() is None
