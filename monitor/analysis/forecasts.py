"""The forecasts that the data supports, and the reason for each that it does not."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from core.fit import Fit
from core.forecast import Ensemble, Range, steady_mtbf
from core.observations import Observations
from monitor.analysis.options import AnalysisOptions
from monitor.domain.fits import Curve, Forecast
from monitor.domain.outcomes import Interval
from monitor.domain.words import plural, rounded

__all__ = ["FURTHEST", "Forecasts", "Stretch", "in_terms"]

_FOR_MTBF = 3
_FOR_GROWTH = 10
"""The failures needed before a curve is carried into the future."""
_REACH = 0.35
"""How far the drawn curve runs past the present, as a share of the test time."""

FURTHEST = 10
"""An MTBF of more test lengths than this comes from the curve's tail, and not from the data."""
_NO_LIMIT = 100
"""An interval that reaches past so many test lengths has no upper limit that the data can give."""

_STOPPED = "Failures have all but stopped, and so much testing cannot show how rare they are now."
_STEPPED = "The failure rate has changed in a way that no growth curve follows."
_METHODS = {"least-squares": "least squares", "genetic": "the genetic algorithm"}

_Text = TypeVar("_Text", str, str | None)


def in_terms(text: _Text, options: AnalysisOptions) -> _Text:
    """A sentence about failures, in terms of what the statistics were given."""
    if text is None or not options.grouped:
        return text
    return text.replace("failure", "incident").replace("Failure", "Incident")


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
        history: Observations,
        end: float,
        fits: Sequence[Fit],
        recent: Stretch | None,
    ) -> None:
        self._options, self._leader = options, fits[0]
        self._n, self._end, self._at_failure = history.n, end, history.at_failure(end)
        self._recent = None
        if (
            recent
            and recent.count
            and recent.time > 0
            and (recent.risen or not _accounted_for(recent, fits, end))
        ):
            self._recent = recent
        self._ensemble = None
        if self._n >= _FOR_MTBF and self._leader.usable and self._recent is None:
            ensemble = Ensemble(fits, self._n, end, self._at_failure)
            self._ensemble = ensemble if ensemble.usable else None

    def forecast(self, own: float | None) -> Forecast:
        """`own` is the MTBF that is reported for the leading model."""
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
        options, note = self._options, None
        why_not = {
            key: in_terms(why, options) for key, why in found.items() if isinstance(why, str)
        }
        if isinstance(mtbf, Range) and not math.isclose(mtbf.estimate, own or 0, rel_tol=1e-6):
            note = in_terms(self._why_different(mtbf.estimate), options)
        return Forecast(intervals[0], intervals[1], intervals[2], why_not, note)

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

    def _why_different(self, mtbf: float) -> str:
        model, recent, method = self._leader.model, self._recent, self._options.method
        if recent is not None:
            change = "has risen" if recent.risen else "has changed"
            return (
                f"This MTBF is that of the latest {plural(recent.count, 'failure')}, because the "
                f"rate {change} in a way that the {model} curve does not follow."
            )
        if self._leader.method == "fixed":
            return f"This MTBF is that of the given {model} curve, scaled to the failures seen."
        if self._ensemble and (own := self._ensemble.leaders_mtbf) != mtbf:
            if own > FURTHEST * self._end:
                alone = "expects hardly any further failures"
            else:
                alone = f"gives one about {_nearly(own / mtbf)}"
            return (
                f"This MTBF weighs all the models that fit. By itself the {model} model, which has "
                f"forecast best so far, {alone}."
            )
        if method in _METHODS:
            return (
                "Forecasts use maximum likelihood, whose uncertainty is known, so this MTBF is not "
                f"that of the {model} curve as fitted by {_METHODS[method]}."
            )
        return f"This MTBF is that of the {model} curve, scaled to pass through all the failures."

    def _lack(self, needed: int) -> str:
        """Why there is no ensemble, or too few failures for it."""
        if self._n < needed:
            return f"This forecast needs at least {needed} failures."
        if self._recent is not None:
            return _STEPPED
        return self._leader.note or f"The {self._leader.model} curve gives no rate at this point."

    def _mtbf(self) -> Range | str:
        if self._recent is not None:
            return steady_mtbf(self._recent.count, self._recent.time, self._at_failure)
        if self._ensemble is None:
            gone = self._leader.usable and self._n >= _FOR_MTBF
            return _STOPPED if gone and self._leader.rate(self._end) == 0 else self._lack(_FOR_MTBF)
        found = self._ensemble.mtbf()
        if found.estimate > FURTHEST * self._end:
            return _STOPPED
        return replace(found, high=math.inf) if found.high > _NO_LIMIT * self._end else found

    def _remaining(self) -> Range | str:
        leader = self._leader
        if not self._options.counts_faults:
            return (
                "One fault can fail many times, so failures say nothing of how many are left. "
                'Set `count = "faults"` to count each message once.'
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
            return "No `target_mtbf` is set."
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


def _nearly(ratio: float) -> str:
    if ratio >= 2:
        return f"{rounded(ratio, 2)} times as long"
    return f"{rounded(100 * abs(ratio - 1), 2)}% {'longer' if ratio > 1 else 'shorter'}"


def _accounted_for(recent: Stretch, fits: Sequence[Fit], end: float) -> bool:
    """Whether the likeliest curve is within two standard deviations of the recent count."""
    best = max(fits, key=lambda fit: fit.log_likelihood or -math.inf)
    if not best.usable:
        return False
    expected = best.mean(end) - best.mean(max(end - recent.time, 1e-9 * end))
    return abs(recent.count - expected) < 2 * math.sqrt(recent.count)
