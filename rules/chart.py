"""The calibrated control chart: each point measures a gap against the forecast made before it."""

import functools
import math
from dataclasses import dataclass
from typing import Literal

__all__ = ["QUANTILES", "Chart", "ChartState", "Limits", "Signal", "SignalRuns", "gamma_limits"]

Signal = Literal["low", "high"]

QUANTILES = (0.00135, 0.5, 0.99865)
"""The probabilities of the lower limit, the centre line and the upper limit: three sigma."""

_RUN_BREAK = 3
"""This many points without a signal end a run of signals."""


@dataclass(frozen=True)
class Limits:
    """A point under `lcl` means that failures came too fast."""

    lcl: float
    cl: float
    ucl: float

    def signal(self, value: float) -> Signal | None:
        if value < self.lcl:
            return "low"
        return "high" if value > self.ucl else None


@functools.cache
def gamma_limits(order: int) -> Limits:
    """The limits for a sum of `order` independent Exp(1) values."""
    if order < 1:
        raise ValueError(f"order is {order}: set it to 1 or more")
    if order == 1:
        return Limits(*(-math.log1p(-p) for p in QUANTILES))
    from core.special import gammaincinv  # Slow to import, and few charts need it.

    return Limits(*(float(gammaincinv(order, p)) for p in QUANTILES))


@dataclass
class ChartState:
    """The point being gathered."""

    total: float = 0.0
    count: int = 0


class Chart:
    """Feed it −ln P(gap ≥ observed) for each gap; every `order` gaps make a point.

    >>> chart = Chart(order=2)
    >>> chart.update(0.01), chart.update(0.02), chart.limits.signal(0.03)
    (None, 0.03, 'low')
    """

    def __init__(self, order: int = 1, state: ChartState | None = None) -> None:
        self.limits = gamma_limits(order)
        self._order = order
        self.state = state or ChartState()

    def update(self, surprise: float) -> float | None:
        state = self.state
        state.total += surprise
        state.count += 1
        if state.count < self._order:
            return None
        value, state.total, state.count = state.total, 0.0, 0
        return value


@dataclass
class SignalRuns:
    """Tells the first signal of an incident from those that follow it."""

    last: Signal | None = None
    calm: int = 0

    def begins(self, signal: Signal | None) -> bool:
        """Take the next point's signal, and say whether it starts a run."""
        if signal is None:
            self.calm += 1
            return False
        fresh = signal != self.last or self.calm >= _RUN_BREAK
        self.last, self.calm = signal, 0
        return fresh
