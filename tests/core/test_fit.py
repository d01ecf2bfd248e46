"""Fits on awkward data, against scipy's optimisers working on the models' own parameters."""

import math

import msgspec
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit

from core.fit import Fit, criteria, fit, fixed
from core.history import History
from core.models import MODELS
from tests.core.samples import PATTERNS, SEARCHED, drawn, log_likelihood, public

FINITE = [name for name in SEARCHED if MODELS[name].finite]


def scipy_best(model, times, end, method):
    """The highest likelihood, or minus the least squares, from three starts."""
    others = [name for name in model.params if name != model.scale]
    ranks = np.arange(1, len(times) + 1)

    def loss(x):
        params = {
            name: expit(at) if name in model.fractions else np.exp(at)
            for name, at in zip(others, x, strict=True)
        } | {model.scale: 1.0}
        if method == "mle":
            value = -np.log(model.rate(times, params) * len(times) / model.mean(end, params)).sum()
            return value + len(times) if np.isfinite(value) else 1e100
        means = model.mean(times, params)
        value = ((ranks - means * (means @ ranks) / (means @ means)) ** 2).sum()
        return value if np.isfinite(value) and means[-1] > 1e-100 else 1e100

    box = [(-15, 15)] * len(others)
    starts = np.random.default_rng(0).normal(0, 1.5, (3, len(others)))
    with np.errstate(all="ignore"):
        return -min(
            minimize(loss, x, method="Nelder-Mead", bounds=box, options={"maxfev": 150}).fun
            for x in starts
        )


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("name", [name for name in SEARCHED if name != "constant"])
def test_scipy_finds_nothing_better(name, pattern):
    model, times = MODELS[name], drawn(pattern, 25)
    times /= times[-1]
    history = History.of(times)

    found = fit(model, history, 1.2)
    assert found.log_likelihood == pytest.approx(log_likelihood(found, times, 1.2))
    assert found.log_likelihood > scipy_best(model, times, 1.2, "mle") - 1e-5

    found = fit(model, history, method="least-squares")
    squares = criteria(found, history).mse * (25 - len(model.params))
    assert squares < -scipy_best(model, times, 1.0, "least-squares") * (1 + 1e-5)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
@pytest.mark.parametrize("n", [3, 40])
@pytest.mark.parametrize("name", SEARCHED)
def test_the_unit_of_time_does_not_matter(name, n, unit):
    model = MODELS[name]
    for pattern in PATTERNS:
        times = drawn(pattern, n, seed=3)
        history = History.of(times * unit)
        found = fit(model, history)
        if name != "log-power":
            expected = fit(model, History.of(times)).log_likelihood - n * math.log(unit)
            assert found.log_likelihood == pytest.approx(expected, abs=1e-4)
        if found.status == "ok":
            given = fixed(model, found.params, history)
            assert given.log_likelihood == pytest.approx(found.log_likelihood, abs=1e-4)


@pytest.mark.parametrize("name", SEARCHED)
def test_a_warm_start_ends_where_a_cold_one_does(name):
    for pattern in PATTERNS:
        history, warm = History(), None
        for time in drawn(pattern, 70):
            history.append(time)
            warm = fit(MODELS[name], history, start=warm)
            if warm.usable and history.n % 5 == 0:
                cold = fit(MODELS[name], history)
                assert warm.log_likelihood == pytest.approx(cold.log_likelihood, abs=1e-3)


@pytest.mark.parametrize("method", ["mle", "least-squares"])
@pytest.mark.parametrize("name", FINITE)
def test_an_ever_faster_rising_rate_gives_no_fault_count(name, method):
    history = History.of(np.sqrt(np.log1p(np.arange(1, 201))))
    found = fit(MODELS[name], history, method=method)
    assert (found.status, found.params, found.total) == ("boundary", None, None)
    assert "cannot be estimated" in found.note
    assert found.rate(history.last) >= found.rate(history.first) > 0
    assert 0 < found.log_rate_variance(history.last) < 1


def test_a_boundary_fit_is_the_limiting_model():
    for data, name, limit in [
        ("aircraft-generator", "goel-okumoto", "constant"),
        ("aircraft-generator", "weibull", "power-law"),
        ("xie", "inflection-s", "goel-okumoto"),
    ]:
        history = History.of(public(data))
        found, expected = fit(MODELS[name], history), fit(MODELS[limit], history)
        later = 2 * history.last
        assert found.status == "boundary"
        assert found.mean(later) == pytest.approx(expected.mean(later), rel=1e-5)
        assert found.log_rate_variance(later) == pytest.approx(
            expected.log_rate_variance(later), rel=0.01
        )


@pytest.mark.parametrize("name", [name for name in FINITE if name != "pareto2"])
def test_a_long_quiet_tail_leaves_no_faults(name):
    found = fit(MODELS[name], History.of(drawn("s-shaped", 50)), end=1e7)
    assert found.total == pytest.approx(50, rel=1e-3)


@pytest.mark.parametrize("name", MODELS)
def test_too_little_data_is_said_plainly(name):
    model = MODELS[name]
    found = fit(model, History.of([1.0, 2.0][: len(model.params) - 1]))
    assert (found.status, found.log_likelihood) == ("too_few", None)
    with pytest.raises(ValueError, match="needs at least"):
        found.mean(1.0)

    tied = fit(model, History.of([5.0] * 10))
    unbounded = len(model.params) == 3 or name in ("power-law", "log-power")
    assert (tied.status == "too_few") == unbounded


def test_a_parameter_beyond_floating_point_keeps_the_curve():
    times = public("xie-hundreds")
    found = fit(MODELS["gompertz-published"], History.of(times * 1e-6))
    assert (found.status, found.params) == ("boundary", None)
    assert "unit of time" in found.note
    assert found.mean(1e-3) == pytest.approx(30.5226, rel=1e-5)


@pytest.mark.parametrize("name", SEARCHED)
def test_the_variance_is_the_inverse_information(name):
    model, history = MODELS[name], History.of(public("ntds-26"))
    if name == "pareto2":  # which has no optimum for an S-shaped history
        history = History.of(np.sort(np.random.default_rng(0).pareto(1.0, 200))[:190] * 15)
    if name == "tnorm":  # whose c must be positive here
        history = History.of(drawn("s-shaped", 30) * 35)
    found = fit(model, history)
    logs = np.log(model.values(found.params))
    steps = 1e-5 * np.diag([0.1 if key in model.fractions else 10 for key in model.params])

    def at(x):
        return fixed(model, dict(zip(model.params, np.exp(x), strict=True)), history)

    def bend(p, q):
        return -sum(
            i * j * at(logs + i * p + j * q).log_likelihood for i in (1, -1) for j in (1, -1)
        )

    information = np.array([[bend(p, q) for p in steps] for q in steps])
    for curve, variance in (Fit.rate, found.log_rate_variance), (Fit.mean, found.log_mean_variance):
        slope = np.log([curve(at(logs + p), 300.0) / curve(at(logs - p), 300.0) for p in steps])
        assert variance(300.0) == pytest.approx(slope @ np.linalg.solve(information, slope), 0.01)
    assert at(logs).log_rate_variance(300.0) == 0


@pytest.mark.parametrize("name", MODELS)
def test_a_stored_fit_continues_identically(name):
    history = History.of(public("musa-sys1"))
    found = fit(MODELS[name], history)
    stored = msgspec.msgpack.decode(msgspec.msgpack.encode(found), type=Fit)
    history.append(90_000)
    assert fit(MODELS[name], history, start=stored) == fit(MODELS[name], history, start=found)


def test_criteria_by_hand():
    history = History.of([1, 2, 5])
    judged = criteria(fixed(MODELS["constant"], {"a": 1}, history), history)
    assert (judged.aic, judged.mse, judged.r2) == (12, 2, -1)


def test_bad_arguments_are_refused():
    with pytest.raises(ValueError, match="unknown method 'em'"):
        fit(MODELS["constant"], History.of([1]), method="em")
    with pytest.raises(ValueError, match="not before the last failure"):
        fit(MODELS["constant"], History.of([2]), end=1)
