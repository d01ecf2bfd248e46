"""The calibrated chart and the regression detector, in the engine's terms."""

from dataclasses import dataclass, field
from typing import Literal

from msgspec import structs

from core.predictive import rounded_surprise, surprise
from monitor.analysis.forecasts import Stretch
from monitor.analysis.next_gap import GapForecast, NextGap
from monitor.analysis.options import AnalysisOptions
from monitor.domain.outcomes import ChartLimits, Crossing, Outcome, Point, RegressionState, Standing
from rules.chart import Chart, ChartState, SignalRuns
from rules.regression import Detector, DetectorState, Episode

__all__ = ["Signals", "SignalsState"]


@dataclass
class SignalsState:
    """All that `Signals` remembers."""

    chart: ChartState = field(default_factory=ChartState)
    runs: SignalRuns = field(default_factory=SignalRuns)
    detector: DetectorState = field(default_factory=DetectorState)
    point_since: float = 0.0


class Signals:
    """Feeds each gap to the next_gap and the detector, and charts it against its forecast."""

    def __init__(self, options: AnalysisOptions, next_gap: NextGap, state: SignalsState) -> None:
        self._options, self._next_gap, self._state = options, next_gap, state
        self._chart = Chart(options.order, state.chart)
        self._detector = Detector(state=state.detector)

    def tick(self, time: float, failures: int) -> list[Crossing]:
        rate = self._detector.earlier_rate
        if rate is None or (episode := self._detector.advance(time)) is None:
            return []
        self._next_gap.forget(rate)
        return [_crossing("recovered", failures, episode)]

    def failure(self, time: float, number: int, resolution: float, counts: bool) -> list[Outcome]:
        if not counts:
            return []
        start = self._state.detector.last
        forecast = self._next_gap.take(start, time, resolution)
        rise = self._detector.update(time, resolution)
        outcomes: list[Outcome] = []
        # An incident that counts again ends no gap, and has an alert of its own.
        again = self._options.grouped and time == start
        if forecast is not None and self._options.chart == "calibrated" and not again:
            outcomes += self._plot(start, time, number, resolution, forecast)
        return [*outcomes, _crossing("regression", number, rise)] if rise else outcomes

    def report(self, standing: Standing) -> Standing:
        limits, detector = self._chart.limits, self._detector
        return structs.replace(
            standing,
            chart=ChartLimits("calibrated", limits.lcl, limits.cl, limits.ucl),
            regression=RegressionState(
                detector.statistic, detector.tuning.threshold, detector.active
            ),
        )

    def recent(self, now: float) -> Stretch | None:
        """The failures that show the present rate, where the whole history may mislead."""
        if (level := self._detector.level) is not None:
            count, since = level
            return Stretch(count, now - since, risen=True)
        if self._next_gap.follows_window:
            gaps = self._next_gap.state.gaps
            return Stretch(len(gaps), sum(gaps) + now - self._state.detector.last, risen=False)
        return None

    def _plot(
        self, start: float, time: float, number: int, resolution: float, forecast: GapForecast
    ) -> list[Outcome]:
        state, rate, variance = self._state, forecast.rate, forecast.variance
        if resolution > 0:
            part = rounded_surprise(
                (time - start) / resolution, rate * resolution, variance, number
            )
        else:
            part = surprise(rate * (time - start), variance)
        if state.chart.count == 0:
            state.point_since = start
        if (value := self._chart.update(part)) is None:
            return []
        signal = self._chart.limits.signal(value)
        point = Point(number, value, signal, time)
        # During a regression, its own alerts say all that a signal could.
        if not state.runs.begins(signal) or self._detector.active:
            return [point]
        order = self._options.order
        episode = Episode(time, order, state.point_since, order / value if value > 0 else None)
        return [point, _crossing("chart_low" if signal == "low" else "chart_high", number, episode)]


def _crossing(
    kind: Literal["chart_low", "chart_high", "regression", "recovered"],
    failure: int,
    episode: Episode,
) -> Crossing:
    return Crossing(kind, failure, episode.time, episode.count, episode.since, episode.factor)
