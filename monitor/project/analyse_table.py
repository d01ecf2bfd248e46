"""The analysis of a table of failure times, or of counts for each interval."""

import collections
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from monitor.alerts.headline import concluded
from monitor.alerts.voice import Voice
from monitor.analysis.build import Analysis
from monitor.analysis.counts import CountsAnalysis
from monitor.analysis.options import AnalysisOptions, analysis_options
from monitor.config.project import ProjectSettings
from monitor.counting.counter import Counter, CounterState, Stopwatch
from monitor.counting.signatures import signature
from monitor.domain.alerts import Alert
from monitor.domain.durations import in_unit
from monitor.domain.instants import SECOND, iso
from monitor.domain.outcomes import Crossing, Decision, Outcome, Point, Row
from monitor.domain.result import (
    Comparison,
    Failure,
    Result,
    SignatureCount,
    assemble,
    with_history,
)
from monitor.domain.words import printable
from monitor.project.table_scale import Scale, end_of, intervals_of, scale_of
from monitor.tables.table import Counts, Table

__all__ = ["analyse_table"]

_LOG_KEYS = (
    "match",
    "also_match",
    "ignore",
    "work_pattern",
    "idle_after",
    "build_pattern",
    "server_pattern",
)
_TIME_KEYS = ("debounce", "incidents")


def analyse_table(
    table: Table | Counts,
    settings: ProjectSettings,
    end: str | None,
    baseline: tuple[int, float] | None = None,
) -> tuple[Result, list[Failure]]:
    """The result, and every failure that was counted. A table of counts has none to list.

    `baseline` is the incidents and test time of a build to test against, in the result's unit.
    """
    scale = scale_of(table, settings)
    options = analysis_options(settings, scale.seconds)
    if baseline is not None:
        options = replace(options, sprt="against", baseline=baseline)
    if isinstance(table, Counts) or not table.messages:
        # Such a table is a classic failure history, in which each failure's fault was fixed.
        options = replace(options, counts_faults=True)
    if isinstance(table, Counts):
        return _analyse_counts(table, settings, end, scale, options), []
    return _analyse_times(table, settings, end, scale, options)


def _analyse_times(
    table: Table, settings: ProjectSettings, end: str | None, scale: Scale, options: AnalysisOptions
) -> tuple[Result, list[Failure]]:
    skipped = sum(value < scale.zero for value in table.times)
    times = [scale.time(value) for value in table.times[skipped:]]
    resolution = table.resolution / scale.per_unit
    debounce = in_unit("debounce", settings.debounce, scale.seconds) or 0.0
    finish = end_of(table, settings, scale, end)
    watch = Stopwatch()
    counter = Counter(debounce, watch, CounterState())
    failures: list[Failure] = []
    seen: collections.Counter[str] = collections.Counter()
    # Each failure's test time, and the blind time before it. The end of the test comes last.
    steps: list[tuple[float, float]] = []
    for index, instant in enumerate(times, skipped):
        if not counter.admits(instant, ""):
            continue
        line = table.messages[index] if table.messages else None
        time, text = watch.advance(instant), signature(line) if line else None
        repeat = options.counts_faults and text in seen
        seen.update([text] if text else [])
        if number := counter.count(instant, "", resolution, repeat=repeat):
            failures.append(
                Failure(number, time, str(scale.at(instant)) if table.dated else None, line, text)
            )
            steps.append((time, instant - time))
    steps.append((watch.advance(finish), finish - watch.earned))

    analysis = Analysis(options, hindsight=([f.time for f in failures], watch.earned))
    voice = Voice("default", None, options, scale.unit)
    outcomes: list[Outcome] = []
    alerts: list[Alert] = []
    for index, (time, lost) in enumerate(steps):
        found = analysis.failure(time, resolution) if index < len(failures) else analysis.tick(time)
        outcomes += found
        for crossing in (outcome for outcome in found if isinstance(outcome, Crossing)):
            recent = failures[max(0, crossing.failure - max(1, crossing.count)) : crossing.failure]
            alerts.append(voice.crossed(crossing, scale.at(crossing.time + lost), recent))

    result = _result(
        analysis,
        outcomes,
        options,
        scale,
        [table.description, *table.notes, *_unused(settings, _LOG_KEYS, "a table")],
        alerts=alerts,
        signatures=[SignatureCount(*entry) for entry in seen.most_common(10)],
        recent_failures=failures[-20:],
    )
    return result, failures


def _analyse_counts(
    table: Counts,
    settings: ProjectSettings,
    end: str | None,
    scale: Scale,
    options: AnalysisOptions,
) -> Result:
    analysis = CountsAnalysis(options, intervals_of(table, settings, scale, end))
    dates = {}
    if table.dated and table.effort:
        spent = zip(table.effort, table.ends, strict=True)
        dates = {scale.time(effort): iso(round(at * SECOND)) for effort, at in spent}
    voice = Voice("default", None, options, scale.unit)
    alerts = [
        voice.crossed(each, dates.get(each.time) or scale.at(each.time), [])
        for each in analysis.outcomes
        if isinstance(each, Crossing)
    ]
    notes = [table.description, *table.notes]
    notes += _unused(settings, (*_LOG_KEYS, *_TIME_KEYS), "a table of counts")
    if analysis.dispersion > 1:
        notes.append(
            f"The counts vary about {analysis.dispersion:.1f} times as much as chance explains, as "
            "when failures come in batches or testing is uneven. The chart and the regression "
            "detector allow for that; the verdict and the forecasts are less sure than they say."
        )
    return _result(analysis, analysis.outcomes, options, scale, notes, alerts=alerts)


def _unused(settings: ProjectSettings, keys: Sequence[str], kind: str) -> list[str]:
    ignored = [key for key in keys if getattr(settings, key)]
    return [f"Not used for {kind}: {', '.join(ignored)}."] if ignored else []


def _result(
    analysis: Analysis | CountsAnalysis,
    outcomes: list[Outcome],
    options: AnalysisOptions,
    scale: Scale,
    notes: list[str],
    **others: Any,
) -> Result:
    standing, comparison = analysis.standing(), None
    if options.baseline is not None:
        count, time = options.baseline
        comparison = Comparison(None, count, count, time, standing.ratio)
    result = assemble(
        standing,
        analysis.assess(),
        project="default",
        build=None,
        time_unit=scale.unit,
        target_mtbf=options.target_mtbf,
        deadline=options.deadline,
        grouped=options.grouped,
        comparison=comparison,
        notes=[printable(note) for note in notes],
        **others,
    )
    decisions = [outcome for outcome in outcomes if isinstance(outcome, Decision)]
    result = with_history(
        result,
        [outcome for outcome in outcomes if isinstance(outcome, Row)],
        decisions,
        [outcome for outcome in outcomes if isinstance(outcome, Point)],
    )
    return concluded(result, decisions)
