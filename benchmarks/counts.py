"""Simulated tables of counts: how often the verdict errs, and what the intervals cover.

python -m benchmarks.counts [--quick]
"""

import math
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from core.arrays import Array
from core.intervals import Intervals
from core.models import MODELS
from monitor.analysis.counts import CountsAnalysis
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.verdicts import Verdicts
from monitor.domain.outcomes import Crossing, Decision, Interval, Point

__all__ = ["MEANS", "forecast_trial", "main", "rise_trial", "verdicts"]

MEANS = (0.3, 1.0, 3.0, 10.0, 30.0)
"""The failures in an interval, on average."""
SEED = 20_152

# Each is for a test of length one.
_CURVES = (
    ("constant", {"a": 1.0}),
    ("power-law", {"a": 1.0, "b": 0.6}),
    ("goel-okumoto", {"a": 1.0, "b": 2.5}),
    ("delayed-s", {"a": 1.0, "b": 4.5}),
)
_TARGET = AnalysisOptions(sprt="target", target_mtbf=1.0)
_GOOD = math.log(_TARGET.ratio) / (_TARGET.ratio - 1)
_TARGET_AT = 1.3
"""The forecasts' target is the true MTBF after so many lengths of the test."""


def _length(mean: float) -> int:
    """Enough intervals for 100 failures, and at least 20."""
    return max(20, round(100 / mean))


def verdicts(rng: np.random.Generator, mean: float, bad: bool) -> list[str]:
    """Every verdict on a good or a bad build, where the target is `mean` failures an interval."""
    counts = rng.poisson(mean * _GOOD * (_TARGET.ratio if bad else 1), _length(mean))
    rule, found = Verdicts(_TARGET), []
    for index, (count, total) in enumerate(zip(counts, np.cumsum(counts), strict=True), 1):
        outcomes = rule.interval(index * mean, int(count), int(total))
        found += [each.verdict for each in outcomes if isinstance(each, Decision)]
    return list(found)


def forecast_trial(rng: np.random.Generator, mean: float, run: int) -> Iterator[tuple[str, bool]]:
    """What is said of one table, by `auto` and with the true model named, and whether it holds."""
    name, params = _CURVES[run % len(_CURVES)]
    model, length = MODELS[name], _length(mean)
    params = {**params, "a": mean * length / model.mean(1.0, params)}
    edges: Array = np.linspace(0, 1, length + 1)
    counts = rng.poisson(np.diff(model.mean(edges, params)))
    target = length / model.rate(_TARGET_AT, params)
    options = AnalysisOptions(target_mtbf=target, counts_faults=True)
    seen, analyses = Intervals(edges[1:] * length, counts), {}
    left = rng.poisson(params["a"] - model.mean(1.0, params)) if model.finite else 0
    for key, chosen in ("auto", "auto"), ("named", name):
        analyses[key] = CountsAnalysis(replace(options, model=chosen), seen)
        found = analyses[key].assess()
        forecast = found.forecast
        yield f"{key} mtbf", _covers(forecast.mtbf, length / model.rate(1.0, params))
        if model.finite and forecast.remaining_faults:
            yield f"{key} left", _covers(forecast.remaining_faults, left)
        if name != "constant" and forecast.time_to_target:
            yield f"{key} target", _covers(forecast.time_to_target, (_TARGET_AT - 1) * length)
        yield f"{key} misfit", found.misfit is not None
    analysis = analyses["auto"]
    for each in analysis.outcomes:
        if isinstance(each, Point):
            yield "low", each.signal == "low"
    yield "regression", bool(_regressions(analysis))


def rise_trial(rng: np.random.Generator, mean: float) -> float:
    """The intervals that it takes to find a fivefold rise."""
    before = _length(mean)
    counts = rng.poisson(np.repeat([mean, 5 * mean], [before, 30]))
    seen = Intervals(np.arange(1.0, len(counts) + 1), counts)
    times = _regressions(CountsAnalysis(AnalysisOptions(model="constant"), seen))
    return next((time - before for time in times if time > before), math.inf)


def _covers(interval: Interval | None, truth: float) -> bool:
    if interval is None:
        return False
    return interval.low <= truth and (interval.high is None or truth <= interval.high)


def _regressions(analysis: CountsAnalysis) -> list[float]:
    crossings = (each for each in analysis.outcomes if isinstance(each, Crossing))
    return [each.time for each in crossings if each.kind == "regression"]


def _verdict_table(rng: np.random.Generator, builds: int) -> None:
    print(f"{builds:,} builds of each kind in a row\n")
    print("| Mean count | Good rejected | Bad accepted | Good ever rejected | Bad ever accepted |")
    print("|--:|--:|--:|--:|--:|")
    for mean in MEANS:
        first, ever = [], []
        for bad, wrong in (False, "reject"), (True, "accept"):
            runs = [verdicts(rng, mean, bad) for _ in range(builds)]
            first.append(statistics.fmean(run[:1] == [wrong] for run in runs))
            ever.append(statistics.fmean(wrong in run for run in runs))
        print(f"| {mean:g} | {' | '.join(f'{share:.1%}' for share in first + ever)} |", flush=True)


def _forecast_table(rng: np.random.Generator, tables: int) -> None:
    print(
        f"\n{tables:,} tables in a row. Coverage is with `auto`, then with the true model named\n"
    )
    print(
        "| Mean count | MTBF | Time to target | Faults left | Called a poor fit | "
        "Points below the limit | Tables with a false regression | Intervals to find a rise |"
    )
    print("|--:|--:|--:|--:|--:|--:|--:|--:|")
    for mean in MEANS:
        held: defaultdict[str, list[bool]] = defaultdict(list)
        for run in range(tables):
            for key, holds in forecast_trial(rng, mean, run):
                held[key].append(holds)
        cells = [
            *(
                f"{_share(held[f'auto {key}'], 0)}, {_share(held[f'named {key}'], 0)}"
                for key in ("mtbf", "target", "left")
            ),
            _share(held["auto misfit"], 1),
            _share(held["low"], 2),
            _share(held["regression"], 0),
            f"{statistics.median(rise_trial(rng, mean) for _ in range(tables // 4)):g}",
        ]
        print(f"| {mean:g} | {' | '.join(cells)} |", flush=True)


def _share(trials: list[bool], digits: int) -> str:
    return f"{statistics.fmean(trials):.{digits}%}" if trials else "–"


def main() -> None:
    quick, rng = "--quick" in sys.argv, np.random.default_rng(SEED)
    _verdict_table(rng, 200 if quick else 2000)
    _forecast_table(rng, 12 if quick else 200)


if __name__ == "__main__":
    main()
