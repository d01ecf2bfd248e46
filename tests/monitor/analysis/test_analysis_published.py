import json
from pathlib import Path

import numpy as np
import pytest

from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.errors import RelmonError
from monitor.domain.outcomes import Crossing, Decision, Point, Row

ROOT = Path(__file__).parents[3]
PUBLISHED = json.loads((ROOT / "tests/data/published.json").read_text())
TESTS = [
    (model, name, case)
    for model, key in (("log-power", "log_power_sprt"), ("rayleigh", "rayleigh_sprt"))
    for name, case in PUBLISHED[key].items()
]


def data(name):
    return np.loadtxt(ROOT / f"monitor/data/{name}.csv", delimiter=",", skiprows=1)[:, 1].tolist()


def run(times, hindsight=True, **settings):
    analysis = Analysis(AnalysisOptions(**settings), (times, times[-1]) if hindsight else None)
    return analysis, [outcome for time in times for outcome in analysis.failure(time, 0.0)]


def only(kind, outcomes):
    return [outcome for outcome in outcomes if isinstance(outcome, kind)]


@pytest.mark.parametrize(("model", "name", "case"), TESTS, ids=[f"{m}-{n}" for m, n, _ in TESTS])
def test_the_papers_rows_and_decisions(model, name, case):
    times = [row[1] for row in case["rows"]] if name.startswith("lyu") else data(name)
    params = {"a": case["a"], "b": case["b"]}
    analysis, outcomes = run(
        times, model=model, sprt="published", delta=case["delta"], params=params
    )
    rows = only(Row, outcomes)
    assert len(rows) == case["rows"][-1][0]
    for number, *expected in case["rows"]:
        row = rows[number - 1]
        assert [row.time, row.accept_at, row.reject_at] == pytest.approx(expected, abs=1e-5)
    decided = [(case["verdict"], case["at_failure"])] if case["at_failure"] else []
    assert [(each.verdict, each.failure) for each in only(Decision, outcomes)] == decided
    assert analysis.standing().sprt.verdict == case["verdict"]
    assert "alpha and beta" in analysis.standing().sprt.caution


@pytest.mark.parametrize("name", ["xie", "ntds-26", "ibm", "att"])
def test_the_fit_in_hindsight_reaches_the_papers_decision(name):
    case = PUBLISHED["log_power_sprt"][name]
    analysis, outcomes = run(data(name), model="log-power", sprt="published", delta=0.25)
    assert analysis.standing().sprt.verdict == case["verdict"]
    assert only(Row, outcomes)[-1].failure == case["rows"][-1][0]


def test_online_each_row_comes_from_the_failures_so_far():
    times, settings = data("xie"), {"model": "log-power", "sprt": "published", "delta": 0.25}
    online = only(Row, run(times, hindsight=False, **settings)[1])
    assert online[0].accept_at is None
    for count in (5, 9):
        so_far = only(Row, run(times[:count], **settings)[1])[count - 1]
        assert online[count - 1].reject_at == pytest.approx(so_far.reject_at)


def test_there_is_no_decision_until_the_higher_b_gives_the_higher_mean():
    times = [0.0] + [0.05 * i for i in range(1, 31)]
    params = {"a": 1.0, "b": 2.0}
    _, outcomes = run(times, model="log-power", sprt="published", delta=0.25, params=params)
    assert {row.reject_at for row in only(Row, outcomes)} == {None}
    assert only(Decision, outcomes) == []


def test_a_delta_beyond_the_fitted_b_is_refused_in_hindsight_and_explained_online():
    settings = {"model": "rayleigh", "sprt": "published", "delta": 0.25}
    with pytest.raises(RelmonError, match="set delta below"):
        run(data("xie"), **settings)
    state = run(data("xie"), hindsight=False, **settings)[0].standing().sprt
    assert state.verdict == "continue"
    assert "set delta below" in state.caution


@pytest.mark.parametrize("name", PUBLISHED["gompertz_chart"])
def test_the_gompertz_chart(name):
    case, settings = (
        PUBLISHED["gompertz_chart"][name],
        {"model": "gompertz-published", "chart": "published"},
    )
    analysis, outcomes = run(data(name), params={key: case[key] for key in "abc"}, **settings)
    chart, points = analysis.standing().chart, only(Point, outcomes)
    assert [chart.lcl, chart.cl, chart.ucl] == pytest.approx(case["lcl_cl_ucl"], abs=1e-5)
    assert [point.value for point in points] == pytest.approx(case["differences"], abs=1e-5)
    for found in (outcomes, run(data(name), **settings)[1]):
        signals = [point.signal for point in only(Point, found)]
        assert [i for i, signal in enumerate(signals, 1) if signal] == case["low_points"]
        alerts = [each.failure for each in only(Crossing, found) if each.kind == "chart_low"]
        assert alerts == [point + 1 for point in case["low_points"]]


@pytest.mark.parametrize(
    ("theta", "order", "a", "b"),
    [
        (2, 4, 2.41474, 1.66927e-4),
        (2, 5, 1.93318, 1.88062e-4),
        (3, 4, 2.41474, 2.11310e-4),
        (3, 5, 1.93318, 2.37320e-4),
    ],
)
@pytest.mark.parametrize("hindsight", [True, False])
def test_the_half_logistic_chart_on_order_statistics(theta, order, a, b, hindsight):
    times = data("musa-sys1")
    settings = {"model": "half-logistic", "chart": "published", "theta": theta, "order": order}
    analysis, outcomes = run(times, hindsight, **settings)
    params = analysis.assess().fits["half-logistic"].params
    assert params == pytest.approx({"a": a, "b": b}, rel=2e-5)
    assert analysis.standing().chart.lcl == pytest.approx(0.00135 * a, rel=2e-5)
    expected = np.diff(a * np.tanh(b * np.array(times[order - 1 :: order]) / 2) ** theta)
    points = only(Point, outcomes)
    assert points[-1].value == pytest.approx(expected[-1], rel=1e-3)
    assert any(point.signal == "low" for point in points)
    if hindsight:
        assert [point.value for point in points] == pytest.approx(expected, rel=1e-3)
