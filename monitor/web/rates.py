"""Builds' rates side by side, as bars on one scale."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from monitor.domain.durations import UNIT_SECONDS, WORK
from monitor.domain.result import Result
from monitor.web.states import Badge, gate_badge, verdict_badge

__all__ = ["Rates", "build_rates", "compared_rates"]

_BUILDS = 100
_Z = 1.6449
_PERIODS = (("minute", 60), ("hour", 3600), ("day", 86400), ("1,000 hours", 3.6e6))


class Side(NamedTuple):
    """One build's totals."""

    name: str | None
    incidents: int
    failures: int
    test_time: float
    unit: str | None
    state: Badge | None = None
    present: bool = False
    ended: str | None = None


class Bar(NamedTuple):
    """A rate and its 90% range."""

    rate: float
    low: float
    high: float


class Rates(NamedTuple):
    """A side has no bar if it has no test time, or one that cannot be set beside the others'."""

    rows: list[tuple[Side, Bar | None]]
    per: str
    most: float
    """The rate that fills the scale."""


def build_rates(result: Result) -> Rates:
    """The present build, and the newest of those before it."""
    earlier = [
        Side(
            each.build,
            each.failures if each.incidents is None else each.incidents,
            each.failures,
            each.test_time,
            each.time_unit,
            verdict_badge(each.verdict),
            ended=each.ended,
        )
        for each in result.builds[::-1][:_BUILDS]
    ]
    return _rates([_present(result), *earlier], result.time_unit)


def compared_rates(result: Result) -> Rates | None:
    """The two sides of the comparison, which were counted under the same rules."""
    if (other := result.comparison) is None:
        return None
    theirs = Side(result.rival, other.incidents, other.failures, other.test_time, result.time_unit)
    return _rates([theirs, _present(result)._replace(name="this build")], result.time_unit)


def _present(result: Result) -> Side:
    totals = result.incidents, result.failures, result.test_time, result.time_unit
    return Side(result.build, *totals, gate_badge(result), present=True)


def _rates(sides: Sequence[Side], unit: str | None) -> Rates:
    timed = unit in UNIT_SECONDS
    exposures = [
        side.test_time * UNIT_SECONDS.get(side.unit or "", 1.0)
        if (side.unit in UNIT_SECONDS) == timed
        else 0.0
        for side in sides
    ]
    pairs = list(zip(sides, exposures, strict=True))
    usual = sum(exposures) / max(1, sum(side.incidents for side, spent in pairs if spent))
    if timed:
        per, period = next((each for each in _PERIODS if 2 * each[1] >= usual), _PERIODS[-1])
    else:
        period = 10.0 ** math.ceil(math.log10(max(usual, 1.0)))
        per = f"{period:,.0f} units of {'work' if unit == WORK else 'time'}"
        per = per.replace("1 units", "unit")
    bars = [_bar(side.incidents, spent / period) if spent else None for side, spent in pairs]
    drawn = [bar for bar in bars if bar]
    # A build that was hardly tested has a huge range, which must not flatten the others.
    reach = 2 * max((bar.rate for bar in drawn), default=0.0) or math.inf
    most = min(max((bar.high for bar in drawn), default=1.0), reach)
    return Rates(list(zip(sides, bars, strict=True)), per, most)


def _bar(count: int, exposure: float) -> Bar:
    """Byar's approximation to the exact range of a Poisson mean.

    >>> [round(each, 1) for each in _bar(10, 1.0)]
    [10.0, 5.4, 17.0]
    """

    def limit(shape: int, score: float) -> float:
        return shape * (1 - 1 / (9 * shape) + score / (3 * math.sqrt(shape))) ** 3 if shape else 0.0

    return Bar(count / exposure, limit(count, -_Z) / exposure, limit(count + 1, _Z) / exposure)
