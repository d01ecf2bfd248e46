"""Models whose rate depends on the count so far, against their textbook likelihoods."""

import numpy as np
import pytest
from scipy import linalg, optimize, stats

from core.fit import criteria, fit, fixed
from core.history import History
from core.intervals import Intervals
from core.models import MODELS
from tests.core.samples import public

JM, GEOMETRIC = MODELS["jelinski-moranda"], MODELS["geometric"]
TIMES = public("musa-sys1")
GAPS, BEFORE = np.diff(TIMES, prepend=0), np.arange(136)


def test_jelinski_moranda_solves_its_likelihood_equation():
    def score(a):
        return (1 / (a - BEFORE)).sum() - 136 * GAPS.sum() / ((a - BEFORE) @ GAPS)

    a = optimize.brentq(score, 136, 500)
    b = 136 / ((a - BEFORE) @ GAPS)
    found = fit(JM, History.of(TIMES))
    assert found.params == pytest.approx({"a": a, "b": b}, rel=1e-5)
    scale = 1 / (b * (a - BEFORE))
    assert found.log_likelihood == pytest.approx(stats.expon.logpdf(GAPS, scale=scale).sum())
    assert found.ahead.rate(found.end) == pytest.approx(b * (a - 136), rel=1e-5)
    assert found.hazard(100.0) == pytest.approx(100 * b * (a - 136), rel=1e-5)


def test_geometric_solves_its_likelihood_equation():
    b = optimize.brentq(lambda b: BEFORE * b**BEFORE @ GAPS / (b**BEFORE @ GAPS) - 67.5, 0.9, 1.1)
    found = fit(GEOMETRIC, History.of(TIMES))
    assert found.params == pytest.approx({"a": 136 / (b**BEFORE @ GAPS), "b": b}, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "params", "within"),
    [(JM, {"a": 30, "b": 0.2}, 1e-9), (GEOMETRIC, {"a": 8, "b": 0.9}, 0.02)],
)
def test_counts_have_the_chances_of_the_birth_process(model, params, within):
    seen = Intervals([1, 2, 4, 5, 9], [7, 4, 6, 0, 5])
    rates = model.steps.rate(np.arange(24), *params.values())
    generator = np.diag(-rates) + np.diag(rates[:-1], 1)
    chances = [
        linalg.expm(generator * width)[int(total - count), int(total)]
        for width, count, total in zip(
            seen.times - seen.starts, seen.within, seen.ranks, strict=True
        )
    ]
    found = fixed(model, params, seen)
    assert found.log_likelihood == pytest.approx(np.log(chances).sum(), abs=within)


@pytest.mark.parametrize("method", ["mle", "least-squares"])
@pytest.mark.parametrize("model", [JM, GEOMETRIC])
def test_without_growth_the_rate_is_constant(model, method):
    found = fit(model, History.of(np.sqrt(np.arange(1, 41))), method=method)
    assert (found.status, found.params) == ("boundary", None)
    assert found.ahead.rate(100.0) == pytest.approx(found.rate(1.0))


def test_a_long_quiet_leaves_no_fault_and_never_fewer():
    found = fit(JM, History.of(TIMES), 1e6)
    assert found.params["a"] == pytest.approx(136)
    assert "every fault found" in found.note


@pytest.mark.parametrize(("model", "twin"), [(JM, "goel-okumoto"), (GEOMETRIC, "musa-okumoto")])
def test_least_squares_is_that_of_the_expected_count(model, twin):
    history = History.of(TIMES)
    ours, theirs = (fit(each, history, method="least-squares") for each in (model, MODELS[twin]))
    assert criteria(ours, history).mse == pytest.approx(criteria(theirs, history).mse)
