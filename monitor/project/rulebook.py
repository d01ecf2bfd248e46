"""The rules that one build is counted and judged by, with every default settled."""

from dataclasses import replace

from monitor.analysis.options import AnalysisOptions, analysis_options
from monitor.config.project import ProjectSettings
from monitor.counting.counter import Grouping
from monitor.counting.exposure import TimeRules
from monitor.counting.pauses import LONGEST_FIRST, PauseRule
from monitor.counting.servers import ServerNames
from monitor.counting.tally import CountingRules
from monitor.domain.durations import microseconds
from monitor.domain.instants import DAWN, SECOND
from monitor.domain.patterns import any_of, compile_pattern

__all__ = ["Rulebook", "control_name"]


def control_name(settings: ProjectSettings) -> str | None:
    """The project that `against` names."""
    kind, colon, name = (settings.against or "").partition(":")
    return name if colon and kind == "project" else None


class Rulebook:
    """A `released` build began under store format 1, and keeps the defaults that it began with."""

    def __init__(self, settings: ProjectSettings, *, released: bool = False) -> None:
        self._settings = settings
        self.unit = (settings.unit_seconds or 0) * SECOND or 1
        """The exposure in one of the project's units."""
        plain = released or "published" in (settings.sprt, settings.chart)
        plain = plain or settings.debounce is not None or settings.count is not None
        grouped = not plain if settings.incidents is None else repr(settings.incidents) != "off"
        self.options: AnalysisOptions = replace(
            analysis_options(settings, settings.unit_seconds),
            grouped=grouped,
            after_verdict=settings.after_verdict or ("restart" if released else "guarded"),
        )
        idle_after = settings.idle_after
        auto = not released and settings.clock != "wall"
        self._auto = auto if idle_after is None else repr(idle_after) == "auto"
        # A pause may turn out to be idle time, so where any can, time waits for the next line.
        self.open_ended = settings.clock == "wall" and not (self._auto or settings.idle_gap)

    def counting(
        self, reset_at: int | None, waived: frozenset[str], mtbf: float | None = None
    ) -> CountingRules:
        """`mtbf` is that of the build to beat, where there is no target."""
        settings, work = self._settings, self._settings.clock == "work"
        mtbf = self.options.target_mtbf or mtbf
        target = mtbf and mtbf * self.unit
        pauses = PauseRule()
        if not self.open_ended:
            first = LONGEST_FIRST if work or not target else min(LONGEST_FIRST, round(target))
            pauses = PauseRule(settings.idle_gap, self._auto, first, reset_at)
        grouping = None
        if self.options.grouped:
            gap = settings.incidents.value * (1 if work else SECOND) if settings.incidents else 0
            grouping = Grouping(gap or None, target, None if work else SECOND)
        ignore, start = any_of(settings.ignore), settings.start_instant
        return CountingRules(
            TimeRules(pauses, self.open_ended, work),
            microseconds(settings.debounce, 5 * SECOND),
            grouping,
            self.options.counts_faults,
            ServerNames(settings.server_pattern),
            DAWN if start is None else start,
            compile_pattern(ignore, "ignore") if ignore else None,
            waived,
        )
