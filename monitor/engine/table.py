"""The analysis of a table of failure times."""

from collections.abc import Sequence

from monitor.engine.debounce import counted_times

__all__ = ["net_times"]


def net_times(times: Sequence[float], debounce: float, resolution: float) -> list[float]:
    """The test times of the failures that remain of sorted `times` after debouncing."""
    return list(counted_times(times, debounce, resolution, 0.0)[0].values())
