"""Judges one build against another, each given as logs, reports or a table."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from msgspec import structs

from monitor.alerts.headline import concluded
from monitor.config.project import ProjectSettings
from monitor.domain.durations import UNIT_SECONDS, Gap
from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import clock
from monitor.domain.result import Failure, Fault, Result
from monitor.domain.words import printable
from monitor.project.analyse_logs import analyse_logs, baseline_of
from monitor.project.analyse_table import analyse_table
from monitor.project.baseline import Baseline, for_counting
from monitor.project.comparison import compared
from monitor.project.table_scale import scale_of
from monitor.store.faults import fault_id
from monitor.tables.table import Counts, Table

__all__ = ["Side", "compare_builds"]


class Side(NamedTuple):
    name: str
    content: Table | Counts | Iterable[Batch | Problem]


def compare_builds(
    old: Side, new: Side, settings: ProjectSettings, end: str | None
) -> tuple[Result, list[Failure]]:
    """The new build's result and failures. `end` is that of each table."""
    if any(isinstance(side.content, Table | Counts) for side in (old, new)):
        settings = structs.replace(settings, incidents=settings.incidents or Gap("off"))
    baseline, before = _baseline(old, settings, end)
    unit: str | None = settings.unit
    if isinstance(new.content, Table | Counts):
        unit = scale_of(new.content, settings).unit
    time = _converted(baseline.test_time, before.time_unit, unit, old, new)
    baseline = structs.replace(baseline, test_time=time)
    if not time:
        raise RelmonError(f"{old.name} shows no test time, so there is nothing to compare with")
    if isinstance(new.content, Table | Counts):
        result, failures = analyse_table(new.content, settings, end, (baseline.incidents, time))
        assert result.comparison is not None and result.sprt is not None
        counts, decisions = _faults(failures), result.sprt.decisions
        faults = [Fault(fault_id(text), text, count) for text, (count, _) in counts.items()]
        incidents = {text: count for text, (_, count) in counts.items()}
        ratio = result.comparison.ratio
        comparison = compared(baseline, faults, incidents, result.test_time, ratio)
        if not (counts or not result.failures) or not (baseline.faults or not baseline.failures):
            comparison = structs.replace(comparison, new=[], gone=[])  # One side names no faults.
        result = structs.replace(result, comparison=comparison, faults=faults)
        doubts = result.gate.reasons if result.gate.status == "wait" else ()
        result = concluded(result, decisions, doubts)
    else:
        result, failures = analyse_logs(new.content, settings, clock(), baseline)
    notes = [f"Old build: {problem.message}" for problem in before.problems]
    notes += [f"Old build: {before.uncounted.message}"] * before.uncounted.withholds
    faults = [_beside(fault, baseline) for fault in result.faults]
    return structs.replace(result, notes=[*result.notes, *notes], faults=faults), failures


def _baseline(old: Side, settings: ProjectSettings, end: str | None) -> tuple[Baseline, Result]:
    name = printable(old.name)
    if not isinstance(old.content, Table | Counts):
        return baseline_of(old.content, settings, clock(), name)
    result, failures = analyse_table(old.content, for_counting(settings), end)
    counts = result.incidents, result.failures, result.test_time
    return Baseline(name, *counts, _faults(failures)), result


def _faults(failures: Sequence[Failure]) -> dict[str, tuple[int, int]]:
    grouped = any(each.incident for each in failures)
    counts = Counter(each.signature for each in failures)
    counted = Counter(each.signature for each in failures if each.incident or not grouped)
    return {text: (count, counted[text]) for text, count in counts.most_common() if text}


def _beside(fault: Fault, baseline: Baseline) -> Fault:
    before = baseline.faults.get(fault.signature, (0, 0))[0]
    return structs.replace(fault, new=not before, previous=before)


def _converted(time: float, unit: str | None, wanted: str | None, old: Side, new: Side) -> float:
    if unit == wanted:
        return time
    if unit in UNIT_SECONDS and wanted in UNIT_SECONDS:
        return time * UNIT_SECONDS[unit] / UNIT_SECONDS[wanted]
    bare = new.name if unit in UNIT_SECONDS else old.name
    raise RelmonError(f"the times in {bare} have no unit; name it with --time-unit")
