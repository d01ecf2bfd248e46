"""The analysis of a table of failure times, or of counts for each interval."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from monitor.alerts.headline import concluded
from monitor.alerts.voice import Voice
from monitor.analysis.build import Analysis
from monitor.analysis.counts import CountsAnalysis
from monitor.analysis.options import AnalysisOptions
from monitor.config.project import ProjectSettings
from monitor.domain.alerts import Alert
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
from monitor.project.table_rows import count_rows
from monitor.project.table_scale import Scale, end_of, intervals_of, options_of, scale_of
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
_UNEVEN = "The counts vary too much for so short a test to show that it was not luck; test on."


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
    options = options_of(table, settings, scale)
    if baseline is not None:
        options = replace(options, sprt="against", baseline=baseline)
    if isinstance(table, Counts) or table.faults or not table.messages:
        # Such a table is a classic failure history, in which each failure's fault was fixed.
        options = replace(options, counts_faults=True)
    if isinstance(table, Counts):
        return _analyse_counts(table, settings, end, scale, options), []
    return _analyse_times(table, settings, end, scale, options)


def _analyse_times(
    table: Table, settings: ProjectSettings, end: str | None, scale: Scale, options: AnalysisOptions
) -> tuple[Result, list[Failure]]:
    counted = count_rows(table, settings, scale, options, end_of(table, settings, scale, end))
    failures, options = counted.failures, replace(options, grouped=counted.grouped)
    incidents = [failure for failure in failures if failure.incident]
    analysis = Analysis(options, hindsight=([each.time for each in incidents], counted.test_time))
    voice = Voice("default", None, options, scale.unit)
    outcomes: list[Outcome] = []
    alerts: list[Alert] = []
    for failure in [*incidents, None]:
        if failure is None:
            found, before = analysis.tick(counted.test_time), len(failures)
        else:
            found, before = analysis.failure(failure.time, counted.resolution), failure.failure - 1
        outcomes += found
        for crossing in (outcome for outcome in found if isinstance(outcome, Crossing)):
            number, count = crossing.failure, crossing.count
            recent = incidents[max(0, number - max(1, count)) : number]
            so_far = before + (failure is not None and number == failure.incident)
            last = failures[so_far - 1] if so_far else None
            since = recent[0].failure - 1 if count and recent else so_far
            at = scale.at(crossing.time + counted.blind[before])
            tally = so_far - since if options.grouped else None
            alerts.append(voice.crossed(crossing, at, recent, last, tally))

    doubts = []
    if options.grouped and sum(each.time == counted.test_time for each in failures[-3:]) == 3:
        doubts = ["The table ends in an incident that may still be going on."]
    result = _result(
        analysis,
        outcomes,
        options,
        scale,
        [table.description, *table.notes, *_unused(settings, _LOG_KEYS, "a table")],
        doubts,
        failures=len(failures),
        alerts=alerts,
        signatures=[SignatureCount(*entry) for entry in counted.signatures.most_common(10)],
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
            "when failures come in batches or testing is uneven. The gate, the chart and the "
            "regression detector allow for that; a rejection and the forecasts do not."
        )
    doubts = [_UNEVEN] * analysis.accepted_by_luck()
    return _result(analysis, analysis.outcomes, options, scale, notes, doubts, alerts=alerts)


def _unused(settings: ProjectSettings, keys: Sequence[str], kind: str) -> list[str]:
    ignored = [
        key for key in keys if getattr(settings, key) and repr(getattr(settings, key)) != "off"
    ]
    return [f"Not used for {kind}: {', '.join(ignored)}."] if ignored else []


def _result(
    analysis: Analysis | CountsAnalysis,
    outcomes: list[Outcome],
    options: AnalysisOptions,
    scale: Scale,
    notes: list[str],
    doubts: Sequence[str] = (),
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
    return concluded(result, decisions, doubts)
