"""What holds for every model."""

import math
import statistics

import numpy as np
import pytest

from core.fit import fit, fixed
from core.history import History
from core.models import MODELS, get_model

NORMAL = statistics.NormalDist().cdf
# Parameters for about 5,000 failures by t = 100, and the textbook formula.
CASES = {
    "constant": ({"a": 50}, lambda t, a: a * t),
    "log-power": ({"a": 100, "b": 2.5}, lambda t, a, b: a * math.log(1 + t) ** b),
    "rayleigh": ({"a": 5000, "b": 0.02}, lambda t, a, b: a * (1 - math.exp(-((b * t) ** 2)))),
    "gompertz": ({"a": 5000, "b": 0.1, "c": 0.95}, lambda t, a, b, c: a * (b ** (c**t) - b)),
    "gompertz-published": ({"a": 5000, "b": 1e-3, "c": 0.93}, lambda t, a, b, c: a * b ** (c**t)),
    "half-logistic": (
        {"a": 5000, "b": 0.05},
        lambda t, a, b: a * ((1 - math.exp(-b * t)) / (1 + math.exp(-b * t))) ** 2,
    ),
    "log-logistic": (
        {"a": 0.01, "b": 1.7, "theta": 5000},
        lambda t, a, b, theta: theta * a * t**b / (1 + a * t**b),
    ),
    "log-logistic-learning": (
        {"a": 0.3, "b": 1.0, "theta": -5000},
        lambda t, a, b, theta: theta * (a * b * t ** (b - 1) / (1 + a * t**b) - 0.5) / 0.5,
    ),
    "inflection-s": (
        {"a": 5000, "b": 0.08, "c": 10},
        lambda t, a, b, c: a * (1 - math.exp(-b * t)) / (1 + c * math.exp(-b * t)),
    ),
    "goel-okumoto": ({"a": 5000, "b": 0.03}, lambda t, a, b: a * (1 - math.exp(-b * t))),
    "delayed-s": (
        {"a": 5000, "b": 0.05},
        lambda t, a, b: a * (1 - (1 + b * t) * math.exp(-b * t)),
    ),
    "weibull": (
        {"a": 5000, "b": 0.03, "c": 1.4},
        lambda t, a, b, c: a * (1 - math.exp(-((b * t) ** c))),
    ),
    "gamma": (
        {"a": 5000, "b": 0.08, "c": 3},
        lambda t, a, b, c: a * (1 - math.exp(-b * t) * (1 + b * t + (b * t) ** 2 / 2)),
    ),
    "log-normal": (
        {"a": 5000, "b": 0.05, "c": 0.9},
        lambda t, a, b, c: a * math.erfc(-math.log(b * t) / c / math.sqrt(2)) / 2,
    ),
    "musa-okumoto": ({"a": 1500, "b": 0.3}, lambda t, a, b: a * math.log(1 + b * t)),
    "power-law": ({"a": 300, "b": 0.6}, lambda t, a, b: a * t**b),
    "pareto2": ({"a": 8000, "b": 0.5, "c": 0.5}, lambda t, a, b, c: a * (1 - (1 + b * t) ** -c)),
    "tnorm": (
        {"a": 5000, "b": 0.04, "c": 1.2},
        lambda t, a, b, c: a * (NORMAL(b * t - c) - NORMAL(-c)) / NORMAL(c),
    ),
    "lxvmax": ({"a": 6000, "b": 0.4, "c": 0.6}, lambda t, a, b, c: a * math.exp(-((b * t) ** -c))),
    "txvmin": (
        {"a": 5000, "b": 0.03, "c": 0.3},
        lambda t, a, b, c: a * (1 - math.exp(-c * (math.exp(b * t) - 1))),
    ),
    "jelinski-moranda": ({"a": 5000, "b": 0.03}, lambda t, a, b: a * (1 - math.exp(-b * t))),
    "geometric": (
        {"a": 450, "b": 0.9993},
        lambda t, a, b: math.log(1 - a * math.log(b) * t) / -math.log(b),
    ),
}
TIMES = np.geomspace(0.1, 100, 30)
every_model = pytest.mark.parametrize("name", MODELS)


@every_model
def test_the_mean_is_the_textbook_formula_and_rises(name):
    params, formula = CASES[name]
    means = MODELS[name].mean(TIMES, params)
    assert means == pytest.approx([formula(t, **params) for t in TIMES], rel=1e-7)
    assert (np.diff(means) > 0).all()
    assert type(MODELS[name].mean(3, params)) is float


@every_model
def test_the_rate_is_the_derivative_of_the_mean(name):
    model, params = MODELS[name], CASES[name][0]
    slope = (model.mean(TIMES + 1e-4, params) - model.mean(TIMES - 1e-4, params)) / 2e-4
    assert model.rate(TIMES, params) == pytest.approx(slope, rel=1e-5)
    assert model.rate(0.0, params) >= 0


@pytest.mark.parametrize("method", ["mle", "least-squares"])
@pytest.mark.parametrize("name", [name for name in MODELS if MODELS[name].shape])
def test_a_fit_recovers_simulated_parameters(name, method):
    model, params = MODELS[name], CASES[name][0]
    grid = np.geomspace(1e-9, 100, 20_000)
    arrivals = np.cumsum(np.random.default_rng(1).exponential(size=8000))
    arrivals = arrivals[arrivals < model.mean(100.0, params)]
    times = np.interp(arrivals, model.mean(grid, params), grid)

    found = fit(model, History.of(times), 100, method=method)

    assert found.status == "ok"
    for key, true in params.items():
        scale = math.log if key in model.fractions else float
        assert scale(found.params[key]) == pytest.approx(scale(true), rel=0.2)
    assert found.mean(TIMES) == pytest.approx(model.mean(TIMES, found.params), rel=1e-8)
    assert found.rate(TIMES) == pytest.approx(model.rate(TIMES, found.params), rel=1e-8)
    assert found.mean(0.0) == pytest.approx(model.mean(0.0, found.params))
    assert found.total == (pytest.approx(found.mean(1e40)) if model.finite else None)


def test_inflection_s_reports_the_learning_equation():
    found = fixed(MODELS["inflection-s"], CASES["inflection-s"][0], History())
    a, eta, gamma = (found.params[key] for key in ("a", "eta", "gamma"))
    share = found.mean(TIMES) / a
    assert found.rate(TIMES) / a == pytest.approx((eta + gamma * share) * (1 - share))
    MODELS["inflection-s"].check(found.params)


def test_settings_change_the_curve():
    assert get_model("half-logistic", theta=3).mean(2.0, {"a": 1, "b": 1}) == pytest.approx(
        math.tanh(1) ** 3
    )
    learning = get_model("log-logistic-learning", eta=0.3, gamma=0.7)
    assert learning.mean(1.0, {"a": 1, "b": 1, "theta": 7}) == pytest.approx(2)
    with pytest.raises(ValueError, match="theta must be"):
        get_model("half-logistic", theta=0)


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(ValueError, match="did you mean 'weibull'"):
        get_model("Wiebull")
    with pytest.raises(ValueError, match="choose from constant"):
        get_model("xyz")


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"a": 1, "b": 0.5}, "'c' is missing"),
        ({"a": 1, "b": 0.5, "c": 0.5, "d": 1}, "unknown parameter 'd'"),
        ({"a": 1, "b": 1.5, "c": 0.5}, "b of gompertz must be between 0 and 1"),
        ({"a": -1, "b": 0.5, "c": 0.5}, "a of gompertz must be a finite number above 0"),
        ({"a": math.nan, "b": 0.5, "c": 0.5}, "a of gompertz"),
    ],
)
def test_bad_parameters_are_named(params, message):
    with pytest.raises(ValueError, match=message):
        fixed(MODELS["gompertz"], params, History())
