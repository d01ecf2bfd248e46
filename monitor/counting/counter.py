"""How much test time a failure's debounce window takes."""

import math
from collections.abc import Sequence

__all__ = ["blind_time", "counted_times"]


def blind_time(debounce: float, resolution: float) -> float:
    """The mean time after a failure in which no other can be counted.

    Timestamps are cut down to their step, so the window really ends on a step, and the failure
    really came half a step after its stamp. Ignoring that would bias fast rates upward.
    """
    if not debounce or not resolution:
        return debounce
    return (math.ceil(debounce / resolution - 1e-9) - 0.5) * resolution


def counted_times(
    times: Sequence[float], debounce: float, resolution: float, end: float
) -> tuple[dict[int, float], float]:
    """Debounces sorted times. Gives each failure's test time by its index, and that of `end`."""
    blind = blind_time(debounce, resolution)
    counted: dict[int, float] = {}
    last = net = -math.inf
    for index, time in enumerate(times):
        if time - last >= debounce * (1 - 1e-9):
            net = max(net, time - blind * len(counted))
            counted[index], last = net, time
    return counted, max(net, end - blind * len(counted), 0.0)
