"""What each model that `auto` leaves out would do to its forecasts and its speed.

python -m benchmarks.auto_models
"""

import math
import statistics
import time
from dataclasses import replace
from importlib import resources
from unittest import mock

import numpy as np

from core.arrays import Array
from core.history import History
from core.models import MODELS, Model
from core.predictive import log_density
from monitor.analysis.next_gap import NextGap, NextGapState
from monitor.analysis.options import AnalysisOptions

__all__ = ["main"]

_PUBLIC = ("att", "ibm", "musa-sys1", "ntds", "s2", "s27", "sonata-22", "xie")
_SIMULATED = 16
"""Histories of 100 failures, of each of five kinds."""


def histories() -> list[Array]:
    found = []
    for name in _PUBLIC:
        with (resources.files("monitor") / "data" / f"{name}.csv").open() as table:
            found.append(np.loadtxt(table, delimiter=",", skiprows=1)[:, 1])
    rng = np.random.default_rng(20_151)
    for _ in range(_SIMULATED):
        steady = np.cumsum(rng.exponential(size=100))
        faults = rng.exponential(size=115), rng.gamma(2, size=115), rng.pareto(1, 115)
        found += [steady, steady**1.6, *(np.sort(each)[:100] * 50 for each in faults)]
    return found


def trial(times: Array, added: Model | None) -> tuple[float, float]:
    """The summed log score of the chart's forecasts, and the seconds that they took."""
    with mock.patch.dict(MODELS, {added.name: replace(added, auto=True)} if added else {}):
        began, score, last = time.process_time(), 0.0, 0.0
        next_gap = NextGap(AnalysisOptions(), History(), NextGapState())
        for failure in times.tolist():
            if forecast := next_gap.take(last, failure, 0.0):
                expected = forecast.rate * (failure - last)
                score += log_density(math.log(forecast.rate), 1, expected, forecast.variance)
            last = failure
        return score, time.process_time() - began


def main() -> None:
    others = [model for model in MODELS.values() if model.ranked and not model.auto]
    # Each history is run in every way in turn, so that a busy machine slows them alike.
    runs = [[trial(times, added) for added in (None, *others)] for times in histories()]
    print(f"{len(runs)} histories\n")
    print("| Added to `auto` | Log score gained in a history | Time |\n|---|--:|--:|")
    for index, model in enumerate(others, 1):
        gains = [run[index][0] - run[0][0] for run in runs]
        error = statistics.stdev(gains) / math.sqrt(len(gains))
        cost = statistics.median(run[index][1] / run[0][1] for run in runs) - 1
        print(f"| `{model.name}` | {statistics.fmean(gains):+.3f} ± {error:.3f} | {cost:+.0%} |")


if __name__ == "__main__":
    main()
