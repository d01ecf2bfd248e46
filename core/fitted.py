"""The result of a fit: its parameters, its curve and its uncertainty."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, overload

import numpy as np

from core.arrays import Array, Point, Values
from core.elementary import exp, greater
from core.model import Model, Settings, plain
from core.models import get_model
from core.newton import Axes, guarded, moved
from core.shapes import Shape

__all__ = ["Curve", "Fit", "Status"]

Status = Literal["ok", "boundary", "invalid", "too_few"]

_NUDGE = 1e-5


@dataclass(frozen=True)
class Curve:
    """m(t) = exp(log_scale)·G(t/unit; point), and what the next search needs to start from it."""

    unit: float
    point: Point
    log_scale: float
    axes: Axes
    searched_n: int
    searched_end: float
    """The failures and test time when the search last started afresh."""


@dataclass(frozen=True)
class Fit:
    """A model fitted to `n` failures observed until `end`.

    `params` is None unless the status is `ok`, except that an `invalid` fit shows what was found.
    `mean` and `rate` also work at a `boundary`, where they follow the limiting curve.
    """

    model: str
    status: Status
    params: dict[str, float] | None
    log_likelihood: float | None
    note: str | None
    n: int
    end: float
    method: str
    """`mle`, `least-squares`, `genetic`, or `fixed` for parameters that were given."""
    settings: Settings
    curve: Curve | None = None
    values: Point | None = None
    """Parameters that give the mean where there is no `curve`."""
    likeliest: Curve | None = None
    """The maximum-likelihood curve, whose information measures the uncertainty of any estimate."""

    @property
    def usable(self) -> bool:
        """Whether it is a curve to forecast with."""
        return self.status in ("ok", "boundary")

    @cached_property
    def definition(self) -> Model:
        given = self.settings
        return get_model(self.model, theta=given.theta, eta=given.eta, gamma=given.gamma)

    @property
    def total(self) -> float | None:
        """The faults expected ever. None unless the fit is `ok` and the model finite."""
        model = self.definition
        if self.status != "ok" or self.params is None or not model.finite:
            return None
        return model.mean(math.inf, self.params)

    @overload
    def mean(self, t: float) -> float: ...
    @overload
    def mean(self, t: Array) -> Array: ...
    def mean(self, t: Values) -> Values:
        """The failures expected by time `t`."""
        if (curve := self.curve) is None:
            return self.definition.mean(t, self._named_values())
        with np.errstate(all="ignore"):
            log_mean = self._shape.log_mean(_numbers(t) / curve.unit, curve.point)
            return plain(exp(curve.log_scale + log_mean))

    @overload
    def rate(self, t: float) -> float: ...
    @overload
    def rate(self, t: Array) -> Array: ...
    def rate(self, t: Values) -> Values:
        """m′(t), whose inverse is the instantaneous MTBF."""
        if (curve := self.curve) is None:
            return self.definition.rate(t, self._named_values())
        with np.errstate(all="ignore"):
            u = greater(_numbers(t) / curve.unit, 1e-250)
            return plain(exp(curve.log_scale + self._shape.log_rate(u, curve.point)) / curve.unit)

    @property
    def ahead(self) -> "Fit | _Restarted":
        """The curve from `end` on, given the failures until then. Only steps depend on those."""
        steps = self.definition.steps
        if steps is None or self.curve is not None or self.values is None or self.end == 0:
            return self
        return _Restarted(self, self.definition.named(steps.after(self.n, *self.values)))

    def stretch(self, start: float, stop: float) -> tuple[float, float]:
        """The failures expected from `start` to `stop`, both past `end`, and the rate at `stop`."""
        if (curve := self.curve) is None:
            ahead = self.ahead
            return ahead.mean(stop) - ahead.mean(start), ahead.rate(stop)
        # This is `mean` and `rate` without their overhead, for it runs at every failure.
        shape, x, unit, scale = self._shape, curve.point, curve.unit, curve.log_scale
        with np.errstate(all="ignore"):
            before = exp(scale + shape.log_mean(start / unit, x))
            expected = exp(scale + shape.log_mean(stop / unit, x)) - before
            rate = exp(scale + shape.log_rate(max(stop / unit, 1e-250), x)) / unit
        return float(expected), float(rate)

    def hazard(self, length: float) -> float:
        """−ln P(no failure over `length` after `end`)."""
        if self.ahead is not self:
            return self.ahead.rate(self.end) * length
        return self.mean(self.end + length) - self.mean(self.end)

    def log_rate_variance(self, t: float) -> float:
        """The variance of ln m′(t), by the delta method. Zero for parameters that were given."""
        return self._variance(lambda shape, unit, x: shape.log_rate(max(t / unit, 1e-250), x))

    @cached_property
    def end_variance(self) -> float:
        """`log_rate_variance` at `end`."""
        return self.log_rate_variance(self.end)

    def log_mean_variance(self, t: float) -> float:
        """The variance of ln m(t), for t > 0."""
        return self._variance(lambda shape, unit, x: shape.log_mean(t / unit, x))

    def _variance(self, log_of: Callable[[Shape, float, Point], Values]) -> float:
        # The estimates of m(end) and of the shape are independent, and ln m(end) has variance 1/n.
        if (curve := self.likeliest) is None:
            return 0.0 if self.method == "fixed" else math.inf
        shape = self._shape

        @guarded
        def relative(x: Point) -> float:
            return float(log_of(shape, curve.unit, x) - shape.log_mean(self.end / curve.unit, x))

        variance = 1.0
        with np.errstate(all="ignore"):
            here = relative(curve.point) if curve.axes else 0.0
            for axis in curve.axes:
                nudge = _nudge(curve.point, axis, shape.bounded)
                slope = (relative(moved(curve.point, axis, nudge)) - here) / nudge
                variance += slope * slope
        return variance / self.n if variance < math.inf else math.inf

    @cached_property
    def _shape(self) -> Shape:
        shape = self.definition.shape
        assert shape is not None
        return shape

    def _named_values(self) -> dict[str, float]:
        if self.values is None:
            raise ValueError(f"the {self.model} model has no fitted curve. {self.note}")
        return self.definition.named(self.values)


@dataclass(frozen=True)
class _Restarted:
    """What is left of a model with steps, after the failures that it was fitted to."""

    fit: Fit
    params: dict[str, float]

    def mean(self, t: Values) -> Values:
        further = self.fit.definition.mean(np.maximum(t - self.fit.end, 0.0), self.params)
        return plain(self.fit.n * np.minimum(t / self.fit.end, 1.0) + further)

    def rate(self, t: Values) -> Values:
        return self.fit.definition.rate(t - self.fit.end, self.params)


def _numbers(t: Values) -> Values:
    return t if isinstance(t, float) else np.asarray(t, float)[()]


def _nudge(point: Point, axis: Point, bounded: tuple[bool, ...]) -> float:
    """A small distance along `axis`, forwards or backwards, that crosses no bound."""
    forwards = backwards = _NUDGE
    for x, along, stops in zip(point, axis, bounded, strict=True):
        if stops and along < 0:
            forwards = min(forwards, -x / along / 2)
        elif stops and along > 0:
            backwards = min(backwards, x / along / 2)
    return forwards if forwards >= backwards else -backwards
