import numpy as np
import pytest
from scipy import stats

from core.fit import fit
from core.goodness import Cells, dispersion, u_band, u_bins, u_test
from core.history import History
from core.intervals import Intervals
from core.models import MODELS
from tests.core.samples import drawn

DAYS = np.arange(1.0, 101)


def chance(name, seen, end):
    return Cells(seen, end).chance(fit(MODELS[name], seen, end))


@pytest.mark.parametrize("faults", [40, 300])
@pytest.mark.parametrize("intervals", [None, 12, 200])
def test_the_true_model_fails_the_test_as_often_as_its_level(faults, intervals):
    rng, chances = np.random.default_rng(0), []
    for _ in range(250):
        times = np.sort(rng.exponential(size=rng.poisson(faults)))
        seen = History.of(times[times < 2])
        if intervals:
            counts, edges = np.histogram(times, intervals, (0, 2))
            seen = Intervals(edges[1:], counts)
        chances.append(chance("goel-okumoto", seen, 2.0))
    assert 0.04 < np.mean(np.array(chances) < 0.1) < 0.15
    assert np.mean(np.array(chances) < 0.01) < 0.03


def test_a_summarised_history_is_judged_as_fairly():
    history = History.of(drawn("growth", 20_000))
    assert chance("goel-okumoto", history, history.last) > 0.01
    assert chance("musa-okumoto", history, history.last) < 1e-9


def test_no_model_passes_for_a_relapse():
    history = History.of(drawn("relapse", 60))
    assert max(chance(name, history, history.last) or 0 for name in MODELS) < 1e-3


def test_a_few_failures_give_no_answer():
    assert chance("goel-okumoto", History.of(range(1, 13)), 12.0) is None


def test_the_u_plots_distance_is_kolmogorovs():
    places = np.random.default_rng(1).random(300) ** 1.2
    distance, p = u_test(u_bins(places[100:], u_bins(places[:100])))
    exact = stats.kstest(places, "uniform")
    assert exact.statistic - 0.025 < distance <= exact.statistic
    assert p == pytest.approx(stats.kstwo(300).sf(distance), rel=0.05)
    assert u_band(300, 0.01) == pytest.approx(stats.kstwo(300).isf(0.01), rel=0.01)


def test_dispersion_finds_batches_and_is_not_misled_by_a_trend_or_a_step():
    rng = np.random.default_rng(2)
    batches = 4 * rng.poisson(5, 100)
    assert dispersion(Intervals(DAYS, batches)) == pytest.approx(4, rel=0.3)
    for means in (100 * np.exp(-DAYS / 30), np.repeat([30, 150], 50)):
        assert dispersion(Intervals(DAYS, rng.poisson(means))) == 1
