"""Fits a model to a history, and says whether the result can be trusted."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from core.arrays import Point
from core.criteria import Criteria, criteria
from core.fitted import Curve, Fit, Status
from core.genetic import evolve
from core.history import History
from core.learning import learning_least_squares
from core.models import Model, get_model
from core.observations import Observations
from core.search import is_near, least_squares, likeliest
from core.shapes import NO_GROWTH, Shape
from core.stepped import Steps

__all__ = ["METHODS", "Criteria", "Fit", "criteria", "fit", "fit_order_statistics", "fixed"]

METHODS = ("mle", "least-squares", "genetic")

# Failures that span less than this share of the test time count as one moment.
_ONE_MOMENT = 1e-6
# With more faults than this for each failure seen, the curve is its limit in all but name.
_MOST_FAULTS_PER_FAILURE = 100
# The genetic algorithm has converged when its MSE is within this factor of the least.
_CONVERGED = 1.01

_TIED = "The failures all came at one moment, which is too little to fit this model."
_UNWRITABLE = (
    "The best curve has a parameter too extreme to write down; "
    "another unit of time may bring it into range."
)
_TOO_WIDE = "The failure times span too many orders of magnitude to fit this model."
_TOO_FINE = "The parameters are beyond the genetic algorithm's single precision; use mle instead."
_NOT_CONVERGED = (
    "The genetic algorithm did not converge: its MSE is {:.4g}, and the least is {:.4g}. "
    'Set `method = "least-squares"` to reach it.'
)
_NONE_LEFT = "The best fit has every fault found already, so it expects no further failure."
_NOT_A_MEAN = "This curve is negative or falls during the test, so it cannot count failures."


def fit(
    model: Model,
    history: Observations,
    end: float | None = None,
    *,
    method: str = "mle",
    seed: int = 0,
    start: Fit | None = None,
) -> Fit:
    """Fit `model` to failures observed until `end`, by default the last reading.

    `start`, a fit to an earlier part of the same history, only saves time. `seed` is for the
    genetic algorithm. A model without a likelihood is fitted by least squares whatever `method`.

    >>> found = fit(get_model("goel-okumoto"), History.of([1, 2, 4, 7, 12, 20, 45]), end=60)
    >>> found.status, round(found.total, 1)
    ('ok', 7.1)
    """
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}: choose from {', '.join(METHODS)}")
    end = history.until(end)
    if model.shape is None:
        method = "least-squares"
    if (lack := _lack(model, history, end, method)) is not None:
        return _unfitted(model, "too_few", lack, history, end, method)
    if start is not None and (start.model, start.method) != (model.name, method):
        start = None

    try:
        with np.errstate(all="ignore"):
            if model.shape is None:
                values = learning_least_squares(model, history)
                return _from_values(model, values, history, end, method)
            if model.steps is not None and model.twin is not None:
                start = start and replace(start, model=model.twin.name)
                twin = fit(model.twin, history, end, method=method, seed=seed, start=start)
                return _stepped(model, model.steps, history, twin)
            found = _searched(model, model.shape, history, end, method, start)
            if method == "genetic":
                return _evolved(model, model.shape, history, seed, found)
            return found
    except ArithmeticError:
        return _unfitted(model, "invalid", _TOO_WIDE, history, end, method)


def fixed(
    model: Model, params: Mapping[str, float], history: Observations, end: float | None = None
) -> Fit:
    """The model with `params` as given, judged against the history, which may be empty."""
    model.check(params)
    values = tuple(map(float, model.values(params)))
    with np.errstate(all="ignore"):
        return _from_values(model, values, history, history.until(end), "fixed")


def fit_order_statistics(
    model: Model, grouped: History, order: int, end: float | None = None
) -> Fit:
    """Fit half-logistic to `grouped`, the times of every `order`-th failure, with mean m(t)^order.

    The parameters and the curve are those of m; the log-likelihood is that of the grouped times.
    """
    if model.name != "half-logistic":
        raise ValueError(f"only half-logistic can be fitted to order statistics, not {model.name}")
    if order < 1:
        raise ValueError(f"the order must be 1 or more, not {order}")
    # m^r is the same model with a^r for a and r·θ for θ.
    found = fit(get_model(model.name, theta=model.settings.theta * order), grouped, end)
    params, curve = found.params, found.curve
    return replace(
        found,
        params=params and {**params, "a": params["a"] ** (1 / order)},
        curve=curve and replace(curve, log_scale=curve.log_scale / order),
        settings=model.settings,
    )


def _lack(model: Model, history: Observations, end: float, method: str) -> str | None:
    """Why the data cannot determine the parameters, if so."""
    needed = len(model.params)
    if (shortage := history.shortage(needed)) is not None:
        return shortage
    if needed == 1 or history.last - history.first > _ONE_MOMENT * history.last:
        return None
    if needed > 2 or method != "mle" or model.shape is None:
        return _TIED
    # A power of time can only spike at the end of the test.
    return _TIED if model.shape.spikes and end - history.first <= _ONE_MOMENT * end else None


def _unfitted(
    model: Model, status: Status, note: str, history: Observations, end: float, method: str
) -> Fit:
    return Fit(model.name, status, None, None, note, history.n, end, method, model.settings)


def _searched(
    model: Model, shape: Shape, history: Observations, end: float, method: str, start: Fit | None
) -> Fit:
    if start is not None and not is_near(start.n, start.end, history, end):
        start = None
    likely, log_likelihood = likeliest(shape, history, end, start.likeliest if start else None)
    curve = likely
    if method != "mle":
        curve, log_likelihood = least_squares(shape, history, end, start.curve if start else None)
    status, params, note = _judge(model, shape, curve, history)
    return Fit(
        model.name,
        status,
        params,
        log_likelihood if math.isfinite(log_likelihood) else None,
        note,
        history.n,
        end,
        method,
        model.settings,
        curve=curve,
        likeliest=likely,
    )


def _judge(
    model: Model, shape: Shape, curve: Curve, history: Observations
) -> tuple[Status, dict[str, float] | None, str | None]:
    x = curve.point
    if 0.0 in x and any(stops and at == 0 for at, stops in zip(x, shape.bounded, strict=True)):
        return "boundary", None, shape.limit(x)
    most = _MOST_FAULTS_PER_FAILURE * history.n
    if model.finite and curve.log_scale + shape.log_mean(math.inf, x) > math.log(most):
        return "boundary", None, NO_GROWTH
    values = _decode(model, shape, x, curve.unit, curve.log_scale)
    if values is None:
        return "boundary", None, _UNWRITABLE
    return "ok", model.named(values), None


def _decode(model: Model, shape: Shape, x: Point, unit: float, log_scale: float) -> Point | None:
    """The parameters of the curve, or None if floats cannot hold them."""
    try:
        scale = math.exp(log_scale + shape.log_level(x, unit))
        values = model.with_scale(shape.decode(x, unit), scale)
    except (ArithmeticError, ValueError):
        return None
    for name, value in zip(model.params, values, strict=True):
        # Very near one, a fraction has too few digits left for its logarithm.
        if not model.allows(name, value, 1e-290, 1e-12):
            return None
    return values


def _from_values(
    model: Model, values: Point, history: Observations, end: float, method: str
) -> Fit:
    valid = model.shape is not None or _counts_failures(model, values, history, end)
    if model.steps is None:
        log_likelihood = history.log_likelihood(
            lambda t: model.formula(t, *values), lambda t: model.log_rate_formula(t, *values), end
        )
    else:
        log_likelihood = model.steps.log_likelihood(history, end, values)
    return Fit(
        model.name,
        "ok" if valid else "invalid",
        model.named(values),
        log_likelihood if model.shape is not None and math.isfinite(log_likelihood) else None,
        None if valid else _NOT_A_MEAN,
        history.n,
        end,
        method,
        model.settings,
        values=values,
    )


def _stepped(model: Model, steps: Steps, history: Observations, twin: Fit) -> Fit:
    """`twin` has the same expected count, so it has the least squares and the uncertainty too."""
    limit = replace(twin, model=model.name, status="boundary", params=None)
    if twin.method == "mle":
        steep, values = steps.likeliest(history, twin.end)
        if steep * _MOST_FAULTS_PER_FAILURE < 1:
            steady = Curve(twin.end, (0.0,), math.log(history.n), (), history.n, twin.end)
            log_likelihood = fit(get_model("constant"), history, twin.end).log_likelihood
            return replace(limit, curve=steady, log_likelihood=log_likelihood, note=NO_GROWTH)
        note = _NONE_LEFT if steep == steps.steepest else None
    elif twin.params is not None:
        values, note = steps.from_twin(*twin.definition.values(twin.params)), twin.note
    else:
        return replace(
            limit, status=twin.status, values=twin.values and steps.from_twin(*twin.values)
        )
    found = _from_values(model, values, history, twin.end, twin.method)
    return replace(found, note=note, likeliest=twin.likeliest)


def _counts_failures(model: Model, values: Point, history: Observations, end: float) -> bool:
    """Whether m is never negative and never falls, from time zero to `end`."""
    end = end or 1.0
    means = model.formula(np.append(0.0, np.geomspace(1e-12 * end, end, 400)), *values)
    return bool(means[0] >= 0 and (np.diff(means) >= 0).all())


def _evolved(model: Model, shape: Shape, history: Observations, seed: int, exact: Fit) -> Fit:
    """The genetic algorithm's own curve. It cannot reach a limit, so `exact` gives the status."""
    s = history.sample(history.last, history.last if shape.rescales else 1.0)
    inside = [x for x in shape.starts(s) if 0.0 not in x]
    decoded = [
        _decode(model, shape, x, s.unit, math.log(s.n) - shape.log_mean(s.end, x)) for x in inside
    ]
    guesses = [guess for guess in decoded if guess is not None]
    values = evolve(model, history, guesses, seed)
    if values is None:
        return _unfitted(model, "invalid", _TOO_FINE, history, exact.end, "genetic")
    found = _from_values(model, values, history, exact.end, "genetic")
    found = replace(found, likeliest=exact.likeliest)
    if exact.status == "boundary":
        return replace(found, status="boundary", params=None, note=exact.note)
    reached, least = (criteria(each, history).mse for each in (found, exact))
    if reached is not None and least is not None and reached > _CONVERGED * least + 1e-6:
        return replace(found, note=_NOT_CONVERGED.format(reached, least))
    return found
