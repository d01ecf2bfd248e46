"""The chart and the regression detector, for failures that are only counted."""

import math
from typing import Literal

import numpy as np
from msgspec import structs

from core.intervals import Intervals
from core.predictive import count_chances
from monitor.analysis.forecasts import Stretch
from monitor.analysis.next_gap import GapForecast
from monitor.domain.outcomes import ChartLimits, Crossing, Outcome, Point, RegressionState, Standing
from rules.chart import Chart, SignalRuns
from rules.regression import Detector, DetectorState, Episode, Tuning

__all__ = ["CountSignals"]

_FIRST_INTERVALS = 3
"""Nothing is judged in so many intervals, which cannot tell a change from a curve's start."""
_MOST_FOLLOWED = 20_000
"""Of more failures than this, the detector is given an even share."""


class CountSignals:
    """Both are looked at only at the ends of intervals.

    The detector is given each interval's failures evenly spread, which invents no burst. Where
    counts have `dispersion` times the Poisson variance, so many failures weigh as one.
    """

    def __init__(self, seen: Intervals, order: int, dispersion: float) -> None:
        self._seen, self._order, self._dispersion = seen, order, dispersion
        self._chart, self._runs = Chart(order), SignalRuns()
        self._detector = Detector(Tuning(threshold=math.inf))
        self._weight = max(dispersion, seen.n / _MOST_FOLLOWED)
        self._followed = 0
        self._expected = 0.0

    def interval(self, index: int, forecast: GapForecast | None) -> list[Outcome]:
        changes = self._follow(index)
        if index < _FIRST_INTERVALS:
            learnt = DetectorState(self._detector.state.last, self._detector.state.gaps)
            done = index + 1 in (_FIRST_INTERVALS, self._seen.readings)
            self._detector = Detector(None if done else self._detector.tuning, learnt)
            if forecast is None or forecast.variance > 0:  # A curve that was given needs no start.
                return []
        return [*(self._plot(index, forecast) if forecast else ()), *changes]

    def report(self, standing: Standing) -> Standing:
        limits, detector = self._chart.limits, self._detector
        return structs.replace(
            standing,
            chart=ChartLimits("calibrated", limits.lcl, limits.cl, limits.ucl),
            regression=RegressionState(
                detector.statistic, detector.tuning.threshold, detector.active
            ),
        )

    def risen(self) -> Stretch | None:
        """The intervals since the active regression's latest rise."""
        if (level := self._detector.level) is None:
            return None
        seen = self._seen
        count, since = self._from(self._holding(level[1]), seen.readings - 1)
        return Stretch(count, seen.until(None) - since, risen=True)

    def _plot(self, index: int, forecast: GapForecast) -> list[Outcome]:
        seen, dispersion = self._seen, self._dispersion
        time, total = float(seen.times[index]), int(seen.ranks[index])
        expected = forecast.rate * (time - float(seen.starts[index]))
        variance = dispersion * forecast.variance + (dispersion - 1) / expected
        count, timed = seen.counts[index], seen.at_end[index] > 0
        more, same = count_chances(count, expected, variance)
        # The middle of the count's range of chances, so that no ordinary count is a signal by lot.
        # A failure at the very end is a wait for so many, whose chance is known exactly.
        as_fast = float(more + (same if timed else same / 2))
        self._expected += expected
        if (value := self._chart.update(-math.log1p(-min(as_fast, 1 - 1e-15)))) is None:
            return []
        expected, self._expected = self._expected, 0.0
        signal = self._chart.limits.signal(value)
        point = Point(total, value, signal, time)
        if not self._runs.begins(signal) or self._detector.active:
            return [point]
        found, since = self._from(index + 1 - self._order, index)
        if signal == "high":
            return [point, Crossing("chart_high", total, time, found, since, found / expected)]
        # A low signal's evidence is in gaps, of which there is one fewer than failures.
        return [point, Crossing("chart_low", total, time, found - 1, since, found / expected)]

    def _follow(self, index: int) -> list[Crossing]:
        seen, detector = self._seen, self._detector
        start, end = float(seen.starts[index]), float(seen.times[index])
        total, within = float(seen.ranks[index]), float(seen.within[index])
        before = total - float(seen.counts[index])
        was_active, rise, recovery = detector.active, None, None
        while (rank := (self._followed + 0.5) * self._weight) <= total:
            self._followed += 1
            time = end - (end - start) * max(1 - (rank - before) / within, 0.0) if within else end
            recovery = detector.advance(time) or recovery
            rise = detector.update(time) or rise
        recovery = detector.advance(end) or recovery
        if detector.active and rise:
            return [self._crossing("regression", index, rise)]
        if was_active and not detector.active and recovery:
            return [self._crossing("recovered", index, recovery)]
        return []

    def _crossing(
        self, kind: Literal["regression", "recovered"], index: int, episode: Episode
    ) -> Crossing:
        """The evidence in whole intervals, and at the rate that they show."""
        time, total = float(self._seen.times[index]), int(self._seen.ranks[index])
        count, since = self._from(min(self._holding(episode.since), index), index)
        factor = None
        if episode.factor and episode.count and episode.time > episode.since:
            earlier = episode.count * self._weight / episode.factor / (episode.time - episode.since)
            factor = count / (time - since) / earlier
        return Crossing(kind, total, time, count, since, factor)

    def _holding(self, onset: float) -> int:
        """The interval whose start is nearest to `onset`."""
        seen = self._seen
        return min(int(np.searchsorted((seen.starts + seen.times) / 2, onset)), seen.readings - 1)

    def _from(self, first: int, last: int) -> tuple[int, float]:
        """The failures of these intervals, and when they began."""
        return int(self._seen.counts[first : last + 1].sum()), float(self._seen.starts[first])
