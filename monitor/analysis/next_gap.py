"""Forecasts each gap from the failures before it."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from core.fit import Fit, fit, fixed
from core.history import EXACT_UP_TO, History
from core.models import MODELS, Model
from core.predictive import log_density
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.ranking import FIRST_ROUND, Ranking, RankingState
from monitor.analysis.validation import model_called, named_model

__all__ = [
    "TAKEOVER",
    "WINDOW",
    "GapForecast",
    "NextGap",
    "NextGapState",
    "candidates",
    "forecast_of",
    "is_due",
]

WINDOW = 50
_REFILL = 20
TAKEOVER = 4.0
"""The lead in log score at which the recent gaps forecast in the model's place."""
_VAGUEST = 1.0
"""A fit whose log rate has a larger variance than this says too little to forecast with."""
_STALE = 1 / 128
"""In a long history, the leader is fitted again once the failures or the time grow by so much."""


class GapForecast(NamedTuple):
    """The mean rate forecast over a gap, and the variance of its logarithm."""

    rate: float
    variance: float


@dataclass
class NextGapState:
    """All that a `NextGap` remembers, beside the history."""

    ranking: RankingState = field(default_factory=RankingState)
    leader: Fit | None = None
    gaps: list[float] = field(default_factory=list)
    window_lead: float = 0.0


class NextGap:
    """The leading model, kept fitted to the failures, with the recent gaps as a fallback.

    No growth curve can follow a step in the rate, and a model that the user named may not suit the
    data. A CUSUM of the two log scores notices either, and hands over to the recent gaps until
    the model forecasts as well again. Forecasts always use maximum likelihood, whose uncertainty
    is known; `method` decides the fits that are reported.
    """

    def __init__(self, options: AnalysisOptions, history: History, state: NextGapState) -> None:
        self.history = history
        self.state = state
        models, contenders, self._given = candidates(options)
        self.ranking = Ranking(models, state.ranking, contenders)

    @property
    def follows_window(self) -> bool:
        return self.state.window_lead > TAKEOVER

    def take(self, start: float, time: float, resolution: float) -> GapForecast | None:
        """The forecast that stood for the gap from `start` to `time`. Then learn from the gap."""
        forecast = self._forecast(start, time, resolution)
        state = self.state
        state.gaps.append(time - start)
        del state.gaps[:-WINDOW]
        # The models need times above zero, and a stamp of zero is anywhere in the first step.
        placed = max(time, resolution / 2, self.history.last)
        if placed > 0:
            self.history.append(placed)
            self._refit(resolution)
        return forecast

    def forget(self, rate: float) -> None:
        """Drop the gaps of a regression that is over, and go on from the `rate` before it."""
        self.state.gaps = [1 / rate] * _REFILL

    def _refit(self, resolution: float) -> None:
        state, ranking = self.state, self.ranking
        if not ranking.models:
            return
        history, leader = self.history, state.leader
        if ranking.update(history, resolution):
            fits = state.ranking.fits
            state.leader = fits[ranking.leader(state.ranking.scores, fits)]
        elif leader is not None and (
            is_due(history.n, leader.n) or history.last > leader.end * (1 + _STALE)
        ):
            state.leader = fit(ranking.models[leader.model], history, start=leader)

    def _forecast(self, start: float, time: float, resolution: float) -> GapForecast | None:
        if self._given is not None and (given := forecast_of(self._given, start, time)):
            return given[0]
        state = self.state
        span = max(sum(state.gaps), resolution)
        if len(state.gaps) < FIRST_ROUND or span == 0:
            return None
        recent = GapForecast(len(state.gaps) / span, 1 / len(state.gaps))
        modelled = forecast_of(state.leader, start, time) if state.leader else None
        if modelled is None:
            return recent
        forecast, score = modelled
        chosen = recent if self.follows_window else forecast
        expected = recent.rate * (time - start)
        lead = log_density(math.log(recent.rate), 1, expected, recent.variance) - score
        state.window_lead = min(max(state.window_lead + lead, 0.0), 2 * TAKEOVER)
        return chosen


def candidates(options: AnalysisOptions) -> tuple[list[Model], list[str], Fit | None]:
    """The models to score, the names of those that may lead, and the curve if one is given."""
    named = named_model(options)
    if named is None:
        scored = [
            model_called(name, options)
            for name, each in MODELS.items()
            if each.ranked and (each.auto or options.model == "all")
        ]
        return scored, [each.name for each in scored if each.auto], None
    if options.params is not None:
        return [], [], fixed(named, options.params, History())
    return [named] if named.shape is not None else [], [], None


def is_due(readings: int, fitted: int) -> bool:
    """Whether to fit again after so many readings, when the last fit had `fitted` of them."""
    return readings <= EXACT_UP_TO or readings >= fitted * (1 + _STALE)


def forecast_of(found: Fit, start: float, time: float) -> tuple[GapForecast, float] | None:
    """The fit's forecast and the log density that it gave the gap, if it can forecast."""
    if not found.usable:
        return None
    variance = found.end_variance
    expected, at_end = found.stretch(start, time)
    # Over a very short gap, the difference of two means is mostly rounding.
    rate = expected / (time - start) if expected > 1e-6 else at_end
    if not (variance <= _VAGUEST and 1e-300 < rate < math.inf):
        return None
    log_rate = math.log(at_end) if at_end > 0 else -math.inf
    return GapForecast(rate, variance), log_density(log_rate, 1, rate * (time - start), variance)
