"""What a growth model is. The models themselves are in `core.models`."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, overload

import numpy as np

from core.arrays import Array, Point, Values
from core.shapes import Shape
from core.stepped import Steps

__all__ = ["Model", "Settings", "model_of", "plain", "stepped_model"]


@dataclass(frozen=True)
class Settings:
    """Constants that are set, not fitted: half-logistic's θ, and log-logistic-learning's η, γ."""

    theta: float = 2.0
    eta: float = 0.5
    gamma: float = 0.5


def plain(values: Values) -> Values:
    """An array as it is, and a numpy scalar as a Python float."""
    return values if getattr(values, "ndim", 0) else float(values)


@dataclass(frozen=True)
class Model:
    """The mean m(t) of a Poisson process. Formulas take t and then `params`, and broadcast."""

    name: str
    params: tuple[str, ...]
    formula: Callable[..., Values]
    log_rate_formula: Callable[..., Values]
    """ln m′(t), and NaN where m falls."""
    shape: Shape | None
    """The form in which it is searched. None where it has no likelihood to search."""
    finite: bool = True
    """Whether m levels off at a number of faults."""
    ranked: bool = True
    """Whether its likelihood may be compared with the other models'."""
    scale: str = "a"
    """The parameter that m is proportional to."""
    fractions: tuple[str, ...] = ()
    """Parameters below one. All are above zero, except the `signed`."""
    signed: tuple[str, ...] = ()
    derived: tuple[tuple[str, Callable[..., float]], ...] = ()
    """Further figures that a fit reports among its parameters."""
    rate_formula: Callable[..., Values] | None = None
    """m′(t), for a model where it can be negative."""
    settings: Settings = Settings()
    auto: bool = True
    """Whether `auto` may choose it, if it is `ranked`."""
    aliases: tuple[str, ...] = ()
    """Its names in SFRAT and pysrat."""
    steps: Steps | None = None
    """For a rate that depends on the count so far. The formulas are then those of its `twin`."""
    twin: "Model | None" = None

    @overload
    def mean(self, t: float, params: Mapping[str, float]) -> float: ...
    @overload
    def mean(self, t: Array, params: Mapping[str, float]) -> Array: ...
    def mean(self, t: Values, params: Mapping[str, float]) -> Values:
        """The failures expected by time `t`."""
        with np.errstate(all="ignore"):
            return plain(self.formula(np.asarray(t, float)[()], *self.values(params)))

    @overload
    def rate(self, t: float, params: Mapping[str, float]) -> float: ...
    @overload
    def rate(self, t: Array, params: Mapping[str, float]) -> Array: ...
    def rate(self, t: Values, params: Mapping[str, float]) -> Values:
        """m′(t). At zero, where a formula may be 0·∞, it is the rate just after."""
        t = np.maximum(t, 1e-300)
        with np.errstate(all="ignore"):
            if self.rate_formula:
                return plain(self.rate_formula(t, *self.values(params)))
            return plain(np.exp(self.log_rate_formula(t, *self.values(params))))

    def values(self, params: Mapping[str, float]) -> Point:
        return tuple([params[name] for name in self.params])

    def named(self, values: Point) -> dict[str, float]:
        """`values` by name, with the derived figures."""
        params = dict(zip(self.params, values, strict=True))
        for name, formula in self.derived:
            params[name] = formula(*values)
        return params

    def allows(self, name: str, value: float, margin: float, near_one: float) -> bool:
        """Whether a parameter is in range, and within a factor of 1/`margin` of one."""
        size = abs(value) if name in self.signed else value
        return margin < size < (1 - near_one if name in self.fractions else 1 / margin)

    def with_scale(self, others: Point, scale: float) -> Point:
        """All the parameters in order, from the scale and the others."""
        return (*others[: self._scale_index], scale, *others[self._scale_index :])

    @cached_property
    def _scale_index(self) -> int:
        return self.params.index(self.scale)

    def check(self, params: Mapping[str, float]) -> None:
        """Raise ValueError unless `params` are this model's, and each is in its range."""
        takes = f"the {self.name} model takes {', '.join(self.params)}"
        for name in params:
            if name not in self.params and name not in dict(self.derived):
                raise ValueError(f"unknown parameter {name!r}: {takes}")
        for name in self.params:
            if name not in params:
                raise ValueError(f"parameter {name!r} is missing: {takes}")
            value = params[name]
            if name in self.signed:
                fits, wanted = 0 < abs(value) < math.inf, "a finite number other than 0"
            elif name in self.fractions:
                fits, wanted = 0 < value < 1, "between 0 and 1"
            else:
                fits, wanted = 0 < value < math.inf, "a finite number above 0"
            if not fits:
                raise ValueError(f"parameter {name} of {self.name} must be {wanted}, not {value}")


def model_of(name: str, params: str, shape: Shape, scale: str = "a", **others: Any) -> Model:
    """The model whose curve is `shape`. `params` are its parameters' names, between spaces."""
    names = tuple(params.split())
    at = names.index(scale)
    return Model(
        name,
        names,
        lambda t, *values: shape.mean(t, values[at], *values[:at], *values[at + 1 :]),
        lambda t, *values: shape.log_slope(t, values[at], *values[:at], *values[at + 1 :]),
        shape,
        scale=scale,
        **others,
    )


def stepped_model(name: str, steps: Steps, twin: Model, **others: Any) -> Model:
    """The model whose rate follows `steps`, and whose expected count has the curve of `twin`."""
    return Model(
        name,
        twin.params,
        lambda t, *values: twin.formula(t, *steps.to_twin(*values)),
        lambda t, *values: twin.log_rate_formula(t, *steps.to_twin(*values)),
        twin.shape,
        twin.finite,
        steps=steps,
        twin=twin,
        **others,
    )
