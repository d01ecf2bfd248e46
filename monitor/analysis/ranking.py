"""Ranks models by how well they forecast failures that they had not yet seen."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.arrays import Array
from core.fit import Fit, fit
from core.goodness import u_bins
from core.history import History
from core.models import Model
from core.observations import Observations
from core.predictive import log_density

__all__ = ["FIRST_ROUND", "Ranking", "RankingState"]

FIRST_ROUND = 5
"""Every model is first fitted at this many failures."""
_LONG_ROUND, _LONGEST_ROUND = 250, 1000
"""A round past the first of these lengths adds no more than a sixteenth to the failures."""
_HANDICAP = 0.5
"""The log score that each further parameter must earn, lest luck alone make a model the leader."""
_NEWCOMER = 4 * _HANDICAP
_FINE = 1e-3
"""Stamps whose step is less than this share of the mean gap are as good as exact."""
_LEAST_RATE = 1e-9
"""A forecast rate counts as at least this share of the mean rate, so that scores stay finite."""


@dataclass
class RankingState:
    """All that a `Ranking` remembers."""

    fits: dict[str, Fit] = field(default_factory=dict)
    """As of the start of the round."""
    scores: dict[str, float] = field(default_factory=dict)
    unscored: list[float] = field(default_factory=list)
    """The failures of this round."""
    places: dict[str, list[int]] = field(default_factory=dict)
    """Where in its forecasts each model found the failures, in bins. This is its u-plot."""
    resolution: float = 0.0
    began: int = FIRST_ROUND
    """The failures before any was scored."""


class Ranking:
    """Scores the models in rounds, whose ends depend on the failure count alone.

    Every model is fitted at the start of a round. It then forecasts each failure of the round in
    turn with its shape held and its level corrected, which needs no further fit. A round adds a
    quarter to the failures, up to a limit, so the cost for each failure does not grow.
    """

    def __init__(
        self, models: Sequence[Model], state: RankingState, contenders: Sequence[str] = ()
    ) -> None:
        """Only `contenders` can lead, which by default are all the `models`."""
        self.models = {model.name: model for model in models}
        self.contenders = list(contenders or self.models)
        self.state = state

    def update(self, history: History, resolution: float = 0.0) -> bool:
        """Take the failure just added to `history`, and say whether it ended a round."""
        state = self.state
        if state.fits:
            state.unscored.append(history.last)
            state.resolution = resolution
            done = len(state.unscored)
            before = history.n - done
            if done < min(before // 4, _LONG_ROUND) or done < min(before // 16, _LONGEST_ROUND):
                return False
        elif history.n < FIRST_ROUND:
            return False
        self._next_round(history)
        return True

    def scores(self) -> dict[str, float]:
        """Each model's summed log predictive density, over the failures after the first round."""
        return self.record()[0]

    def record(self) -> tuple[dict[str, float], dict[str, list[int]]]:
        """The scores and the places, with those of the round so far."""
        state = self.state
        scores, places = dict(state.scores), dict(state.places)
        for name, earlier in state.fits.items() if state.unscored else ():
            if name in self.models:
                with np.errstate(all="ignore"):
                    score, found = self._judge(earlier)
                scores[name] = scores.get(name, 0.0) + score
                places[name] = u_bins(found, places.get(name))
        if scores:
            # A model that an upgrade added has forecast nothing, and starts behind all the others.
            last = min(scores.values()) - _NEWCOMER
            scores = {name: scores.get(name, last) for name in self.models}
        return scores, places

    def leader(self, scores: Mapping[str, float], fits: Mapping[str, Fit]) -> str:
        """The best model among those whose fit is `ok`. A limit of one model is another's fit."""

        def merit(name: str) -> tuple[bool, float]:
            handicap = _HANDICAP * len(self.models[name].params)
            return name in fits and fits[name].status == "ok", scores.get(name, 0.0) - handicap

        return max(self.contenders, key=merit)

    def _next_round(self, history: Observations) -> None:
        state = self.state
        state.scores, state.places = self.record()
        state.unscored = []
        if not state.fits:
            state.began = history.n
        state.fits = {
            name: fit(model, history, start=state.fits.get(name))
            for name, model in self.models.items()
        }

    def _judge(self, earlier: Fit) -> tuple[float, Array]:
        """The score of this round, and each failure's place in its forecast, from 0 to 1."""
        count, resolution = len(self.state.unscored), self.state.resolution
        rates, expected, variance = self._foreseen(earlier, np.array(self.state.unscored))
        score = log_density(float(np.log(rates).sum()), count, float(expected[-1]), variance)
        if resolution * earlier.n > _FINE * earlier.end:
            # Rounded stamps would pile the places up, so each time is put anywhere in its step.
            steps = np.random.default_rng(earlier.n).uniform(-0.5, 0.5, count) * resolution
            expected = np.sort(np.maximum(expected + rates * steps, 0.0))
        waits = np.diff(np.log1p(variance * expected), prepend=0.0)
        surprises = (1 / variance + np.arange(count)) * np.maximum(waits, 0.0)
        return self._finite(score, count, earlier), -np.expm1(-surprises)

    def _foreseen(self, earlier: Fit, times: Array) -> tuple[Array, Array, float]:
        """The rate at each time, the failures expected by it, and the variance of the log rate."""
        variance = earlier.end_variance if earlier.usable else math.inf
        if not math.isfinite(variance):
            # A model with no forecast of its own is held to the plainest one.
            steady = earlier.n / earlier.end
            return np.full(len(times), steady), steady * (times - earlier.end), 1 / earlier.n
        curve = earlier.ahead
        rates = np.fmax(curve.rate(times), self._least_rate(earlier))
        return rates, np.maximum(curve.mean(times) - curve.mean(earlier.end), 0.0), variance

    @staticmethod
    def _least_rate(earlier: Fit) -> float:
        return _LEAST_RATE * (earlier.n / earlier.end)

    def _finite(self, score: float, count: int, earlier: Fit) -> float:
        worst = max(count, 1) * math.log(self._least_rate(earlier))
        return score if math.isfinite(score) else worst
