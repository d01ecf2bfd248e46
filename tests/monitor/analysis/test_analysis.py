import math

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.models import MODELS
from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.errors import RelmonError
from monitor.domain.outcomes import Crossing, Decision, Point, Row

TARGET = {"sprt": "target", "target_mtbf": 1.0}
BASELINE = {"sprt": "baseline", "model": "goel-okumoto", "params": {"a": 50.0, "b": 0.1}}
QUIET = math.log(0.95 / 0.2) / math.log(2)


def run(times, resolution=0.0, **options):
    analysis = Analysis(AnalysisOptions(**options))
    return analysis, [each for time in times for each in analysis.failure(float(time), resolution)]


def only(kind, outcomes):
    return [outcome for outcome in outcomes if isinstance(outcome, kind)]


def alerts(outcomes):
    return [(each.kind, each.failure) for each in only(Crossing, outcomes)]


def growth(count, seed=0):
    """Goel-Okumoto with a = 1.1·count and b = 0.01."""
    faults = np.random.default_rng(seed).exponential(100, round(1.1 * count))
    return np.sort(faults)[:count]


def test_a_burst_rejects_once_though_every_test_is_on_record():
    _, outcomes = run(0.01 * np.arange(1, 16), model="constant", **TARGET)
    assert alerts(outcomes) == [("reject", 5)]
    assert [each.failure for each in only(Decision, outcomes)] == [5, 10, 15]
    rejected = [row.failure for row in only(Row, outcomes) if row.failure >= row.reject_at]
    assert rejected == [5, 10, 15]


@pytest.mark.parametrize("resolution", [0.0, 1 / 3600])
def test_only_the_first_failure_at_time_zero_is_free(resolution):
    assert run([0], resolution, **TARGET)[0].standing().sprt.statistic == 0
    analysis, outcomes = run([0] * 20, resolution, **TARGET)
    assert alerts(outcomes)[0] == ("reject", 5)
    assert analysis.standing().failures == 20
    assert analysis.assess().model == "constant"


def test_an_acceptance_comes_before_the_failure_that_reveals_it():
    _, (decision, alert, row) = run([3.0], **TARGET)
    assert decision == Decision("accept", 0, pytest.approx(QUIET))
    assert (alert.kind, row.failure) == ("accept", 1)


def test_a_baseline_is_tested_along_its_curve():
    analysis, _ = run([0.1, 0.2], **BASELINE)
    expected = 50 * -math.expm1(-0.02)
    assert analysis.standing().sprt.statistic == pytest.approx(math.log(2) * (2 - expected))
    first = analysis.tick(1e6)[0]
    assert first.time == pytest.approx(-10 * math.log(1 - (2 + QUIET) / 50))
    assert analysis.standing().sprt.accept_in is None


def test_points_of_a_constant_model_are_exact():
    times = np.cumsum(np.random.default_rng(1).exponential(size=40))
    points = only(Point, run(times, model="constant")[1])
    assert [point.failure for point in points] == list(range(6, 41))
    exact = np.arange(5, 40) * np.log(times[5:] / times[4:-1])
    assert [point.value for point in points] == pytest.approx(exact)
    threes = only(Point, run(times, model="constant", order=3)[1])
    assert [point.value for point in threes] == pytest.approx(exact[:33].reshape(-1, 3).sum(axis=1))


def test_a_burst_is_one_signal_and_one_regression_and_silence_ends_it():
    analysis, outcomes = run(np.append(np.arange(1, 61), 60 + 1e-5 * np.arange(1, 41)))
    assert [kind for kind, _ in alerts(outcomes)] == ["chart_low", "regression"]
    assert analysis.standing().regression.active
    assert alerts(analysis.tick(100.0)) == [("recovered", 100)]
    assert not analysis.standing().regression.active


def test_the_mtbf_follows_a_step_that_no_curve_can():
    rng = np.random.default_rng(3)
    for before, after in ((1.0, 0.2), (0.1, 1.0)):
        gaps = np.concatenate([rng.exponential(before, 1000), rng.exponential(after, 60)])
        mtbf = run(np.cumsum(gaps))[0].assess().forecast.mtbf
        assert mtbf.estimate == pytest.approx(after, rel=0.35)


def test_auto_finds_growth_and_counts_the_faults_left():
    assessment = run(growth(300), counts_faults=True, target_mtbf=20.0)[0].assess()
    assert set(assessment.fits) == {
        name for name, model in MODELS.items() if model.ranked and model.auto
    }
    leader, *others = assessment.fits.values()
    assert leader is assessment.fits[assessment.model]
    assert leader.prequential > assessment.fits["constant"].prequential + 0.1
    scores = [each.prequential for each in others]
    assert scores == sorted(scores, reverse=True)
    assert assessment.trend.direction == "improving"
    forecast = assessment.forecast
    assert forecast.remaining_faults.low <= 30 <= forecast.remaining_faults.high
    assert forecast.time_to_target.estimate > 0


def test_a_steady_rate_is_constant_and_says_why_nothing_else_is_forecast():
    analysis, _ = run(np.arange(1, 101), counts_faults=True, target_mtbf=5.0, mission=2.0)
    assessment = analysis.assess()
    assert assessment.model == "constant"
    assert assessment.fits["constant"].reliability == pytest.approx(math.exp(-2))
    assert set(assessment.forecast.why_not) == {"remaining_faults", "time_to_target"}


def test_quiet_time_counts_in_the_fit():
    analysis, _ = run(range(1, 11), model="constant")
    analysis.tick(20.0)
    assert analysis.assess().fits["constant"].mtbf == pytest.approx(2.0)


def test_repeating_failures_give_no_fault_count():
    forecast = run(growth(100), model="goel-okumoto")[0].assess().forecast
    assert forecast.remaining_faults is None
    assert 'count = "faults"' in forecast.why_not["remaining_faults"]


def test_method_and_params_decide_the_reported_fit():
    def report(**options):
        return run(growth(40), model="rayleigh", **options)[0].assess().fits["rayleigh"]

    likeliest, squares = report(), report(method="least-squares")
    assert squares.mse < likeliest.mse
    assert squares.log_likelihood < likeliest.log_likelihood
    assert squares.mse <= report(method="genetic").mse < 1.05 * squares.mse
    assert report(params={"a": 40.0, "b": 0.01}).params == {"a": 40.0, "b": 0.01}


def test_all_reports_every_model_with_the_unranked_last():
    assert set(list(run(growth(30), model="all")[0].assess().fits)[20:]) == {
        "gompertz-published",
        "log-logistic-learning",
    }


def test_the_snapshot_stays_small():
    assert len(Analysis(AnalysisOptions(**TARGET)).snapshot()) < 600
    analysis, _ = run(np.cumsum(np.random.default_rng(0).exponential(size=4000)), **TARGET)
    assert len(analysis.snapshot()) < 32_000


def test_a_damaged_snapshot_is_refused():
    with pytest.raises(RelmonError, match="damaged"):
        Analysis.restore(AnalysisOptions(), run(range(1, 9))[0].snapshot()[:-5])


SETTINGS = [
    TARGET,
    {**TARGET, "after_verdict": "hold", "order": 2, "counts_faults": True, "mission": 1.0},
    {**TARGET, "model": "weibull", "method": "least-squares"},
    {**TARGET, "model": "log-logistic-learning"},
    BASELINE,
    {"model": "log-power", "sprt": "published", "delta": 0.25, "chart": "published"},
    {"model": "half-logistic", "chart": "published", "order": 3},
]
STRETCHES = st.tuples(st.sampled_from([0, 1e-4, 0.05, 1, 3, 1e7]), st.integers(1, 12))


def finite(value):
    if isinstance(value, dict | list | tuple):
        return all(map(finite, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, float) or math.isfinite(value)


@pytest.mark.parametrize("chosen", SETTINGS, ids=range(len(SETTINGS)))
@settings(derandomize=True, deadline=None, database=None, max_examples=10)
@given(st.lists(STRETCHES, max_size=6), st.sampled_from([0.0, 0.01]), st.integers(0, 99))
def test_ticks_restarts_and_assessments_change_nothing(chosen, stretches, resolution, seed):
    rng, options = np.random.default_rng(seed), AnalysisOptions(**chosen)
    gaps = [rng.exponential(mean) for mean, count in stretches for _ in range(count)]
    times = np.round(np.cumsum(gaps), 2 if resolution else 12).tolist()
    end = max(times, default=0.0) + 10
    whole, expected = run(times, resolution, **chosen)
    expected += whole.tick(end)

    split, outcomes, last = Analysis(options), [], 0.0
    for index, time in enumerate([*times, end]):
        for tick in np.sort(rng.uniform(last, time, rng.integers(3))).tolist():
            outcomes += split.tick(tick)
            split = Analysis.restore(options, split.snapshot())
        if rng.random() < 0.1:
            assert finite(msgspec.to_builtins(split.assess()))
        outcomes += split.failure(time, resolution) if index < len(times) else split.tick(end)
        last = time
    assert outcomes == expected
    result = (split.standing(), split.assess())
    assert result == (whole.standing(), whole.assess())
    assert finite(msgspec.to_builtins((outcomes, result)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"model": "weibul"}, "did you mean 'weibull'"),
        ({"method": "guess"}, "method is 'guess'"),
        ({"params": {"a": 1.0}}, "params needs one model"),
        ({"model": "rayleigh", "params": {"a": 1.0}}, "params: parameter 'b' is missing"),
        ({"sprt": "target"}, "set target_mtbf"),
        ({**TARGET, "ratio": 1.0}, "ratio is 1"),
        ({**TARGET, "target_mtbf": -1.0}, "target_mtbf is -1"),
        ({"order": 0}, "order is 0"),
        ({"theta": 0.0}, "theta is 0"),
        ({"sprt": "baseline"}, "needs one model"),
        ({"sprt": "baseline", "model": "rayleigh"}, "set params to a=...,b=..."),
        ({"chart": "published"}, "gompertz or half-logistic"),
        ({"sprt": "published", "model": "log-power"}, "needs delta"),
        ({"sprt": "published", "model": "constant", "delta": 0.1}, "which constant lacks"),
        ({**BASELINE, "sprt": "published", "delta": 0.1}, "set delta below 0.1"),
    ],
)
def test_unusable_settings_are_refused_with_a_remedy(options, words):
    with pytest.raises(RelmonError) as refusal:
        Analysis(AnalysisOptions(**options))
    assert words in str(refusal.value)
