"""Forecasts each interval's count from the intervals before it."""

import math
from collections.abc import Sequence

import numpy as np

from core.arrays import Array
from core.fit import Fit, fit
from core.intervals import Intervals
from core.models import Model
from core.predictive import count_chances, golden_places, log_density
from monitor.analysis.forecasts import Stretch
from monitor.analysis.next_gap import TAKEOVER, WINDOW, GapForecast, candidates, forecast_of, is_due
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.ranking import FIRST_ROUND, Ranking, RankingState

__all__ = ["NextCount"]

_LONGEST_ROUND = 0.25
"""A round ends once the failures or the test time have grown by this share."""


class _CountRanking(Ranking):
    """`unscored` holds the ends of intervals."""

    def __init__(self, models: Sequence[Model], contenders: Sequence[str], seen: Intervals) -> None:
        super().__init__(models, RankingState(), contenders)
        self._seen = seen

    def take(self, index: int) -> bool:
        """Take the interval `index`, and say whether it ended a round."""
        state, seen = self.state, self._seen
        n, end = seen.ranks[index], float(seen.times[index])
        if earlier := next(iter(state.fits.values()), None):
            state.unscored.append(end)
            if max(n / earlier.n, end / earlier.end) < 1 + _LONGEST_ROUND:
                return False
        elif n < FIRST_ROUND:
            return False
        self._next_round(seen.head(index + 1))
        return True

    def _judge(self, earlier: Fit) -> tuple[float, Array]:
        seen = self._seen
        first = int(np.searchsorted(seen.times, self.state.unscored[0]))
        part = slice(first, first + len(self.state.unscored))
        ends, counts, timed = seen.times[part], seen.counts[part], seen.at_end[part]
        widths = ends - seen.starts[part]
        rates, expected, variance = self._foreseen(earlier, ends)
        each = np.fmax(np.diff(expected, prepend=0.0), self._least_rate(earlier) * widths)
        log_rates = float(seen.within[part] @ np.log(each / widths) + timed @ np.log(rates))
        count = int(counts.sum())
        score = log_density(log_rates, count, float(expected[-1]), variance)
        # Each forecast has its level corrected by the counts before it.
        known = 1 / variance + np.cumsum(counts) - counts
        each *= known / (1 / variance + np.append(0.0, expected[:-1]))
        more, same = count_chances(counts, each, 1 / known)
        places = more + same * golden_places(np.arange(part.start, part.stop) + 1)
        # An interval that ends because a failure came is no draw from the forecast.
        return self._finite(score, count, earlier), places[timed == 0]


class NextCount:
    """As `NextGap`: the leading model, with the latest intervals as a fallback."""

    def __init__(self, options: AnalysisOptions, history: Intervals, dispersion: float) -> None:
        self.history = history
        models, contenders, self._given = candidates(options)
        self.ranking = _CountRanking(models, contenders, history)
        self._dispersion = dispersion
        self._leader: Fit | None = None
        self._fitted_at = 0
        self._window_lead = 0.0

    def take(self, index: int) -> GapForecast | None:
        """The forecast that stood for the interval `index`. Then learn from its count."""
        forecast, ranking = self._forecast(index), self.ranking
        if ranking.models and ranking.take(index):
            self._leader = ranking.state.fits[
                ranking.leader(ranking.state.scores, ranking.state.fits)
            ]
            self._fitted_at = index
        elif self._leader is not None and is_due(index, self._fitted_at):
            model = ranking.models[self._leader.model]
            self._leader = fit(model, self.history.head(index + 1), start=self._leader)
            self._fitted_at = index
        return forecast

    def recent(self) -> Stretch | None:
        """The latest intervals, if they have been forecasting better than the model."""
        if self._window_lead <= TAKEOVER:
            return None
        return Stretch(*self._window(self.history.readings), risen=False)

    def _window(self, stop: int) -> tuple[int, float]:
        """The failures and length of the fewest intervals before `stop` that hold enough."""
        seen = self.history
        total = seen.ranks[stop - 1]
        first = int(np.searchsorted(seen.ranks, total - WINDOW * self._dispersion, "right"))
        count = total - seen.ranks[first] + seen.counts[first]
        return int(count), float(seen.times[stop - 1] - seen.starts[first])

    def _forecast(self, index: int) -> GapForecast | None:
        seen = self.history
        start, end = float(seen.starts[index]), float(seen.times[index])
        if self._given is not None and (given := forecast_of(self._given, start, end)):
            return given[0]
        if index == 0 or seen.ranks[index - 1] < FIRST_ROUND:
            return None
        count, span = self._window(index)
        recent = GapForecast(count / span, 1 / count)
        modelled = forecast_of(self._leader, start, end) if self._leader else None
        if modelled is None:
            return recent
        chosen = recent if self._window_lead > TAKEOVER else modelled[0]
        count = int(seen.counts[index])
        by_window, by_model = (
            log_density(
                count * math.log(each.rate), count, each.rate * (end - start), each.variance
            )
            for each in (recent, modelled[0])
        )
        lead = self._window_lead + (by_window - by_model) / self._dispersion
        self._window_lead = min(max(lead, 0.0), 2 * TAKEOVER)
        return chosen
