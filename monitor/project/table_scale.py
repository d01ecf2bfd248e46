"""A table's own values as test time: their unit, and where the test starts and ends."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from typing import Any

from core.intervals import Intervals
from monitor.analysis.options import AnalysisOptions, analysis_options
from monitor.config.project import ProjectSettings
from monitor.domain.durations import UNIT_SECONDS, WORK, Duration
from monitor.domain.errors import RelmonError
from monitor.domain.instants import SECOND, instant_of, iso
from monitor.tables.table import Counts, Table

__all__ = ["Scale", "end_of", "intervals_of", "options_of", "scale_of"]


@dataclass(frozen=True)
class Scale:
    """From a table's own values to the unit of the result, counted from time zero."""

    unit: str | None
    zero: float
    per_unit: float
    dated: bool
    bare: float = 1.0
    """The length that a bare number stands for: one of the table's periods, if it counts weeks."""

    @property
    def seconds(self) -> float | None:
        return UNIT_SECONDS.get(self.unit or "")

    def time(self, value: float) -> float:
        return (value - self.zero) / self.per_unit

    def at(self, time: float) -> str | float:
        return iso(round((self.zero + time * self.per_unit) * SECOND)) if self.dated else time


def scale_of(table: Table | Counts, settings: ProjectSettings) -> Scale:
    if isinstance(table, Table):
        first, dated, given = (table.times or [0.0])[0], table.dated, table.unit
    elif table.effort is None:
        first, dated, given = table.start, table.dated, table.unit
    else:
        first, dated, given = 0.0, False, table.effort_unit
    if settings.unit == WORK and (dated or given):
        raise RelmonError(
            'clock = "work" needs a table that counts work, and this one has times; leave clock out'
        )
    if dated:
        start = settings.start_instant
        zero = first if start is None else start / SECOND
        return Scale(settings.unit, zero, settings.unit_seconds or 1.0, dated=True)
    own = next((unit for unit in "smhd" if UNIT_SECONDS[unit] == given), None)
    unit = WORK if settings.unit == WORK else settings.time_unit or own or ("h" if given else None)
    seconds = UNIT_SECONDS.get(unit or "")
    per_unit = seconds / given if seconds and given else 1.0
    periods = isinstance(table, Counts) and settings.time_unit is None
    scale = Scale(unit, 0.0, per_unit, dated=False, bare=1 / per_unit if periods else 1.0)
    if not settings.start:
        return scale
    return replace(scale, zero=_length("start", settings.start, scale) * per_unit)


def options_of(table: Table | Counts, settings: ProjectSettings, scale: Scale) -> AnalysisOptions:
    """The statistical keys, with their lengths in the unit of the result."""
    lengths: dict[str, Any] = {}
    for key in "target_mtbf", "deadline", "mission":
        if (given := getattr(settings, key)) is None or not given.bare:
            continue
        # Beside a list of dates, as beside one of timestamps, a bare number is in `time_unit`.
        periods = isinstance(table, Counts) and not table.listed
        if periods and scale.dated and settings.time_unit is None:
            raise RelmonError(
                f"{key}: {given} has no unit, and the table has dates; "
                f"write it like {given}h or {given}d"
            )
        lengths[key] = given.value * scale.bare
    return replace(analysis_options(settings, scale.seconds), **lengths)


def end_of(table: Table, settings: ProjectSettings, scale: Scale, end: str | None) -> float:
    last = max(0.0, scale.time(table.times[-1])) if table.times else 0.0
    if end is None:
        return last if table.end is None else max(last, scale.time(table.end))
    finish = _given_end(end, settings, scale)
    if finish < last * (1 - 1e-12):
        raise _too_early(end, f"at {scale.at(last)}")
    return max(finish, last)


def intervals_of(
    table: Counts, settings: ProjectSettings, scale: Scale, end: str | None
) -> Intervals:
    """The intervals between `start` and `end`. One that either cuts short keeps its failures."""
    ends = [scale.time(value) for value in table.effort or table.ends]
    within, at_end = list(table.within), list(table.at_end)
    if scale.dated and (lead := scale.time(table.start)) > 0:
        ends, within, at_end = [lead, *ends], [0, *within], [0, *at_end]
    first = bisect_right(ends, 1e-12 * ends[-1])
    ends, within, at_end = ends[first:], within[first:], at_end[first:]
    if not ends:
        raise RelmonError(f"start is {settings.start}, after the table's last interval")
    if end is not None:
        finish = _given_end(end, settings, scale)
        if scale.dated and within[-1] and math.isclose(finish, [0.0, *ends][-2], abs_tol=1e-9):
            finish = ends[-1]  # The date of the last failures stands for the whole of their day.
        cut = bisect_left(ends, finish * (1 - 1e-12))
        if cut == len(ends):
            return Intervals([*ends, finish], [*within, 0], [*at_end, 0])
        short = finish < ends[cut] * (1 - 1e-12)
        if finish <= 0 or any(within[cut + 1 :]) or any(at_end[cut + (not short) :]):
            last = max((t for t, *k in zip(ends, within, at_end, strict=True) if any(k)), default=0)
            raise _too_early(end, f"in the interval that ends at {scale.at(last)}")
        ends, within, at_end = [*ends[:cut], finish], within[: cut + 1], at_end[: cut + 1]
    return Intervals(ends, within, at_end)


def _given_end(end: str, settings: ProjectSettings, scale: Scale) -> float:
    if scale.dated and "-" in end:
        return scale.time(instant_of("--end", end, settings.timezone) / SECOND)
    finish = _length("--end", end, scale)
    return finish if scale.dated else finish - scale.zero / scale.per_unit


def _too_early(end: str, where: str) -> RelmonError:
    return RelmonError(
        f"--end {end} is before the last failure, {where}; give the time at which testing ended"
    )


def _length(key: str, text: str, scale: Scale) -> float:
    try:
        length = Duration(text)
        return length.in_unit(scale.seconds) * (scale.bare if length.bare else 1.0)
    except ValueError as error:
        raise RelmonError(f"{key}: {error}") from None
