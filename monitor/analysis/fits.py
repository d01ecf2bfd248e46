"""Fits the models at the present test time, and reports them best first."""

import math
from dataclasses import replace
from typing import Protocol

from core.fit import Fit, criteria, fit, fixed
from core.goodness import Cells
from core.models import MODELS
from core.observations import Observations
from core.trend import laplace
from monitor.analysis.adequacy import judged, misfit, u_plot
from monitor.analysis.forecasts import FURTHEST, Forecasts, Stretch, in_terms
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.ranking import FIRST_ROUND, Ranking
from monitor.analysis.validation import model_called, named_model
from monitor.domain.fits import Assessment, FitReport, Trend

__all__ = ["Fitter"]

_NOT_EVOLVED = "Fitted by least squares: the genetic algorithm is run for the leading model only."
_BEYOND = "This curve's MTBF is far beyond what so much testing can show, so it is not given."
_FURTHEST_GIVEN = 1e6
"""A curve that was given may promise more than the test can show, up to so many test lengths."""


class Ranked(Protocol):
    """Failures, and the models' record of forecasting them."""

    @property
    def history(self) -> Observations: ...

    @property
    def ranking(self) -> Ranking: ...


class Fitter:
    """Reads the failures and the ranking, and changes nothing in them."""

    def __init__(self, options: AnalysisOptions, ranked: Ranked) -> None:
        self._options, self._history, self._ranking = options, ranked.history, ranked.ranking
        self._named = named_model(options)
        self._evolved: dict[str, Fit] = {}

    def assess(
        self, now: float, every_model: bool, recent: Stretch | None, order_fit: Fit | None
    ) -> Assessment:
        """`recent` is what to forecast from in the models' place, and `order_fit` to report."""
        options, history, ranking = self._options, self._history, self._ranking
        end = max(now, history.last)
        every_model = every_model or options.model == "all"
        chosen = [self._named.name] if self._named else list(ranking.models)
        names = list(MODELS) if every_model else chosen
        likeliest = {name: self._likeliest(name, end) for name in names}
        scores, places = ranking.record()
        leader = self._named.name if self._named else ranking.leader(scores, likeliest)

        shown = {
            name: self._by_method(found, evolve=every_model or name == leader)
            for name, found in likeliest.items()
        }
        scored, cells = history.n - ranking.state.began, Cells(history, end)
        reports = {}
        for name, found in shown.items():
            score = scores[name] / scored if name in scores and scored > 0 else None
            report = _report(found, history, end, options, score)
            reports[name] = judged(report, cells.chance(likeliest[name]), places.get(name))
        if order_fit is not None:
            reports[leader] = _order_report(order_fit, options)
        order = sorted(names, key=lambda name: (name != leader, *_standing(name, reports[name])))

        rivals = [
            likeliest[name]
            for name in ranking.contenders
            if name != leader and likeliest[name].status == "ok" and history.n > FIRST_ROUND
        ]
        forecasts = Forecasts(options, history, end, [likeliest[leader], *rivals], recent)
        return Assessment(
            leader,
            {name: reports[name] for name in order},
            forecasts.forecast(reports[leader].mtbf),
            _trend(history, end),
            forecasts.curve(shown[leader]),
            options.mission,
            u_plot(places.get(leader)),
            in_terms(misfit(leader, reports), options),
        )

    def _likeliest(self, name: str, end: float) -> Fit:
        model, params = model_called(name, self._options), self._options.params
        if params is not None and self._named and name == self._named.name:
            return fixed(model, params, self._history, end)
        return fit(model, self._history, end, start=self._ranking.state.fits.get(name))

    def _by_method(self, likeliest: Fit, evolve: bool) -> Fit:
        options, history = self._options, self._history
        if options.method == "mle" or likeliest.method == "fixed":
            return likeliest
        model, end = model_called(likeliest.model, options), likeliest.end
        if options.method == "least-squares" or not evolve:
            found = fit(model, history, end, method="least-squares")
            stands_in = options.method == "genetic" and found.status == "ok"
            return replace(found, note=_NOT_EVOLVED) if stands_in else found
        # The search does not see the time after the last failure, so ticks need not repeat it.
        found = self._evolved.get(model.name, likeliest)
        if (found.method, found.n) != ("genetic", history.n):
            found = fit(model, history, method="genetic", seed=options.seed)
            self._evolved[model.name] = found
        if found.log_likelihood is None:
            return replace(found, end=end)
        quiet = found.hazard(end - found.end)
        return replace(found, log_likelihood=found.log_likelihood - quiet, end=end)


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _report(
    found: Fit, history: Observations, end: float, options: AnalysisOptions, score: float | None
) -> FitReport:
    measures, note = criteria(found, history), found.note
    mtbf = cumulative = reliability = None
    if found.usable and end > 0:
        rate, mean = found.ahead.rate(end), found.mean(end)
        cumulative = end / mean if mean * _FURTHEST_GIVEN > 1 else None
        if rate * FURTHEST * max(end, cumulative or 0.0) >= 1:
            mtbf = 1 / rate
        elif rate >= 0:
            note = f"{note} {_BEYOND}" if note else _BEYOND
        if options.mission is not None and (ahead := found.hazard(options.mission)) >= 0:
            reliability = math.exp(-ahead)
    return FitReport(
        found.status,
        found.params and {name: float(value) for name, value in found.params.items()},
        _finite(found.log_likelihood),
        _finite(measures.aic),
        _finite(measures.mse),
        _finite(measures.r2),
        score,
        _finite(mtbf),
        _finite(cumulative),
        reliability,
        in_terms(note, options),
    )


def _order_report(found: Fit, options: AnalysisOptions) -> FitReport:
    note = f"Estimated from one failure in {options.order}, as the published chart does."
    return FitReport(
        found.status,
        found.params and {name: float(value) for name, value in found.params.items()},
        _finite(found.log_likelihood),
        note=in_terms(found.note or note, options),
    )


def _standing(name: str, report: FitReport) -> tuple[bool, bool, float, float]:
    """Sorts by forecast score, then by AIC, with unranked and unfitted models last."""
    return (
        not MODELS[name].ranked,
        report.status not in ("ok", "boundary"),
        math.inf if report.prequential is None else -report.prequential,
        math.inf if report.aic is None else report.aic,
    )


def _trend(history: Observations, end: float) -> Trend | None:
    if history.n < 3 or (statistic := laplace(history, end)) is None:
        return None
    p_value = math.erfc(abs(statistic) / math.sqrt(2))
    if p_value >= 0.05:
        return Trend(statistic, p_value, "steady")
    return Trend(statistic, p_value, "improving" if statistic < 0 else "worsening")
