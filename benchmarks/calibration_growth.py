"""The study of growth curves, forecasts and the published rules, with every failure counted."""

import itertools
from importlib.resources import files

import numpy as np

from benchmarks.calibration_streams import CURVES, RISE_AFTER, Recording, Source
from benchmarks.calibration_tally import one_in, percent, runs, table
from benchmarks.calibration_trials import (
    WITHIN,
    Signals,
    Verdicts,
    feed,
    signal_trial,
    verdict_trial,
)
from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.outcomes import Crossing, Point
from monitor.tables.read import read_table
from monitor.tables.table import Table

__all__ = ["curves", "real", "speeds", "verdicts"]

_EXACT, _STAMPED, _DEBOUNCED, _BOTH = (Recording(r, d) for d in (0, 5) for r in (0, 1))
_STEADY = CURVES[0]
_SPEEDS = (20, 200, 2000)
_DETECTION = ("Points below the limit", "False regression alerts", f"Rise found in {WITHIN}")


def _detection(found: Signals) -> list[str]:
    within = f"{percent(found.found, 0)}, median {found.median_delay:g}"
    return [percent(found.low, 2), one_in(found.false_alerts), within]


def verdicts(rng: np.random.Generator, effort: float) -> None:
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
        for run in runs(3000 if steady else 500, effort):
            verdict_trial(rng, source, found, published=run < 50 * effort)
        return [
            f"target, {source.mtbf:g} s" if steady else f"baseline, {source.curve.name}",
            source.recording.name,
            *(percent(found.false_reject), percent(found.false_accept)),
            f"{percent(found.online_reject, 0)}, {percent(found.online_accept, 0)}",
            f"{percent(found.hindsight_reject, 0)}, {percent(found.hindsight_accept, 0)}",
        ]

    errors = ("False reject", "False accept", "Published, re-fitted", "Published, in hindsight")
    table("Verdicts", ("Test", "Times", *errors), map(row, sources))


def curves(rng: np.random.Generator, effort: float) -> None:
    results = []
    for curve in CURVES:
        for name, ways in (("exact", [_EXACT]), ("coarse", [_BOTH, _STAMPED, _BOTH, _DEBOUNCED])):
            found = Signals()
            sources = itertools.cycle(
                [Source(curve, mtbf, way) for mtbf in _SPEEDS for way in ways]
            )
            for run in runs(156, effort):
                signal_trial(rng, next(sources), found, published=run < 24 * effort)
            results.append((curve, name, found))
    table(
        "Chart, regressions and MTBF",
        ("Curve", "Times", *_DETECTION, "MTBF covered", "Published: below", "Published: found"),
        (
            [
                *(curve.name, name, *_detection(found), percent(found.mtbf)),
                *(percent(found.published_low), percent(found.published_found, 0)),
            ]
            for curve, name, found in results
        ),
    )
    table(
        "Other forecasts, at 100 failures",
        ("Curve", "Faults left: given", "Covered", "Time to target: given", "Covered"),
        (
            [
                curve.name,
                *(percent(tally, 0) for tally in (found.remaining_given, found.remaining)),
                *(percent(tally, 0) for tally in (found.to_target_given, found.to_target)),
            ]
            for curve, name, found in results
            if name == "exact" and curve.params
        ),
    )


def speeds(rng: np.random.Generator, effort: float) -> None:
    sources = [
        Source(_STEADY, 200, _EXACT),
        *(Source(_STEADY, mtbf, _STAMPED) for mtbf in (0.3, 3, 30, 3000)),
        *(Source(_STEADY, mtbf, _BOTH) for mtbf in (3, 10, 100, 3000)),
    ]

    def row(source: Source) -> list[str]:
        found = Signals()
        for _ in runs(8, effort):
            stream = source.draw(rng, 2500)
            outcomes = feed(Analysis(AnalysisOptions()), stream.times, stream.resolution)
            found.healthy(outcomes, len(stream.times))
        for _ in runs(200, effort):
            stream = source.rise(rng, source.draw(rng, RISE_AFTER), WITHIN)
            # The detector does not depend on the model, so the cheapest will do.
            analysis = Analysis(AnalysisOptions(model="constant"))
            found.risen(feed(analysis, stream.times, stream.resolution))
        return [f"{source.mtbf:g} s", source.recording.name, *_detection(found)]

    table("Long steady streams", ("MTBF", "Times", *_DETECTION), map(row, sources))


def real(rng: np.random.Generator, effort: float) -> None:
    def row(name: str) -> list[object]:
        history = read_table(str(files("monitor") / "data" / name))
        assert isinstance(history, Table)
        analysis = Analysis(AnalysisOptions())
        outcomes = feed(analysis, history.times, history.resolution)
        assessment = analysis.assess()
        leader, constant = (assessment.fits[m].prequential for m in (assessment.model, "constant"))
        assert leader is not None and constant is not None
        points = [each for each in outcomes if isinstance(each, Point)]
        alerts = [each for each in outcomes if isinstance(each, Crossing)]
        numbers = [[p.failure for p in points if p.signal == signal] for signal in ("low", "high")]
        numbers += [[a.failure for a in alerts if a.kind == k] for k in ("regression", "recovered")]
        return [
            *(name.removesuffix(".csv"), len(history.times), assessment.model),
            *(f"{leader:.3f}", f"{leader - constant:+.3f}"),
            *(", ".join(map(str, each)) or "–" for each in numbers),
        ]

    names = sorted(path.name for path in (files("monitor") / "data").iterdir())
    header = ("Data", "Failures", "Leader", "Score", "Over constant")
    table(
        "Real data",
        (*header, "Low at", "High at", "Regression at", "Recovered at"),
        (row(name) for name in names if name.endswith(".csv") and "hundreds" not in name),
    )
