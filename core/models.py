"""The growth models, by name."""

import difflib
import math
from functools import lru_cache

import numpy as np
from numpy import exp, expm1, log, log1p, logaddexp, tanh
from scipy.special import expit, gammainc, gammaln, ndtr

from core import power_shapes, s_shapes, shapes
from core.arrays import Values
from core.model import Model, Settings

__all__ = ["MODELS", "Model", "get_model"]

_AB = ("a", "b")
_ABC = ("a", "b", "c")


def _half_logistic(theta: float) -> Model:
    return Model(
        "half-logistic",
        _AB,
        lambda t, a, b: a * tanh(b * t / 2) ** theta,
        lambda t, a, b: (
            log(a * b * theta * 2)
            + (theta - 1) * log(tanh(b * t / 2))
            - b * t
            - 2 * log1p(exp(-b * t))
        ),
        shapes.HalfLogistic(theta),
        settings=Settings(theta=theta),
    )


def _learning(eta: float, gamma: float) -> Model:
    def hazard(t: Values, a: Values, b: Values) -> Values:
        return b / (t ** (1 - b) / a + t)

    def rate(t: Values, a: Values, b: Values, theta: Values) -> Values:
        h = hazard(t, a, b)
        return theta / gamma * h * ((b - 1) / t - h)

    return Model(
        "log-logistic-learning",
        ("a", "b", "theta"),
        lambda t, a, b, theta: theta * (hazard(t, a, b) - eta) / gamma,
        lambda *arguments: log(rate(*arguments)),
        shape=None,
        finite=False,
        ranked=False,
        scale="theta",
        signed=("theta",),
        rate_formula=rate,
        settings=Settings(eta=eta, gamma=gamma),
    )


def _gompertz_log_rate(t: Values, a: Values, b: Values, c: Values) -> Values:
    return log(a) + log(log(b) * log(c)) + t * log(c) + c**t * log(b)


def _gamma_log_rate(t: Values, a: Values, b: Values, c: Values) -> Values:
    # Written about the mean, with Stirling's series, because a burst of failures makes c huge.
    ratio = b * t / c
    peak = np.where(c < 1000, c * log(c) - c - gammaln(c), log(c / math.tau) / 2 - 1 / (12 * c))
    return log(a) - log(t) + peak + c * (log(ratio) - (ratio - 1))


_DEFINITIONS = (
    Model(
        "constant",
        ("a",),
        lambda t, a: a * t,
        lambda t, a: log(a) + np.zeros_like(t),
        shapes.Constant(),
        finite=False,
    ),
    Model(
        "log-power",
        _AB,
        lambda t, a, b: exp(log(a) + b * log(log1p(t))),
        lambda t, a, b: log(a) + log(b) + (b - 1) * log(log1p(t)) - log1p(t),
        shapes.LogPower(),
        finite=False,
    ),
    Model(
        "rayleigh",
        _AB,
        lambda t, a, b: -a * expm1(-((b * t) ** 2)),
        lambda t, a, b: log(2 * a * b * b * t) - (b * t) ** 2,
        shapes.Rayleigh(),
    ),
    Model(
        "gompertz",
        _ABC,
        lambda t, a, b, c: -a * b ** (c**t) * expm1(-log(b) * expm1(t * log(c))),
        _gompertz_log_rate,
        s_shapes.Gompertz(),
        fractions=("b", "c"),
    ),
    Model(
        "gompertz-published",
        _ABC,
        lambda t, a, b, c: a * b ** (c**t),
        _gompertz_log_rate,
        s_shapes.PublishedGompertz(),
        ranked=False,
        fractions=("b", "c"),
    ),
    _half_logistic(Settings.theta),
    Model(
        "log-logistic",
        ("a", "b", "theta"),
        lambda t, a, b, theta: theta * expit(log(a) + b * log(t)),
        lambda t, a, b, theta: (
            log(theta * b) + log(a) + (b - 1) * log(t) - 2 * logaddexp(0, log(a) + b * log(t))
        ),
        power_shapes.LogLogistic(),
        scale="theta",
    ),
    _learning(Settings.eta, Settings.gamma),
    Model(
        "inflection-s",
        _ABC,
        lambda t, a, b, c: -a * expm1(-b * t) / (1 + c * exp(-b * t)),
        lambda t, a, b, c: log(a * b) + log1p(c) - b * t - 2 * log1p(c * exp(-b * t)),
        s_shapes.InflectionS(),
        derived=(("eta", lambda a, b, c: b / (1 + c)), ("gamma", lambda a, b, c: b / (1 + 1 / c))),
    ),
    Model(
        "goel-okumoto",
        _AB,
        lambda t, a, b: -a * expm1(-b * t),
        lambda t, a, b: log(a * b) - b * t,
        shapes.GoelOkumoto(),
    ),
    Model(
        "delayed-s",
        _AB,
        lambda t, a, b: a * gammainc(2, b * t),
        lambda t, a, b: log(a * b * b * t) - b * t,
        power_shapes.DelayedS(),
    ),
    Model(
        "weibull",
        _ABC,
        lambda t, a, b, c: -a * expm1(-((b * t) ** c)),
        lambda t, a, b, c: log(a * c) + c * (log(b) + log(t)) - log(t) - (b * t) ** c,
        power_shapes.Weibull(),
    ),
    Model(
        "gamma",
        _ABC,
        lambda t, a, b, c: a * gammainc(c, b * t),
        _gamma_log_rate,
        power_shapes.Gamma(),
    ),
    Model(
        "log-normal",
        _ABC,
        lambda t, a, b, c: a * ndtr(log(b * t) / c),
        lambda t, a, b, c: log(a / c) - log(t) - ((log(b * t) / c) ** 2 + log(math.tau)) / 2,
        power_shapes.LogNormal(),
    ),
    Model(
        "musa-okumoto",
        _AB,
        lambda t, a, b: a * log1p(b * t),
        lambda t, a, b: log(a * b) - log1p(b * t),
        shapes.MusaOkumoto(),
        finite=False,
    ),
    Model(
        "power-law",
        _AB,
        lambda t, a, b: exp(log(a) + b * log(t)),
        lambda t, a, b: log(a) + log(b) + (b - 1) * log(t),
        shapes.PowerLaw(),
        finite=False,
    ),
)

MODELS: dict[str, Model] = {model.name: model for model in _DEFINITIONS}


def get_model(name: str, *, theta: float = 2.0, eta: float = 0.5, gamma: float = 0.5) -> Model:
    """The model called `name`. `theta` sets half-logistic; `eta`, `gamma` log-logistic-learning."""
    if name not in MODELS:
        nearest = difflib.get_close_matches(name.lower(), MODELS, n=1)
        hint = f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(MODELS)}"
        raise ValueError(f"unknown model {name!r}: {hint}")
    if name in ("half-logistic", "log-logistic-learning"):
        return _with_settings(name, theta, eta, gamma)
    return MODELS[name]


@lru_cache(maxsize=64)
def _with_settings(name: str, theta: float, eta: float, gamma: float) -> Model:
    for key, value in (("theta", theta), ("eta", eta), ("gamma", gamma)):
        if not 0 < value < math.inf:
            raise ValueError(f"{key} must be a finite number above 0, not {value}")
    return _half_logistic(theta) if name == "half-logistic" else _learning(eta, gamma)
