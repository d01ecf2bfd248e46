"""What is said of the fits and forecasts, beside their figures."""

import numpy as np
import pytest

from benchmarks import counts
from core.history import EXACT_UP_TO
from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.outcomes import Point
from tests.core.samples import PATTERNS, drawn, public
from tests.monitor.analysis.test_analysis import growth, only, run


@pytest.mark.parametrize("quiet", [1, 3, 50])
@pytest.mark.parametrize("pattern", PATTERNS)
def test_no_mtbf_is_absurd_and_any_difference_is_explained(pattern, quiet):
    times = drawn(pattern, 20)
    analysis, end = run(times, model="all")[0], times[-1] * quiet
    analysis.tick(end)
    found = analysis.assess()
    for report in found.fits.values():
        assert (report.mtbf or 0) <= 20 * end
        assert report.mtbf or report.note
    mtbf, own = found.forecast.mtbf, found.fits[found.model].mtbf
    if mtbf is None:
        assert found.forecast.why_not["mtbf"]
    else:
        assert (mtbf.high or 0) <= 100 * end
        assert (found.forecast.note is None) == (own == pytest.approx(mtbf.estimate))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "least-squares"}, "as fitted by least squares"),
        ({"params": {"a": 40.0, "b": 0.01}}, "scaled to the failures seen"),
    ],
)
def test_a_curve_that_is_not_the_likeliest_says_why_its_mtbf_differs(options, words):
    assert words in run(growth(40), model="goel-okumoto", **options)[0].assess().forecast.note


def test_a_peers_name_gives_our_model_with_its_own_forecasts():
    found = run(public("musa-sys1"), model="JM", counts_faults=True)[0].assess()
    a, b = found.fits["jelinski-moranda"].params.values()
    assert found.forecast.mtbf.estimate == pytest.approx(1 / (b * (a - 136)))
    assert found.forecast.remaining_faults.estimate == pytest.approx(a - 136)
    assert found.forecast.note is None


def test_the_best_of_bad_models_is_not_shown_as_good():
    good, bad = (run(times)[0].assess() for times in (growth(150), drawn("relapse", 80)))
    assert (good.misfit, good.fits[good.model].adequate) == (None, True)
    assert np.abs(np.subtract(good.u_plot.share, good.u_plot.u)).max() < good.u_plot.band
    assert good.u_plot.count == 145
    assert bad.misfit.startswith("No model fits these failures")


def test_the_u_plot_rises_above_the_diagonal_for_a_hopeful_model():
    found = run(np.cumsum(np.random.default_rng(0).exponential(size=200)) ** 0.4, model="constant")
    plot = found[0].assess().u_plot
    assert plot.share[20] > plot.u[20] + plot.band


def test_coarse_stamps_do_not_make_a_good_model_look_bad():
    times = np.floor(np.cumsum(np.random.default_rng(0).exponential(2, 800))) + 1
    assert run(times, 1.0, model="constant")[0].assess().fits["constant"].adequate


def test_a_long_history_is_calibrated_and_the_same_under_any_snapshot():
    times = growth(4000, seed=1).tolist()
    whole, expected = run(times)
    values = [point.value for point in only(Point, expected) if point.failure > EXACT_UP_TO]
    assert np.mean(values) == pytest.approx(1, abs=0.05)
    split, outcomes = Analysis(AnalysisOptions()), []
    for number, time in enumerate(times):
        if number % 97 == 0:
            split = Analysis.restore(AnalysisOptions(), split.snapshot())
        outcomes += split.failure(time, 0.0)
    assert outcomes == expected
    assert split.assess() == whole.assess()


@pytest.mark.parametrize("mean", [1.0, 30.0])
def test_the_verdict_on_counts_keeps_its_risks(mean):
    rng = np.random.default_rng(0)
    for bad, wrong, most in (False, "reject", 0.08), (True, "accept", 0.24):
        assert np.mean([counts.verdicts(rng, mean, bad)[:1] == [wrong] for _ in range(150)]) < most
