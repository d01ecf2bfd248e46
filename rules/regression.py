"""The regression detector: Page's CUSUM for a rise in the failure rate, and one for its end.

An estimate that goes on learning finds a rise unremarkable within a few failures. So each possible
onset keeps the rate estimated just before it, and the gaps that follow are judged against that.
The estimate's own error is integrated out: with a gamma prior of relative variance v on the rate,
j failures where Z were expected give, for a k-fold rise against none, the log ratio

    j·ln k − (j + 1/v)·ln((1 + k·v·Z) / (1 + v·Z))

At v = 0 this is j·ln k − (k−1)·Z, and its maximum over onsets is the usual S ← max(0, S + ...).
"""

import math
from dataclasses import dataclass, field

from rules.reference import LEVEL_GAPS, TREND_GAPS, reference_rate

__all__ = ["Detector", "DetectorState", "Episode", "Tuning"]

_FIRST_GAPS = 5
_SETTLED_GAPS = 50
_SETTLED_LEVEL = 20
_OLDEST_ONSET = 40
"""An onset further back than this many failures is no longer considered."""


@dataclass(frozen=True)
class Tuning:
    """Ratios of rates, and thresholds on log ratios. docs/calibration.md has the error rates."""

    rise: float = 3.0
    threshold: float = 4.5
    early: float = 2.5
    """The extra evidence asked of a build's first onsets, while its rate may still be settling."""
    recovery: float = 6.0
    further: float = 10.0
    """The threshold for a further rise during a regression, so high that chance seldom gives it."""

    def __post_init__(self) -> None:
        if not self.rise > 1:
            raise ValueError("rise is a ratio of rates, and must be above 1")
        if not (min(self.threshold, self.recovery, self.further) > 0 and self.early >= 0):
            raise ValueError("thresholds must be above 0")


@dataclass(frozen=True)
class Episode:
    """`count` failures came between `since` and `time`, at `factor` times the earlier rate."""

    time: float
    count: int
    since: float
    factor: float | None


@dataclass
class _Onset:
    """A time at which a rise may have begun, the rate until then, and the failures after."""

    since: float
    rate: float
    variance: float
    doubt: float = 0.0
    count: int = 0


@dataclass
class _Incident:
    """A regression under way, and the evidence that it is over."""

    earlier_rate: float
    statistic: float
    level: _Onset
    """The latest rise, whose mean rate a further one is measured against."""
    fall: float = 0.0
    """Recovery is evidence for the earlier rate against this multiple of it."""
    calm_since: float = 0.0
    calm_count: int = 0


@dataclass
class DetectorState:
    """All that a `Detector` remembers."""

    last: float = 0.0
    gaps: list[float] = field(default_factory=list)
    """The latest gaps outside regressions."""
    statistic: float = 0.0
    onsets: list[_Onset] = field(default_factory=list)
    incident: _Incident | None = None


class Detector:
    """Call `advance` as time passes, and `update` after advancing to a failure's time.

    >>> detector = Detector()
    >>> times = [*range(1, 61), 60.1, 60.2, 60.3, 60.4, 60.5, 60.6]
    >>> [(rise.time, rise.since) for rise in map(detector.update, times) if rise]
    [(60.6, 60)]
    >>> round(detector.advance(90.0).time, 1)
    63.5

    A regression ends only when the rate is back near what it was before, however long that takes.
    """

    def __init__(self, tuning: Tuning | None = None, state: DetectorState | None = None) -> None:
        self.tuning = tuning or Tuning()
        self.state = state or DetectorState()

    @property
    def active(self) -> bool:
        return self.state.incident is not None

    @property
    def statistic(self) -> float:
        """The evidence for a rise. During a regression, the value that raised it."""
        incident = self.state.incident
        return incident.statistic if incident else self.state.statistic

    @property
    def earlier_rate(self) -> float | None:
        """The rate from before the active regression."""
        return self.state.incident.earlier_rate if self.state.incident else None

    @property
    def level(self) -> tuple[int, float] | None:
        """The failures since the active regression's latest rise, and when that began."""
        incident = self.state.incident
        return (incident.level.count, incident.level.since) if incident else None

    def advance(self, time: float) -> Episode | None:
        """The recovery, if quiet up to `time` completes it."""
        state = self.state
        if (incident := state.incident) is None:
            return None
        fall, count = incident.fall, incident.calm_count
        expected = (self.tuning.recovery + count * math.log(fall)) / (fall - 1)
        due = incident.calm_since + expected / incident.earlier_rate
        if due > time:
            return None
        state.statistic, state.onsets, state.incident = 0.0, [], None
        return Episode(due, count, incident.calm_since, count / expected)

    def update(self, time: float, resolution: float = 0.0) -> Episode | None:
        """Take a failure, stamped in steps of `resolution`, and return a rise that it proves."""
        state = self.state
        start, state.last = state.last, time
        if (onset := self._onset(start, resolution)) is not None:
            state.onsets.append(onset)
        if (incident := state.incident) is None:
            state.gaps.append(time - start)
            del state.gaps[:-TREND_GAPS]
        else:
            incident.level.count += 1
            incident.calm_count += 1
            expected = incident.earlier_rate * (time - incident.calm_since)
            if (incident.fall - 1) * expected <= incident.calm_count * math.log(incident.fall):
                _await_calm(incident, time)

        likeliest, state.statistic, open_onsets = None, 0.0, []
        for onset in state.onsets:
            onset.count += 1
            ratio = self._log_ratio(onset, time)
            if ratio <= 0:
                continue
            if onset.count < _OLDEST_ONSET:
                open_onsets.append(onset)
            evidence = ratio - onset.doubt - self._rounding(onset.rate * resolution)
            if evidence > state.statistic:
                likeliest, state.statistic = onset, evidence
        state.onsets = open_onsets
        threshold = self.tuning.further if incident else self.tuning.threshold
        if likeliest is None or state.statistic < threshold:
            return None
        # Soon after a rise, a second finding only sizes the same one better.
        news = incident is None or incident.level.count - likeliest.count >= _SETTLED_LEVEL
        episode = self._raise(likeliest, time, resolution)
        return episode if news else None

    def _onset(self, start: float, resolution: float) -> _Onset | None:
        """The hypothesis that the rate rose at `start`, if the rate until then is known."""
        gaps, incident = self.state.gaps, self.state.incident
        if incident is not None:
            count, span = incident.level.count, start - incident.level.since + resolution
            return _Onset(start, count / span, 1 / count) if span > 0 else None
        if len(gaps) < _FIRST_GAPS or (rate := reference_rate(gaps, resolution)) is None:
            return None
        doubt = self.tuning.early * max(0.0, 1 - len(gaps) / _SETTLED_GAPS)
        return _Onset(start, rate, 1 / min(len(gaps), LEVEL_GAPS), doubt)

    def _raise(self, onset: _Onset, time: float, resolution: float) -> Episode:
        state = self.state
        state.incident = state.incident or _Incident(onset.rate, state.statistic, onset)
        state.incident.level, state.onsets = onset, []
        _await_calm(state.incident, time)
        expected = onset.rate * max(time - onset.since, resolution)
        return Episode(time, onset.count, onset.since, onset.count / expected if expected else None)

    def _log_ratio(self, onset: _Onset, time: float) -> float:
        rise, spread = self.tuning.rise, onset.variance * onset.rate * (time - onset.since)
        shrink = math.log1p(rise * spread) - math.log1p(spread)
        return onset.count * math.log(rise) - (onset.count + 1 / onset.variance) * shrink

    def _rounding(self, per_step: float) -> float:
        """The evidence to forgo for rounded timestamps, at `per_step` failures a step.

        Failures that share a stamp seem to take no time, and would pass for a burst. So a span is
        charged one more step, times the chance that a step holds a failure.
        """
        return (self.tuning.rise - 1) * per_step * -math.expm1(-per_step)


def _await_calm(incident: _Incident, time: float) -> None:
    """Start the test for recovery afresh, against the rise as it now measures."""
    expected = incident.earlier_rate * (time - incident.level.since)
    # Against more than 3, a rate that is still double would pass for the earlier one.
    incident.fall = min(max(incident.level.count / expected, 2.0), 3.0) if expected else 3.0
    incident.calm_since, incident.calm_count = time, 0
