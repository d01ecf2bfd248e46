"""Forecasts each gap from the failures before it."""

import math
from dataclasses import dataclass, field

from core.fit import Fit, fit, fixed
from core.history import History
from core.models import MODELS
from core.predictive import log_density
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.ranking import FIRST_ROUND, Ranking, RankingState
from monitor.analysis.validation import model_called, named_model

__all__ = ["GapForecast", "NextGap", "NextGapState"]

_WINDOW = 50
_REFILL = 20
_TAKEOVER = 4.0
"""The lead in log score at which the recent gaps forecast in the model's place."""
_VAGUEST = 1.0
"""A fit whose log rate has a larger variance than this says too little to forecast with."""


@dataclass(frozen=True)
class GapForecast:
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
    """The leading model, re-fitted at each failure, with the recent gaps as a fallback.

    No growth curve can follow a step in the rate, and a model that the user named may not suit the
    data. A CUSUM of the two log scores notices either, and hands over to the recent gaps until
    the model forecasts as well again. Forecasts always use maximum likelihood, whose uncertainty
    is known; `method` decides the fits that are reported.
    """

    def __init__(self, options: AnalysisOptions, history: History, state: NextGapState) -> None:
        self.history = history
        self.state = state
        named = named_model(options)
        self._given = None
        if named is None:
            models = [model_called(name, options) for name, each in MODELS.items() if each.ranked]
        elif options.params is not None:
            models, self._given = [], fixed(named, options.params, History())
        else:
            models = [named] if named.shape is not None else []
        self.ranking = Ranking(models, state.ranking)

    @property
    def follows_window(self) -> bool:
        return self.state.window_lead > _TAKEOVER

    def take(self, start: float, time: float, resolution: float) -> GapForecast | None:
        """The forecast that stood for the gap from `start` to `time`. Then learn from the gap."""
        forecast = self._forecast(start, time, resolution)
        state = self.state
        state.gaps = [*state.gaps[1 - _WINDOW :], time - start]
        # The models need times above zero, and a stamp of zero is anywhere in the first step.
        placed = max(time, resolution / 2, self.history.last)
        if placed > 0:
            self.history.append(placed)
            self._refit()
        return forecast

    def forget(self, rate: float) -> None:
        """Drop the gaps of a regression that is over, and go on from the `rate` before it."""
        self.state.gaps = [1 / rate] * _REFILL

    def _refit(self) -> None:
        state, ranking = self.state, self.ranking
        if not ranking.models:
            return
        if ranking.update(self.history):
            fits = state.ranking.fits
            state.leader = fits[ranking.leader(state.ranking.scores, fits)]
        elif state.leader is not None:
            state.leader = fit(ranking.models[state.leader.model], self.history, start=state.leader)

    def _forecast(self, start: float, time: float, resolution: float) -> GapForecast | None:
        if self._given is not None and (given := _from_fit(self._given, start, time)):
            return given[0]
        state = self.state
        span = max(sum(state.gaps), resolution)
        if len(state.gaps) < FIRST_ROUND or span == 0:
            return None
        recent = GapForecast(len(state.gaps) / span, 1 / len(state.gaps))
        modelled = _from_fit(state.leader, start, time) if state.leader else None
        if modelled is None:
            return recent
        forecast, score = modelled
        chosen = recent if self.follows_window else forecast
        expected = recent.rate * (time - start)
        lead = log_density(math.log(recent.rate), 1, expected, recent.variance) - score
        state.window_lead = min(max(state.window_lead + lead, 0.0), 2 * _TAKEOVER)
        return chosen


def _from_fit(found: Fit, start: float, time: float) -> tuple[GapForecast, float] | None:
    """The fit's forecast and the log density that it gave the gap, if it can forecast."""
    if not found.usable:
        return None
    variance = found.log_rate_variance(start)
    expected, at_end = found.mean(time) - found.mean(start), found.rate(time)
    # Over a very short gap, the difference of two means is mostly rounding.
    rate = expected / (time - start) if expected > 1e-6 else at_end
    if not (variance <= _VAGUEST and 1e-300 < rate < math.inf):
        return None
    log_rate = math.log(at_end) if at_end > 0 else -math.inf
    return GapForecast(rate, variance), log_density(log_rate, 1, rate * (time - start), variance)
