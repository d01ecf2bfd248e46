"""Gives failure times straight to the rules. Times are seconds.

A build costs a hundredth of one that is read from a log and fitted, so these runs narrow the
sampling error. The study prints how often the two ways agree.
"""

import math
from collections.abc import Iterator

import numpy as np

from core.arrays import Array
from monitor.counting.incidents import Incidents, IncidentsState
from rules.regression import Detector
from rules.wald import WaldTest

__all__ = ["Counted", "incidents", "regressions", "verdicts"]

_DEBOUNCE = 5

Counted = tuple[float, float]
"""The time of an incident, and the test time by then."""


def incidents(failures: Array, target: float | None) -> Iterator[Counted]:
    grouping = Incidents(None, target, 1.0, IncidentsState())
    last, blind, earned = -math.inf, 0.0, 0.0
    for time in np.floor(failures).tolist():
        if time - last >= _DEBOUNCE:
            last, earned = time, earned + max(time - blind, 0.0)
            if grouping.failure("", time, earned):
                yield time, earned
            blind = max(grouping.blind_until(""), time + _DEBOUNCE - 0.5)


def verdicts(counted: Iterator[Counted], test: WaldTest) -> Iterator[tuple[str, float]]:
    """Each change of verdict up to the last incident, and its time."""
    for time, earned in counted:
        for ending in filter(None, [*test.advance(earned), test.failure(earned)]):
            if ending.changed:
                yield ending.verdict, time - (earned - ending.time)


def regressions(counted: Iterator[Counted]) -> Iterator[float]:
    detector = Detector()
    for time, earned in counted:
        detector.advance(earned)
        if detector.update(earned, 1.0):
            yield time
