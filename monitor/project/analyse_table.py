"""The analysis of a table of failure times."""

import collections
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from monitor.alerts.headline import concluded
from monitor.alerts.voice import Voice
from monitor.analysis.build import Analysis
from monitor.analysis.options import analysis_options
from monitor.config.project import ProjectSettings
from monitor.counting.counter import Counter, CounterState, Stopwatch
from monitor.counting.signatures import signature
from monitor.domain.alerts import Alert
from monitor.domain.durations import UNIT_SECONDS, Duration, in_unit
from monitor.domain.errors import RelmonError
from monitor.domain.instants import SECOND, instant_of, iso
from monitor.domain.outcomes import Crossing, Decision, Outcome, Point, Row
from monitor.domain.result import Failure, Result, SignatureCount, assemble, with_history
from monitor.domain.words import printable

if TYPE_CHECKING:
    from monitor.tables.table import Table

__all__ = ["analyse_table"]

_LOG_KEYS = ("match", "ignore", "idle_after", "build_pattern", "server_pattern")


@dataclass(frozen=True)
class _Scale:
    """From a table's own values to the unit of the result, counted from time zero."""

    unit: str | None
    zero: float
    per_unit: float
    dated: bool

    @property
    def seconds(self) -> float | None:
        return UNIT_SECONDS[self.unit] if self.unit else None

    def time(self, value: float) -> float:
        return (value - self.zero) / self.per_unit

    def at(self, time: float) -> str | float:
        return iso(round((self.zero + time * self.per_unit) * SECOND)) if self.dated else time


def analyse_table(
    table: "Table", settings: ProjectSettings, end: str | None
) -> tuple[Result, list[Failure]]:
    """The result, and every failure that was counted."""
    scale = _scale(table, settings)
    options = analysis_options(settings, scale.seconds)
    if not table.messages:
        # Such a table is a classic failure history, in which each row is a fault that was fixed.
        options = replace(options, counts_faults=True)
    skipped = sum(value < scale.zero for value in table.times)
    times = [scale.time(value) for value in table.times[skipped:]]
    resolution = table.resolution / scale.per_unit
    debounce = in_unit("debounce", settings.debounce, scale.seconds) or 0.0
    finish = _end(table, settings, scale, end)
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

    ignored = [key for key in _LOG_KEYS if getattr(settings, key)]
    result = assemble(
        analysis.standing(),
        analysis.assess(),
        project="default",
        build=None,
        time_unit=scale.unit,
        target_mtbf=options.target_mtbf,
        alerts=alerts,
        signatures=[SignatureCount(*entry) for entry in seen.most_common(10)],
        recent_failures=failures[-20:],
        notes=[
            *map(printable, (table.description, *table.notes)),
            *([f"Not used for a table: {', '.join(ignored)}."] if ignored else []),
        ],
    )
    decisions = [outcome for outcome in outcomes if isinstance(outcome, Decision)]
    result = with_history(
        result,
        [outcome for outcome in outcomes if isinstance(outcome, Row)],
        decisions,
        [outcome for outcome in outcomes if isinstance(outcome, Point)],
    )
    return concluded(result, decisions), failures


def _scale(table: "Table", settings: ProjectSettings) -> _Scale:
    if table.dated:
        start = settings.start_instant
        zero = (table.times or [0.0])[0] if start is None else start / SECOND
        return _Scale(settings.unit, zero, settings.unit_seconds or 1.0, dated=True)
    own = next((unit for unit in "smhd" if UNIT_SECONDS[unit] == table.unit), None)
    unit = settings.time_unit or own or ("h" if table.unit else None)
    per_unit = UNIT_SECONDS[unit] / table.unit if unit and table.unit else 1.0
    seconds = UNIT_SECONDS[unit] if unit else None
    zero = _length("start", settings.start, seconds) * per_unit if settings.start else 0.0
    return _Scale(unit, zero, per_unit, dated=False)


def _length(key: str, text: str, unit: float | None) -> float:
    try:
        return Duration(text).in_unit(unit)
    except ValueError as error:
        raise RelmonError(f"{key}: {error}") from None


def _end(table: "Table", settings: ProjectSettings, scale: _Scale, end: str | None) -> float:
    last = max(0.0, scale.time(table.times[-1])) if table.times else 0.0
    if end is None:
        return last if table.end is None else max(last, scale.time(table.end))
    if table.dated and "-" in end:
        finish = scale.time(instant_of("--end", end, settings.timezone) / SECOND)
    else:
        finish = _length("--end", end, scale.seconds)
        finish -= 0.0 if table.dated else scale.zero / scale.per_unit
    if finish < last * (1 - 1e-12):
        raise RelmonError(
            f"--end {end} is before the last failure, at {scale.at(last)}; give the time at which "
            "testing ended"
        )
    return max(finish, last)
