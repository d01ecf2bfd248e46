"""The papers' own SPRT and chart, around a curve fitted to the very failures that they judge."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec import structs

from core.fit import Fit, fit, fit_order_statistics, fixed
from core.history import History
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.rule import Hindsight
from monitor.analysis.validation import check_delta, model_called
from monitor.domain.errors import RelmonError
from monitor.domain.outcomes import (
    ChartLimits,
    Crossing,
    Decision,
    Outcome,
    Point,
    Row,
    SprtState,
    Standing,
)
from rules.chart import Limits, SignalRuns
from rules.published import Band, published_band, published_limits
from rules.wald import Risks

__all__ = ["Published", "PublishedState"]

_SPRT_CAUTION = (
    "The published test is centred on a fit to the same failures, "
    "so alpha and beta are not its error rates."
)
_CHART_CAUTION = (
    "The published chart's limits grow with the parameter a, "
    "so it gives far more false signals than the 0.135% intended."
)
_SPRT_BASIS = ", by the published test, whose error rates do not hold."
_CHART_BASIS = " This is the published chart, which often alarms falsely."


@dataclass
class PublishedState:
    """All that `Published` remembers, beside the histories."""

    whole: Fit | None = None
    grouped: Fit | None = None
    settled: bool = False
    """The fits were given, or made in hindsight, and are not made again."""
    band: Band | None = None
    last_point: float | None = None
    runs: SignalRuns = field(default_factory=SignalRuns)


class Published:
    """`sprt = "published"`, `chart = "published"`, or both.

    `history` is kept by the caller. `grouped` is kept here: every `order`-th failure, for the
    half-logistic chart.
    """

    def __init__(
        self,
        options: AnalysisOptions,
        history: History,
        grouped: History,
        state: PublishedState,
        hindsight: Hindsight | None,
    ) -> None:
        model = model_called(options.model, options)
        self._options, self._model, self._state = options, model, state
        self._history, self._grouped = history, grouped
        self._risks = Risks(options.ratio, options.alpha, options.beta)
        self._charts = options.chart == "published"
        self._groups = self._charts and model.name == "half-logistic" and options.order > 1
        if options.params is not None:
            state.whole = state.grouped = fixed(model, options.params, History())
            state.settled = True
        elif hindsight is not None:
            self._settle(*hindsight)

    @property
    def order_fit(self) -> Fit | None:
        """The estimate from order statistics, where the chart makes one."""
        return self._state.grouped if self._groups and self._options.params is None else None

    def _settle(self, times: Sequence[float], end: float) -> None:
        """Fit once to all the failures, as the papers do."""
        state, options = self._state, self._options
        history = History.of(time for time in times if time > 0)
        end = max(end, history.last)
        state.whole = fit(self._model, history, end, method=options.method, seed=options.seed)
        if self._groups:
            every = times[options.order - 1 :: options.order]
            grouped = History.of(time for time in every if time > 0)
            state.grouped = fit_order_statistics(self._model, grouped, options.order)
        state.settled = True
        if options.sprt == "published" and options.delta and state.whole.params:
            check_delta(self._model, state.whole.params["b"], options.delta)

    def tick(self, time: float, failures: int) -> list[Outcome]:
        return []

    def failure(self, time: float, number: int, resolution: float, counts: bool) -> list[Outcome]:
        state, options = self._state, self._options
        tests = options.sprt == "published" and not (
            state.band and state.band.verdict != "continue"
        )
        plots = self._charts and number % options.order == 0
        if not state.settled and (tests or (plots and not self._groups)):
            # The genetic algorithm is too slow for each failure; this is the optimum that it seeks.
            method = "least-squares" if options.method == "genetic" else options.method
            state.whole = fit(self._model, self._history, method=method, start=state.whole)
        if not state.settled and plots and self._groups and time > 0:
            self._grouped.append(time)
            state.grouped = fit_order_statistics(self._model, self._grouped, options.order)
        return (self._test(time, number) if tests else []) + (
            self._plot(time, number) if plots else []
        )

    def report(self, standing: Standing) -> Standing:
        sprt = self._sprt() if self._options.sprt == "published" else standing.sprt
        return structs.replace(
            standing, sprt=sprt, chart=self._chart() if self._charts else standing.chart
        )

    def _sprt(self) -> SprtState:
        caution = _SPRT_CAUTION
        if (band := self._state.band) is not None:
            at = band.accept_at, band.reject_at
            return SprtState("published", band.statistic, band.verdict, *at, None, caution)
        if obstacle := self._obstacle():
            caution += f" It can make no decision now. {obstacle}"
        return SprtState("published", 0.0, "continue", None, None, None, caution)

    def _chart(self) -> ChartLimits:
        if (limits := self._limits()) is not None:
            return ChartLimits("published", limits.lcl, limits.cl, limits.ucl, _CHART_CAUTION)
        caution = f"{_CHART_CAUTION} It has no limits now. {_unfitted(self._charted)}"
        return ChartLimits("published", None, None, None, caution)

    def _obstacle(self) -> str | None:
        """Why the two hypotheses cannot be formed, if so."""
        whole = self._state.whole
        if whole is None or whole.status != "ok" or whole.params is None:
            return _unfitted(whole)
        try:
            check_delta(self._model, whole.params["b"], self._options.delta or 0.0)
        except RelmonError as error:
            return f"Its {error}."
        return None

    def _test(self, time: float, number: int) -> list[Outcome]:
        state, delta = self._state, self._options.delta or 0.0
        state.band = None
        if state.whole and (params := state.whole.params) and not self._obstacle():
            m0, m1 = (
                self._model.mean(time, {**params, "b": params["b"] + shift})
                for shift in (-delta, delta)
            )
            state.band = published_band(number, m0, m1, self._risks)
        if (band := state.band) is None:
            return [Row(number, time, None, None)]
        row = Row(number, time, band.accept_at, band.reject_at)
        if band.verdict == "continue":
            return [row]
        decision = Decision(band.verdict, number, time)
        return [row, decision, Crossing(band.verdict, number, time, number, 0.0, None, _SPRT_BASIS)]

    @property
    def _charted(self) -> Fit | None:
        return self._state.grouped if self._groups else self._state.whole

    def _limits(self) -> Limits | None:
        found = self._charted
        if found is None or found.status != "ok" or found.params is None:
            return None
        return published_limits(abs(found.params[self._model.scale]))

    def _plot(self, time: float, number: int) -> list[Outcome]:
        state = self._state
        since, state.last_point = state.last_point, time
        found, limits = self._charted, self._limits()
        if since is None or found is None or limits is None:
            return []
        value = found.mean(time) - found.mean(since)
        signal = limits.signal(value)
        point = Point(number, value, signal, time)
        if not state.runs.begins(signal):
            return [point]
        order = self._options.order
        factor = order / value if value > 0 else None
        if signal == "low":
            return [point, Crossing("chart_low", number, time, order, since, factor, _CHART_BASIS)]
        return [point, Crossing("chart_high", number, time, order, since, factor, _CHART_BASIS)]


def _unfitted(found: Fit | None) -> str:
    return (found.note if found else None) or "The model is not fitted yet."
