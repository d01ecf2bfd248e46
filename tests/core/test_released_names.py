"""Programs written against the first release import these names."""

import importlib

import pytest

RELEASED = {
    "arrays": "Array Point Values",
    "criteria": "Criteria criteria",
    "fit": "Criteria Fit METHODS criteria fit fit_order_statistics fixed",
    "fitted": "Curve Fit Status",
    "forecast": "Ensemble Range steady_mtbf",
    "genetic": "Bits evolve",
    "history": "EXACT_UP_TO History",
    "learning": "learning_least_squares",
    "logspace": "log_expm1 log_rise",
    "model": "Model Settings plain",
    "models": "MODELS Model get_model",
    "newton": "Axes Objective Peak climb guarded moved",
    "power_shapes": "DelayedS Gamma LogLogistic LogNormal Weibull",
    "predictive": "log_density rounded_surprise surprise",
    "s_shapes": "Gompertz InflectionS PublishedGompertz",
    "sample": "Sample",
    "search": "least_squares likeliest squares_objective",
    "shapes": (
        "Constant GoelOkumoto HalfLogistic LogPower MusaOkumoto NO_GROWTH PowerLaw Rayleigh "
        "Shape TINY"
    ),
    "summary": "summarise",
    "trend": "laplace",
}


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_name_still_imports(module):
    found = vars(importlib.import_module(f"core.{module}"))
    assert [name for name in RELEASED[module].split() if name not in found] == []
