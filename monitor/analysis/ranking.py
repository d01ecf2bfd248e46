"""Ranks models by how well they forecast failures that they had not yet seen."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.fit import Fit, fit
from core.history import History
from core.models import Model
from core.predictive import log_density

__all__ = ["FIRST_ROUND", "Ranking", "RankingState"]

FIRST_ROUND = 5
"""Every model is first fitted at this many failures."""
_LONGEST_ROUND = 250
_HANDICAP = 0.5
"""The log score that each further parameter must earn, lest luck alone make a model the leader."""
_NEWCOMER = 4 * _HANDICAP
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


class Ranking:
    """Scores the models in rounds, whose ends depend on the failure count alone.

    Every model is fitted at the start of a round. It then forecasts each failure of the round in
    turn with its shape held and its level corrected, which needs no further fit. A round adds a
    quarter to the failures, up to a limit, so the cost for each failure does not grow.
    """

    def __init__(self, models: Sequence[Model], state: RankingState) -> None:
        self.models = {model.name: model for model in models}
        self.state = state

    def update(self, history: History) -> bool:
        """Take the failure just added to `history`, and say whether it ended a round."""
        state = self.state
        if state.fits:
            state.unscored.append(history.last)
            if len(state.unscored) < min((history.n - len(state.unscored)) // 4, _LONGEST_ROUND):
                return False
        elif history.n < FIRST_ROUND:
            return False
        state.scores = self.scores()
        state.unscored = []
        state.fits = {
            name: fit(model, history, start=state.fits.get(name))
            for name, model in self.models.items()
        }
        return True

    def scores(self) -> dict[str, float]:
        """Each model's summed log predictive density, over the failures after the first round."""
        state = self.state
        if not state.unscored:
            return self._with_newcomers(state.scores)
        return self._with_newcomers(
            {
                name: state.scores.get(name, 0.0) + _score(earlier, state.unscored)
                for name, earlier in state.fits.items()
            }
        )

    def _with_newcomers(self, scores: dict[str, float]) -> dict[str, float]:
        """A model that an upgrade added has forecast nothing, and starts behind all the others."""
        if not scores:
            return scores
        last = min(scores.values()) - _NEWCOMER
        return {name: scores.get(name, last) for name in self.models}

    def leader(self, scores: Mapping[str, float], fits: Mapping[str, Fit]) -> str:
        """The best model among those whose fit is `ok`. A limit of one model is another's fit."""

        def merit(name: str) -> tuple[bool, float]:
            handicap = _HANDICAP * len(self.models[name].params)
            return name in fits and fits[name].status == "ok", scores.get(name, 0.0) - handicap

        return max(self.models, key=merit)


def _score(earlier: Fit, times: list[float]) -> float:
    steady = earlier.n / earlier.end
    variance = earlier.log_rate_variance(earlier.end) if earlier.usable else math.inf
    count = len(times)
    if not math.isfinite(variance):
        # A model with no forecast of its own is held to the plainest one.
        expected = steady * (times[-1] - earlier.end)
        return log_density(count * math.log(steady), count, expected, 1 / earlier.n)
    rates = np.fmax(earlier.rate(np.array(times)), _LEAST_RATE * steady)
    expected = max(earlier.mean(times[-1]) - earlier.mean(earlier.end), 0.0)
    score = log_density(float(np.log(rates).sum()), count, expected, variance)
    worst = count * math.log(_LEAST_RATE * steady)
    return score if math.isfinite(score) else worst
