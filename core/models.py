"""The growth models, by name."""

import difflib
import math
from functools import lru_cache

from numpy import log

from core import power_shapes, s_shapes, shapes, stepped
from core.arrays import Values
from core.model import Model, Settings, model_of, stepped_model

__all__ = ["MODELS", "Model", "get_model"]


def _half_logistic(theta: float) -> Model:
    return model_of(
        "half-logistic", "a b", shapes.HalfLogistic(theta), settings=Settings(theta=theta)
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


_GOEL_OKUMOTO = model_of("goel-okumoto", "a b", shapes.GoelOkumoto(), aliases=("go", "exp"))
_MUSA_OKUMOTO = model_of("musa-okumoto", "a b", shapes.MusaOkumoto(), finite=False)

_DEFINITIONS = (
    model_of("constant", "a", shapes.Constant(), finite=False),
    model_of("log-power", "a b", shapes.LogPower(), finite=False),
    model_of("rayleigh", "a b", shapes.Rayleigh()),
    model_of("gompertz", "a b c", s_shapes.Gompertz(), fractions=("b", "c"), aliases=("txvmax",)),
    model_of(
        "gompertz-published",
        "a b c",
        s_shapes.PublishedGompertz(),
        ranked=False,
        fractions=("b", "c"),
    ),
    _half_logistic(Settings.theta),
    model_of("log-logistic", "a b theta", power_shapes.LogLogistic(), "theta", aliases=("llogis",)),
    _learning(Settings.eta, Settings.gamma),
    model_of(
        "inflection-s",
        "a b c",
        s_shapes.InflectionS(),
        derived=(("eta", lambda a, b, c: b / (1 + c)), ("gamma", lambda a, b, c: b / (1 + 1 / c))),
        aliases=("iss", "tlogis"),
    ),
    _GOEL_OKUMOTO,
    model_of("delayed-s", "a b", power_shapes.DelayedS(), aliases=("dss",)),
    model_of("weibull", "a b c", power_shapes.Weibull(), aliases=("wei", "lxvmin")),
    model_of("gamma", "a b c", power_shapes.Gamma()),
    model_of("log-normal", "a b c", power_shapes.LogNormal(), aliases=("lnorm",)),
    _MUSA_OKUMOTO,
    model_of("power-law", "a b", shapes.PowerLaw(), finite=False),
    model_of("pareto2", "a b c", shapes.Pareto(), auto=False, aliases=("pareto",)),
    model_of("tnorm", "a b c", s_shapes.TruncatedNormal(), auto=False, signed=("c",)),
    model_of("lxvmax", "a b c", power_shapes.Frechet(), auto=False),
    model_of("txvmin", "a b c", s_shapes.ExtremeMinimum(), auto=False),
    stepped_model(
        "jelinski-moranda", stepped.JelinskiMoranda(), _GOEL_OKUMOTO, auto=False, aliases=("jm",)
    ),
    stepped_model(
        "geometric",
        stepped.Geometric(),
        _MUSA_OKUMOTO,
        auto=False,
        fractions=("b",),
        aliases=("gm",),
    ),
)

MODELS: dict[str, Model] = {model.name: model for model in _DEFINITIONS}
_ALIASES = {alias: model.name for model in _DEFINITIONS for alias in model.aliases}


def get_model(name: str, *, theta: float = 2.0, eta: float = 0.5, gamma: float = 0.5) -> Model:
    """The model called `name`. `theta` sets half-logistic; `eta`, `gamma` log-logistic-learning.

    >>> get_model("lxvmin").name, get_model("JM").name
    ('weibull', 'jelinski-moranda')
    """
    if name not in MODELS:
        if name.lower() in _ALIASES:
            return MODELS[_ALIASES[name.lower()]]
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
