"""Axes: where a value lies on a plot, and which values get a label."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from monitor.domain.durations import UNIT_SECONDS, WORK

__all__ = ["Axis", "Tick", "count_axis", "log_axis", "time_axis"]

_UNITS = (("s", "seconds", 180), ("m", "minutes", 7200), ("h", "hours", 3.6e6))


class Tick(NamedTuple):
    value: float
    label: str


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    ticks: list[Tick]
    logarithmic: bool = False

    def share(self, value: float) -> float:
        """How far along a value lies, from 0 to 1. On a log scale, zero lies at the start."""
        if not self.logarithmic:
            return (value - self.low) / (self.high - self.low)
        low, high = math.log(self.low), math.log(self.high)
        return (math.log(value) - low) / (high - low) if value > 0 else 0.0


def count_axis(title: str, low: float, high: float, *, signed: bool = False) -> Axis:
    """Labelled at whole numbers."""
    high = high if high > low else low + 1
    ticks = _round_values(low, high, least_step=1)
    if signed:
        ticks = [Tick(v, f"+{text}" if v > 0 else text.replace("-", "−")) for v, text in ticks]
    return Axis(title, low, high, ticks)


def time_axis(low: float, high: float, unit: str | None) -> Axis:
    """Test time, labelled in the unit that reads best."""
    high = high if high > low else low + max(1.0, low * 1e-6)
    if unit == WORK:
        return count_axis("Units of work", low, high)
    if unit is None:
        return Axis("Test time", low, high, _round_values(low, high))
    seconds = high * UNIT_SECONDS[unit]
    key, name = next(((k, n) for k, n, most in _UNITS if seconds <= most), ("d", "days"))
    scale = UNIT_SECONDS[unit] / UNIT_SECONDS[key]
    ticks = [Tick(value / scale, text) for value, text in _round_values(low * scale, high * scale)]
    return Axis(f"Test time in {name}", low, high, ticks)


def log_axis(title: str, low: float, high: float) -> Axis:
    powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
    if len(powers) >= 2:
        ticks = [Tick(10.0**p, f"{10.0**p:,g}") for p in powers[:: 1 + len(powers) // 8]]
    else:
        ticks = _round_values(low, high)
    return Axis(title, low, high, ticks, logarithmic=True)


def _round_values(low: float, high: float, least_step: float = 0.0) -> list[Tick]:
    """A few multiples of 1, 2 or 5 times a power of ten; fewer if their labels are long."""
    for most in (7, 4, 2.5):
        rough = max((high - low) / most, least_step)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(k * power for k in (1, 2, 5, 10) if k * power >= rough * (1 - 1e-9))
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        form = f",.{decimals}f" if 1e-6 < high < 1e12 else ".3g"
        values = (k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1))
        ticks = [Tick(value, format(value, form)) for value in values]
        if sum(len(tick.label) + 2 for tick in ticks) <= 36:  # What fits across a phone.
            break
    return ticks
