import numpy as np
import pytest

from core.fit import criteria, fit
from core.history import History
from core.models import MODELS
from tests.core.samples import SEARCHED, drawn, public
from tests.core.test_published_fits import BEST


def excess(name, history, seed):
    """The genetic algorithm's MSE as a multiple of the least."""
    least = fit(MODELS[name], history, method="least-squares")
    evolved = fit(MODELS[name], history, method="genetic", seed=seed)
    assert evolved.curve is None, "the result must be the chromosome, not the exact curve"
    return criteria(evolved, history).mse / criteria(least, history).mse


@pytest.mark.parametrize("data", BEST)
def test_rayleigh_ends_within_one_percent_for_nine_seeds_of_ten(data):
    history = History.of(public(data))
    assert sum(excess("rayleigh", history, seed) < 1.01 for seed in range(10)) >= 9


@pytest.mark.parametrize("name", SEARCHED)
def test_it_comes_near_for_any_model(name):
    assert 1 - 1e-9 < excess(name, History.of(public("ntds-26")), seed=1) < 1.25


def test_a_long_history_is_fitted_as_closely():
    assert excess("rayleigh", History.of(drawn("s-shaped", 5000)), seed=0) < 1.01


def test_a_seed_fixes_the_result_which_is_in_single_precision():
    history = History.of(public("xie"))
    first, again, other = (
        fit(MODELS["rayleigh"], history, method="genetic", seed=seed) for seed in (1, 1, 2)
    )
    assert first == again
    assert first.params != other.params
    assert all(float(np.float32(value)) == value for value in first.params.values())


def test_parameters_beyond_single_precision_are_refused():
    found = fit(MODELS["rayleigh"], History.of(public("xie") * 1e60), method="genetic")
    assert (found.status, found.params) == ("invalid", None)


@pytest.mark.parametrize("name", ["log-logistic", "gompertz-published", "rayleigh"])
def test_it_says_so_just_when_it_did_not_converge(name):
    history = History.of(public("s2"))
    least, evolved = (fit(MODELS[name], history, method=m) for m in ("least-squares", "genetic"))
    short = criteria(evolved, history).mse > 1.01 * criteria(least, history).mse
    assert ("did not converge" in (evolved.note or "")) == short
