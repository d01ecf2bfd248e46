"""The forecasts that the data supports, and the reason for each that it does not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.fit import Fit
from core.forecast import Ensemble, Range, steady_mtbf
from core.history import History
from monitor.analysis.options import AnalysisOptions
from monitor.domain.fits import Curve, Forecast
from monitor.domain.outcomes import Interval

__all__ = ["Forecasts", "Stretch"]

_FOR_MTBF = 3
_FOR_GROWTH = 10
"""The failures needed before a curve is carried into the future."""
_REACH = 0.35
"""How far the drawn curve runs past the present, as a share of the test time."""

_FURTHEST = 10
"""An MTBF of more test lengths than this comes from the curve's tail, and not from the data."""

_STOPPED = "Failures have all but stopped, and a test this long cannot show how rare they are now."
_STEPPED = "The failure rate has changed in a way that no growth curve follows."


@dataclass(frozen=True)
class Stretch:
    """The latest `count` failures, and the test time from their first gap until now."""

    count: int
    time: float
    risen: bool
    """They are a regression. Otherwise they matter only if no curve accounts for them."""


class Forecasts:
    """Forecasts from `fits`, the leader first, or from a `recent` stretch where one is given."""

    def __init__(
        self,
        options: AnalysisOptions,
        history: History,
        end: float,
        fits: Sequence[Fit],
        recent: Stretch | None,
    ) -> None:
        self._options, self._leader = options, fits[0]
        self._n, self._end, self._at_failure = history.n, end, end == history.last
        self._recent = None
        if recent and recent.time > 0 and (recent.risen or not _accounted_for(recent, fits, end)):
            self._recent = recent
        self._ensemble = None
        if self._n >= _FOR_MTBF and self._leader.usable and self._recent is None:
            ensemble = Ensemble(fits, self._n, end, self._at_failure)
            self._ensemble = ensemble if ensemble.usable else None

    def forecast(self) -> Forecast:
        mtbf = self._mtbf()
        found = {
            "mtbf": mtbf,
            "remaining_faults": self._remaining(),
            "time_to_target": self._time_to_target(mtbf),
        }
        intervals = [
            Interval(each.estimate, each.low, each.high if each.high < math.inf else None)
            if isinstance(each, Range)
            else None
            for each in found.values()
        ]
        why_not = {key: each for key, each in found.items() if isinstance(each, str)}
        return Forecast(intervals[0], intervals[1], intervals[2], why_not)

    def curve(self, shown: Fit) -> Curve | None:
        """The curve of the fit that is reported, with the band ahead where there is one."""
        if not shown.usable or self._end == 0:
            return None
        times = np.linspace(0, self._end, 61)
        low: list[float | None] = [None] * len(times)
        high = low.copy()
        if self._ensemble is not None:
            ahead, least, most = self._ensemble.band(_REACH)
            times = np.append(times, ahead)
            low, high = low + least.tolist(), high + most.tolist()
        means = shown.mean(times)
        means[0] = np.nan_to_num(means[0])
        return (
            Curve(times.tolist(), means.tolist(), low, high) if np.isfinite(means).all() else None
        )

    def _lack(self, needed: int) -> str:
        """Why there is no ensemble, or too few failures for it."""
        if self._n < needed:
            return f"This forecast needs at least {needed} failures."
        if self._recent is not None:
            return _STEPPED
        return self._leader.note or f"The {self._leader.model} curve gives no rate at this time."

    def _mtbf(self) -> Range | str:
        if self._recent is not None:
            return steady_mtbf(self._recent.count, self._recent.time, self._at_failure)
        found = self._ensemble.mtbf() if self._ensemble else None
        if not found or found.estimate == math.inf:
            return self._lack(_FOR_MTBF)
        return _STOPPED if found.estimate > _FURTHEST * self._end else found

    def _remaining(self) -> Range | str:
        leader = self._leader
        if not self._options.counts_faults:
            return (
                "One fault can fail many times, so failures say nothing of how many are left. "
                'Set count = "faults" to count each message once.'
            )
        if self._ensemble is None or self._n < _FOR_GROWTH:
            return self._lack(_FOR_GROWTH)
        if not leader.definition.finite:
            return f"In the {leader.model} model, failures never run out."
        if leader.status != "ok":
            return self._lack(0)
        found = self._ensemble.remaining()
        if found is None or found.high == math.inf:
            return "The failures have not thinned out enough to put a limit on the faults left."
        return found

    def _time_to_target(self, mtbf: Range | str) -> Range | str:
        target = self._options.target_mtbf
        if target is None:
            return "No target_mtbf is set."
        if mtbf == _STOPPED:
            return _STOPPED
        if isinstance(mtbf, Range) and mtbf.low >= target:
            return Range(0.0, 0.0, 0.0)
        if self._ensemble is None or self._n < _FOR_GROWTH:
            return self._lack(_FOR_GROWTH)
        found = self._ensemble.time_to(target)
        if found.estimate == math.inf:
            return "The MTBF is not growing fast enough for more testing alone to reach the target."
        return found


def _accounted_for(recent: Stretch, fits: Sequence[Fit], end: float) -> bool:
    """Whether the likeliest curve is within two standard deviations of the recent count."""
    best = max(fits, key=lambda fit: fit.log_likelihood or -math.inf)
    if not best.usable:
        return False
    expected = best.mean(end) - best.mean(max(end - recent.time, 1e-9 * end))
    return abs(recent.count - expected) < 2 * math.sqrt(recent.count)
