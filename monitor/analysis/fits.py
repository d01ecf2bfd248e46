"""Fits the models at the present test time, and reports them best first."""

import math
from dataclasses import replace

from core.fit import Fit, criteria, fit, fixed
from core.history import History
from core.models import MODELS
from core.trend import laplace
from monitor.analysis.forecasts import Forecasts, Stretch
from monitor.analysis.next_gap import NextGap
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.ranking import FIRST_ROUND
from monitor.analysis.validation import model_called, named_model
from monitor.domain.fits import Assessment, FitReport, Trend

__all__ = ["Fitter"]

_NOT_EVOLVED = "Fitted by least squares: the genetic algorithm is run for the leading model only."


class Fitter:
    """Reads the next_gap and changes nothing in it."""

    def __init__(self, options: AnalysisOptions, next_gap: NextGap) -> None:
        self._options, self._next_gap = options, next_gap
        self._history = next_gap.history
        self._named = named_model(options)
        self._evolved: dict[str, Fit] = {}

    def assess(
        self, now: float, every_model: bool, recent: Stretch | None, order_fit: Fit | None
    ) -> Assessment:
        """`recent` is what to forecast from in the models' place, and `order_fit` to report."""
        options, history, ranking = self._options, self._history, self._next_gap.ranking
        end = max(now, history.last)
        every_model = every_model or options.model == "all"
        names = list(MODELS) if every_model else list(ranking.models) or [options.model]
        likeliest = {name: self._likeliest(name, end) for name in names}
        scores = ranking.scores()
        leader = self._named.name if self._named else ranking.leader(scores, likeliest)

        shown = {
            name: self._by_method(found, evolve=every_model or name == leader)
            for name, found in likeliest.items()
        }
        scored = history.n - FIRST_ROUND
        reports = {
            name: _report(found, history, end, options.mission, scores.get(name), scored)
            for name, found in shown.items()
        }
        if order_fit is not None:
            reports[leader] = _order_report(order_fit, options.order)
        order = sorted(names, key=lambda name: (name != leader, *_standing(name, reports[name])))

        rivals = [
            likeliest[name]
            for name in ranking.models
            if name != leader and likeliest[name].status == "ok" and scored > 0
        ]
        forecasts = Forecasts(options, history, end, [likeliest[leader], *rivals], recent)
        return Assessment(
            leader,
            {name: reports[name] for name in order},
            forecasts.forecast(),
            _trend(history, end),
            forecasts.curve(shown[leader]),
            options.mission,
        )

    def _likeliest(self, name: str, end: float) -> Fit:
        model, params = model_called(name, self._options), self._options.params
        if params is not None and name == self._options.model:
            return fixed(model, params, self._history, end)
        return fit(model, self._history, end, start=self._next_gap.state.ranking.fits.get(name))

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
            return found
        quiet = found.mean(end) - found.mean(history.last)
        return replace(found, log_likelihood=found.log_likelihood - quiet)


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _report(
    found: Fit,
    history: History,
    end: float,
    mission: float | None,
    score: float | None,
    scored: int,
) -> FitReport:
    judged = criteria(found, history)
    mtbf = cumulative = reliability = None
    if found.usable and end > 0:
        rate, mean = found.rate(end), found.mean(end)
        mtbf = 1 / rate if rate > 0 else None
        cumulative = end / mean if mean > 0 else None
        if mission is not None and (ahead := found.mean(end + mission) - mean) >= 0:
            reliability = math.exp(-ahead)
    return FitReport(
        found.status,
        found.params and {name: float(value) for name, value in found.params.items()},
        _finite(found.log_likelihood),
        _finite(judged.aic),
        _finite(judged.mse),
        _finite(judged.r2),
        None if score is None else score / scored,
        _finite(mtbf),
        _finite(cumulative),
        reliability,
        found.note,
    )


def _order_report(found: Fit, order: int) -> FitReport:
    return FitReport(
        found.status,
        found.params and {name: float(value) for name, value in found.params.items()},
        _finite(found.log_likelihood),
        note=found.note or f"Estimated from one failure in {order}, as the published chart does.",
    )


def _standing(name: str, report: FitReport) -> tuple[bool, bool, float, float]:
    """Sorts by forecast score, then by AIC, with unranked and unfitted models last."""
    return (
        not MODELS[name].ranked,
        report.status not in ("ok", "boundary"),
        math.inf if report.prequential is None else -report.prequential,
        math.inf if report.aic is None else report.aic,
    )


def _trend(history: History, end: float) -> Trend | None:
    if history.n < 3 or (statistic := laplace(history, end)) is None:
        return None
    p_value = math.erfc(abs(statistic) / math.sqrt(2))
    if p_value >= 0.05:
        return Trend(statistic, p_value, "steady")
    return Trend(statistic, p_value, "improving" if statistic < 0 else "worsening")
