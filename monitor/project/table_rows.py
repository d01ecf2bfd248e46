"""A table's rows as failures and incidents, counted as a log's lines are."""

import collections
from dataclasses import dataclass

from monitor.analysis.options import AnalysisOptions
from monitor.config.project import ProjectSettings
from monitor.counting.counter import Counter, CounterState, Grouping, Stopwatch
from monitor.counting.signatures import signature
from monitor.domain.durations import in_unit
from monitor.domain.result import Failure
from monitor.project.table_scale import Scale
from monitor.tables.table import Table

__all__ = ["CountedRows", "count_rows"]


@dataclass(frozen=True)
class CountedRows:
    failures: list[Failure]
    blind: list[float]
    """The time left out before each failure, and lastly before the end of the test."""
    test_time: float
    resolution: float
    grouped: bool
    signatures: collections.Counter[str]


def count_rows(
    table: Table, settings: ProjectSettings, scale: Scale, options: AnalysisOptions, end: float
) -> CountedRows:
    """An export keeps the incidents that its project found, whose blind time is already out."""
    exported = table.incidents if table.incidents and None in table.incidents else None
    grouping = None
    if not exported and settings.incidents is not None and repr(settings.incidents) != "off":
        gap = in_unit("incidents", settings.incidents, scale.seconds)
        grouping = Grouping(gap or None, options.target_mtbf, scale.seconds and 1 / scale.seconds)
    debounce = in_unit("debounce", settings.debounce, scale.seconds) or 0.0
    resolution, watch = table.resolution / scale.per_unit, Stopwatch()
    counter = Counter(0.0 if exported else debounce, watch, CounterState(), grouping)
    once = options.counts_faults and not table.faults and not exported
    failures: list[Failure] = []
    blind: list[float] = []
    seen: collections.Counter[str] = collections.Counter()
    for index, value in enumerate(table.times):
        instant = scale.time(value)
        if value < scale.zero or not counter.admits(instant, ""):
            continue
        line = table.messages[index] if table.messages else None
        given = table.signatures[index] if table.signatures else None
        time, text = watch.advance(instant), given or (signature(line) if line else None)
        repeat = once and text in seen
        if text:
            seen[text] += 1
        if number := counter.count(instant, "", resolution, repeat=repeat):
            incident = None if exported and exported[index] is None else counter.group("")
            at = str(scale.at(instant)) if table.dated else None
            failures.append(Failure(number, time, at, line, text, incident=incident))
            blind.append(instant - time)
    blind.append(end - watch.advance(end))
    return CountedRows(failures, blind, watch.earned, resolution, bool(exported or grouping), seen)
