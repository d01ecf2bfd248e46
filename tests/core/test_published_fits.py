"""Estimates on public data, against figures found independently."""

import json

import pytest

from core.fit import criteria, fit, fit_order_statistics, fixed
from core.history import History
from core.models import MODELS, get_model
from tests.core.samples import ROOT, log_likelihood, public

BEST = json.loads((ROOT / "tests" / "data" / "likelihoods.json").read_text())


@pytest.mark.parametrize(("data", "name"), [(data, name) for data in BEST for name in BEST[data]])
def test_the_best_known_likelihood_is_reached(data, name):
    times, best = public(data), BEST[data][name]
    history = History.of(times)
    found = fit(MODELS[name], history)
    assert found.log_likelihood > best["log_likelihood"] - 1e-3
    assert found.log_likelihood == pytest.approx(log_likelihood(found, times, times[-1]))
    assert found.status == ("ok" if best["params"] else "boundary")
    if best["params"]:
        given = fixed(MODELS[name], found.params, history)
        assert given.log_likelihood == pytest.approx(found.log_likelihood, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "data", "params"),
    [
        ("gompertz-published", "xie-hundreds", {"a": 30.5226, "b": 0.055064, "c": 0.499787}),
        ("gompertz-published", "ibm-hundreds", {"a": 16.419633, "b": 0.045773, "c": 0.303497}),
        ("log-power", "xie", {"a": 0.030479, "b": 3.650341}),
        ("log-power", "ntds-26", {"a": 0.033023, "b": 3.901233}),
    ],
)
def test_published_estimates(name, data, params):
    assert fit(MODELS[name], History.of(public(data))).params == pytest.approx(params, rel=1e-4)


@pytest.mark.parametrize(
    ("theta", "order", "a", "b"),
    [
        (2, 4, 2.41474, 1.66927e-4),
        (2, 5, 1.93318, 1.88062e-4),
        (3, 4, 2.41474, 2.11310e-4),
        (3, 5, 1.93318, 2.37320e-4),
    ],
)
def test_half_logistic_on_order_statistics(theta, order, a, b):
    grouped = History.of(public("musa-sys1")[order - 1 :: order])
    found = fit_order_statistics(get_model("half-logistic", theta=theta), grouped, order)
    assert found.params == pytest.approx({"a": a, "b": b}, rel=1e-5)
    assert found.mean(grouped.last) ** order == pytest.approx(grouped.n)


def test_least_squares_figures():
    ntds, xie = History.of(public("ntds")), History.of(public("xie"))
    plain = criteria(fit(MODELS["log-logistic"], ntds, method="least-squares"), ntds)
    assert (round(plain.mse, 2), round(plain.r2, 3)) == (2.04, 0.981)
    rayleigh = fit(MODELS["rayleigh"], xie, method="least-squares")
    assert rayleigh.params == pytest.approx({"a": 26.07, "b": 0.006343}, rel=2e-4)


def test_the_learning_model_as_printed_is_no_mean_value_function():
    history = History.of(public("ntds"))
    found = fit(MODELS["log-logistic-learning"], history)
    assert (found.status, found.method, found.total) == ("invalid", "least-squares", None)
    assert found.params["theta"] < 0
    assert found.mean(history.times).min() < 0
    assert round(criteria(found, history).r2, 2) == 0.81
