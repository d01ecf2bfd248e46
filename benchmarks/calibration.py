"""The calibration study: how often the rules are wrong on streams whose truth is known.

python -m benchmarks.calibration [--seed N] [--effort 0.1] [PART...]
"""

import argparse
import itertools
import math
from collections.abc import Iterable, Iterator
from importlib.resources import files

import numpy as np

from benchmarks.calibration_streams import CURVES, RISE_AFTER, Recording, Source, clustered
from benchmarks.calibration_trials import (
    WITHIN,
    Signals,
    Tally,
    Verdicts,
    feed,
    signal_trial,
    verdict_trial,
)
from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.outcomes import Crossing, Decision, Point
from monitor.tables.read import read_table

__all__ = ["main"]

_EXACT, _STAMPED, _DEBOUNCED, _BOTH = (Recording(r, d) for d in (0, 5) for r in (0, 1))
_STEADY = CURVES[0]
_SPEEDS = (20, 200, 2000)
_DETECTION = ("Points below the limit", "False regression alerts", f"Rise found in {WITHIN}")


def _percent(tally: Tally, digits: int = 1) -> str:
    if not tally.trials:
        return "–"
    return f"{100 * tally.share:.{digits}f} ± {100 * tally.error:.{digits}f}%"


def _one_in(tally: Tally) -> str:
    if not tally.hits:
        return f"0 in {tally.trials:,}"
    return f"1 in {1 / tally.share:,.0f} ± {tally.error / tally.share**2:,.0f}"


def _detection(found: Signals) -> list[str]:
    within = f"{_percent(found.found, 0)}, median {found.median_delay:g}"
    return [_percent(found.low, 2), _one_in(found.false_alerts), within]


def _table(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    columns = list(header)
    print(f"### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def _runs(full: int, effort: float) -> range:
    return range(max(2, round(full * effort)))


def _verdicts(rng: np.random.Generator, effort: float) -> None:
    sources = [
        Source(_STEADY, 200, _EXACT),
        Source(_STEADY, 3, _STAMPED),
        Source(_STEADY, 30, _STAMPED),
        Source(_STEADY, 10, _BOTH),
        Source(_STEADY, 200, _BOTH),
        *(Source(curve, 2e4, way) for curve in CURVES if curve.params for way in (_EXACT, _BOTH)),
    ]

    def row(source: Source) -> list[str]:
        found, steady = Verdicts(), source.curve is _STEADY
        for run in _runs(3000 if steady else 500, effort):
            verdict_trial(rng, source, found, published=run < 50 * effort)
        return [
            f"target, {source.mtbf:g} s" if steady else f"baseline, {source.curve.name}",
            source.recording.name,
            *(_percent(found.false_reject), _percent(found.false_accept)),
            f"{_percent(found.online_reject, 0)}, {_percent(found.online_accept, 0)}",
            f"{_percent(found.hindsight_reject, 0)}, {_percent(found.hindsight_accept, 0)}",
        ]

    errors = ("False reject", "False accept", "Published, re-fitted", "Published, in hindsight")
    _table("Verdicts", ("Test", "Times", *errors), map(row, sources))


def _curves(rng: np.random.Generator, effort: float) -> None:
    results = []
    for curve in CURVES:
        for name, ways in (("exact", [_EXACT]), ("coarse", [_BOTH, _STAMPED, _BOTH, _DEBOUNCED])):
            found = Signals()
            sources = itertools.cycle(
                [Source(curve, mtbf, way) for mtbf in _SPEEDS for way in ways]
            )
            for run in _runs(156, effort):
                signal_trial(rng, next(sources), found, published=run < 24 * effort)
            results.append((curve, name, found))
    _table(
        "Chart, regressions and MTBF",
        ("Curve", "Times", *_DETECTION, "MTBF covered", "Published: below", "Published: found"),
        (
            [
                *(curve.name, name, *_detection(found), _percent(found.mtbf)),
                *(_percent(found.published_low), _percent(found.published_found, 0)),
            ]
            for curve, name, found in results
        ),
    )
    _table(
        "Other forecasts, at 100 failures",
        ("Curve", "Faults left: given", "Covered", "Time to target: given", "Covered"),
        (
            [
                curve.name,
                *(_percent(tally, 0) for tally in (found.remaining_given, found.remaining)),
                *(_percent(tally, 0) for tally in (found.to_target_given, found.to_target)),
            ]
            for curve, name, found in results
            if name == "exact" and curve.params
        ),
    )


def _speeds(rng: np.random.Generator, effort: float) -> None:
    sources = [
        Source(_STEADY, 200, _EXACT),
        *(Source(_STEADY, mtbf, _STAMPED) for mtbf in (0.3, 3, 30, 3000)),
        *(Source(_STEADY, mtbf, _BOTH) for mtbf in (3, 10, 100, 3000)),
    ]

    def row(source: Source) -> list[str]:
        found = Signals()
        for _ in _runs(8, effort):
            stream = source.draw(rng, 2500)
            outcomes = feed(Analysis(AnalysisOptions()), stream.times, stream.resolution)
            found.healthy(outcomes, len(stream.times))
        for _ in _runs(200, effort):
            stream = source.rise(rng, source.draw(rng, RISE_AFTER), WITHIN)
            # The detector does not depend on the model, so the cheapest will do.
            analysis = Analysis(AnalysisOptions(model="constant"))
            found.risen(feed(analysis, stream.times, stream.resolution))
        return [f"{source.mtbf:g} s", source.recording.name, *_detection(found)]

    _table("Long steady streams", ("MTBF", "Times", *_DETECTION), map(row, sources))


def _clusters(rng: np.random.Generator, effort: float) -> None:
    # Faults come once an hour, which is this plan's good rate.
    options = AnalysisOptions(sprt="target", target_mtbf=math.log(2))

    def rows(spacing: float) -> Iterator[list[str]]:
        builds = [clustered(rng, 500, spacing) for _ in _runs(8, effort)]
        for setting, recording in (
            ('debounce = "0s"', _STAMPED),
            ('debounce = "5s"', _BOTH),
            ('debounce = "10m"', Recording(1, 600)),
            ('count = "faults"', _STAMPED),
        ):
            found, rejects, counted = Signals(), Tally(), Tally()
            for seconds, first in builds:
                kept = first if "faults" in setting else seconds
                stream = recording.stream(kept, len(kept))
                outcomes = feed(Analysis(options), stream.times, stream.resolution)
                found.healthy(outcomes, len(stream.times))
                rejects.add_each(o.verdict == "reject" for o in outcomes if isinstance(o, Decision))
                counted.add(len(stream.times), len(first))
            yield [
                *(f"{spacing:g} s", f"`{setting}`", f"{counted.share:.2f}", _percent(rejects)),
                *(_percent(found.low, 2), _one_in(found.false_alerts)),
            ]

    header = ("Repeats apart", "Setting", "Failures per fault", "False reject", *_DETECTION[:2])
    _table("Clustered failures", header, itertools.chain(rows(1), rows(60)))


def _real(rng: np.random.Generator, effort: float) -> None:
    def row(name: str) -> list[object]:
        table = read_table(str(files("monitor") / "data" / name))
        analysis = Analysis(AnalysisOptions())
        outcomes = feed(analysis, table.times, table.resolution)
        assessment = analysis.assess()
        leader, constant = (assessment.fits[m].prequential for m in (assessment.model, "constant"))
        assert leader is not None and constant is not None
        points = [each for each in outcomes if isinstance(each, Point)]
        alerts = [each for each in outcomes if isinstance(each, Crossing)]
        numbers = [[p.failure for p in points if p.signal == signal] for signal in ("low", "high")]
        numbers += [[a.failure for a in alerts if a.kind == k] for k in ("regression", "recovered")]
        return [
            *(name.removesuffix(".csv"), len(table.times), assessment.model),
            *(f"{leader:.3f}", f"{leader - constant:+.3f}"),
            *(", ".join(map(str, each)) or "–" for each in numbers),
        ]

    names = sorted(path.name for path in (files("monitor") / "data").iterdir())
    header = ("Data", "Failures", "Leader", "Score", "Over constant")
    _table(
        "Real data",
        (*header, "Low at", "High at", "Regression at", "Recovered at"),
        (row(name) for name in names if name.endswith(".csv") and "hundreds" not in name),
    )


_PARTS = {
    "verdicts": _verdicts,
    "curves": _curves,
    "speeds": _speeds,
    "clusters": _clusters,
    "real": _real,
}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures the error rates of the rules.")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(_PARTS)}")
    parser.add_argument("--seed", type=int, default=2)
    parser.add_argument("--effort", type=float, default=1.0, help="scales the number of runs")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(_PARTS):
        parser.error(f"no part is called {unknown.pop()}: choose from {', '.join(_PARTS)}")
    print(f"Seed {arguments.seed}; ± is one standard error.\n")
    for index, (name, part) in enumerate(_PARTS.items()):
        if name in (arguments.parts or _PARTS):
            part(np.random.default_rng([arguments.seed, index]), arguments.effort)


if __name__ == "__main__":
    main()
