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
from core.sample import Sample
from core.search import least_squares, likeliest
from core.shapes import NO_GROWTH, Shape

__all__ = ["METHODS", "Criteria", "Fit", "criteria", "fit", "fit_order_statistics", "fixed"]

METHODS = ("mle", "least-squares", "genetic")

# Failures that span less than this share of the test time count as one moment.
_ONE_MOMENT = 1e-6
# With more faults than this for each failure seen, the curve is its limit in all but name.
_MOST_FAULTS_PER_FAILURE = 100

_TIED = "The failures all came at one moment, which is too little to fit this model."
_UNWRITABLE = (
    "The best curve has a parameter too extreme to write down; "
    "another unit of time may bring it into range."
)
_TOO_WIDE = "The failure times span too many orders of magnitude to fit this model."
_TOO_FINE = "The parameters are beyond the genetic algorithm's single precision; use mle instead."
_NOT_A_MEAN = "This curve is negative or falls during the test, so it cannot count failures."


def fit(
    model: Model,
    history: History,
    end: float | None = None,
    *,
    method: str = "mle",
    seed: int = 0,
    start: Fit | None = None,
) -> Fit:
    """Fit `model` to failures observed until `end`, by default the last of them.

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
            found = _searched(model, model.shape, history, end, method, start)
            if method == "genetic":
                return _evolved(model, model.shape, history, seed, found)
            return found
    except ArithmeticError:
        return _unfitted(model, "invalid", _TOO_WIDE, history, end, method)


def fixed(
    model: Model, params: Mapping[str, float], history: History, end: float | None = None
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


def _lack(model: Model, history: History, end: float, method: str) -> str | None:
    """Why the data cannot determine the parameters, if so."""
    needed = len(model.params)
    if history.n < needed:
        return f"This model needs at least {needed} failure{'s' * (needed > 1)}."
    if needed == 1 or history.last - history.first > _ONE_MOMENT * history.last:
        return None
    if needed > 2 or method != "mle" or model.shape is None:
        return _TIED
    # A power of time can only spike at the end of the test.
    return _TIED if model.shape.spikes and end - history.first <= _ONE_MOMENT * end else None


def _unfitted(
    model: Model, status: Status, note: str, history: History, end: float, method: str
) -> Fit:
    return Fit(model.name, status, None, None, note, history.n, end, method, model.settings)


def _searched(
    model: Model, shape: Shape, history: History, end: float, method: str, start: Fit | None
) -> Fit:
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
    model: Model, shape: Shape, curve: Curve, history: History
) -> tuple[Status, dict[str, float] | None, str | None]:
    x = curve.point
    if any(stops and at == 0 for at, stops in zip(x, shape.bounded, strict=True)):
        return "boundary", None, shape.limit(x)
    reached = float(np.exp(curve.log_scale + shape.log_mean(history.last / curve.unit, x)))
    values = _decode(model, shape, x, curve.unit, history.last, reached)
    if model.finite:
        if values is None:
            ever = np.exp(curve.log_scale + shape.log_mean(1e100, x))
        else:
            ever = model.formula(np.float64(math.inf), *values)
        if ever > _MOST_FAULTS_PER_FAILURE * history.n:
            return "boundary", None, NO_GROWTH
    if values is None:
        return "boundary", None, _UNWRITABLE
    return "ok", model.named(values), None


def _decode(
    model: Model, shape: Shape, x: Point, unit: float, time: float, count: float
) -> Point | None:
    """The parameters of shape `x` with m(time) = count, or None if floats cannot hold them."""
    try:
        others = shape.decode(x, unit)
        scale = count / float(model.formula(np.float64(time), *model.with_scale(others, 1.0)))
    except ArithmeticError:
        return None
    values = model.with_scale(others, scale)
    for name, value in zip(model.params, values, strict=True):
        # Very near one, a fraction has too few digits left for its logarithm.
        if not 1e-290 < value < (1 - 1e-12 if name in model.fractions else 1e290):
            return None
    return values


def _from_values(model: Model, values: Point, history: History, end: float, method: str) -> Fit:
    valid = model.shape is not None or _counts_failures(model, values, history, end)
    log_rates = model.log_rate_formula(history.times, *values)
    log_likelihood = float(history.weights @ log_rates - model.formula(np.float64(end), *values))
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


def _counts_failures(model: Model, values: Point, history: History, end: float) -> bool:
    """Whether m is never negative and never falls, from time zero to `end`."""
    end = end or 1.0
    means = model.formula(np.append(0.0, np.geomspace(1e-12 * end, end, 400)), *values)
    return bool(means[0] >= 0 and (np.diff(means) >= 0).all())


def _evolved(model: Model, shape: Shape, history: History, seed: int, exact: Fit) -> Fit:
    """The genetic algorithm's own curve. It cannot reach a limit, so `exact` gives the status."""
    s = Sample.of(history, history.last, history.last if shape.rescales else 1.0)
    inside = [x for x in shape.starts(s) if 0.0 not in x]
    decoded = [_decode(model, shape, x, s.unit, history.last, history.n) for x in inside]
    guesses = [guess for guess in decoded if guess is not None]
    values = evolve(model, history, guesses, seed)
    if values is None:
        return _unfitted(model, "invalid", _TOO_FINE, history, exact.end, "genetic")
    found = _from_values(model, values, history, exact.end, "genetic")
    if exact.status == "boundary":
        found = replace(found, status="boundary", params=None, note=exact.note)
    return replace(found, likeliest=exact.likeliest)
