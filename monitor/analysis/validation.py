"""Refuses settings that the statistics cannot work with, before any failure is read."""

import math
from collections.abc import Collection

from core.fit import METHODS
from core.models import MODELS, Model, get_model
from monitor.analysis.options import AnalysisOptions
from monitor.domain.errors import RelmonError
from rules.deadline import check_deadline, check_width
from rules.wald import Risks, SteadyTarget

__all__ = ["check_delta", "check_options", "model_called", "named_model"]


def model_called(name: str, options: AnalysisOptions) -> Model:
    return get_model(name, theta=options.theta, eta=options.eta, gamma=options.gamma)


def named_model(options: AnalysisOptions) -> Model | None:
    """The model that the user chose, or None where the choice is left to the ranking."""
    return None if options.model in ("auto", "all") else model_called(options.model, options)


def check_options(options: AnalysisOptions) -> None:
    """Raise RelmonError, naming the key and the remedy, unless `options` can be used."""
    try:
        _check_values(options)
        _check_model(options, named_model(options))
        _check_deadline(options)
    except ValueError as error:
        raise RelmonError(str(error)) from error


def check_delta(model: Model, b: float, delta: float) -> None:
    """Raise RelmonError unless b − δ and b + δ are both values that the model's b can take."""
    room = min(b, 1 - b) if "b" in model.fractions else b
    if delta >= room:
        raise RelmonError(
            f"delta is {delta:g}, too large for b = {b:.6g} in {model.name}: "
            f"set delta below {room:.6g}"
        )


def _one_of(key: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise ValueError(f"{key} is {value!r}: choose from {', '.join(choices)}")


def _check_values(options: AnalysisOptions) -> None:
    _one_of("method", options.method, METHODS)
    _one_of("after_verdict", options.after_verdict, ("guarded", "restart", "hold"))
    _one_of("chart", options.chart, ("calibrated", "published"))
    if options.sprt is not None:
        _one_of("sprt", options.sprt, ("target", "baseline", "published", "against"))
    Risks(options.ratio, options.alpha, options.beta)
    if options.target_mtbf is not None:
        SteadyTarget(options.target_mtbf)
    elif options.sprt == "target":
        raise ValueError('sprt = "target" needs a target: set target_mtbf, such as "8h"')
    if options.sprt == "against" and options.paired == (options.baseline is not None):
        raise ValueError("against needs either an earlier build or a control")
    for key in ("theta", "eta", "gamma", "delta", "deadline", "mission"):
        value = getattr(options, key)
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"{key} is {value:g}: set it above zero")
    if options.order < 1:
        raise ValueError(f"order is {options.order}: set it to 1 or more")
    if options.seed < 0:
        raise ValueError(f"seed is {options.seed}: set it to 0 or more")


def _check_deadline(options: AnalysisOptions) -> None:
    if options.deadline is None:
        return
    if options.sprt == "published":
        raise ValueError('sprt = "published" cannot be cut off: leave deadline out')
    check_width(risks := Risks(options.ratio, options.alpha, options.beta))
    if options.sprt == "target" and options.target_mtbf is not None:
        check_deadline(risks, options.deadline / options.target_mtbf)


def _check_model(options: AnalysisOptions, model: Model | None) -> None:
    if model is None:
        for needed, setting, example in (
            (options.params is not None, "params", "goel-okumoto"),
            (options.sprt == "baseline", 'sprt = "baseline"', "goel-okumoto, and its params"),
            (options.sprt == "published", 'sprt = "published"', "log-power or rayleigh"),
            (options.chart == "published", 'chart = "published"', "gompertz or half-logistic"),
        ):
            if needed:
                raise ValueError(f"{setting} needs one model: set model, such as {example}")
        return
    if options.params is not None:
        try:
            model.check(options.params)
        except ValueError as error:
            raise ValueError(f"params: {error}") from error
    if options.sprt == "baseline":
        if options.params is None:
            wanted = ",".join(f"{name}=..." for name in model.params)
            raise ValueError(f'sprt = "baseline" needs the curve to test: set params to {wanted}')
        if model.shape is None:
            raise ValueError(
                f"model {model.name} can fall, so it cannot be a baseline: use inflection-s"
            )
    if options.sprt == "published":
        if "b" not in model.params:
            others = ", ".join(name for name, each in MODELS.items() if "b" in each.params)
            raise ValueError(
                f'sprt = "published" varies the parameter b, which {model.name} lacks: '
                f"set model to one of {others}"
            )
        if options.delta is None:
            raise ValueError('sprt = "published" needs delta, the shift in b: set it, such as 0.25')
        if options.params is not None:
            check_delta(model, options.params["b"], options.delta)
