"""The regression detector: Page's CUSUM for a rise in the failure rate, and one for its end.

A re-fitted model learns a rise within a few failures and then finds it unremarkable. So each
possible onset keeps the forecast made just before it, and the gaps that follow are judged against
that. The forecast's own error is integrated out: with a gamma prior of relative variance v on the
rate, j failures where Z were forecast give, for a k-fold rise against none, the log ratio

    j·ln k − (j + 1/v)·ln((1 + k·v·Z) / (1 + v·Z))

At v = 0 this is j·ln k − (k−1)·Z, and its maximum over onsets is the usual S ← max(0, S + ...).
"""

import math
from dataclasses import dataclass, field

__all__ = ["Detector", "DetectorState", "Episode", "Tuning"]


@dataclass(frozen=True)
class Tuning:
    """The defaults were set by simulation; docs/calibration.md has their error rates."""

    rise: float = 4.0
    threshold: float = 4.5
    memory: int = 40
    """An onset further back than this many failures is no longer considered."""
    fall: float = 2.0
    """Recovery is evidence for the old rate against this multiple of it..."""
    recovery: float = 3.0
    """...that reaches this log ratio."""
    further: float = 10.0
    """The threshold for a further rise during a regression, so high that chance seldom gives it."""

    def __post_init__(self) -> None:
        if min(self.rise, self.fall) <= 1:
            raise ValueError("rise and fall are ratios of rates, and must be above 1")
        if min(self.threshold, self.recovery, self.further, self.memory) <= 0:
            raise ValueError("thresholds and memory must be above 0")


@dataclass(frozen=True)
class Episode:
    """`count` failures came between `since` and `time`, at `factor` times the earlier rate."""

    time: float
    count: int
    since: float
    factor: float | None


@dataclass
class _Onset:
    """A time at which a rise may have begun, with the forecast as it stood then."""

    since: float
    rate: float
    variance: float
    count: int = 0
    expected: float = 0.0


@dataclass
class _Incident:
    """A regression under way, and the evidence that it is over."""

    onset: _Onset
    statistic: float
    level: _Onset
    """The latest rise, whose mean rate a further one is measured against."""
    calm_since: float
    calm_count: int = 0


@dataclass
class DetectorState:
    """All that a `Detector` remembers."""

    statistic: float = 0.0
    onsets: list[_Onset] = field(default_factory=list)
    incident: _Incident | None = None


class Detector:
    """Call `advance` as time passes, and `update` after advancing to a failure's time.

    >>> detector = Detector()
    >>> [detector.update(i / 10, (i + 1) / 10, 1.0, 0.0) is not None for i in range(5)]
    [False, False, False, False, True]
    >>> round(detector.advance(60.0).time, 1)
    3.5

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
        return self.state.incident.onset.rate if self.state.incident else None

    @property
    def level(self) -> tuple[int, float] | None:
        """The failures since the active regression's latest rise, and when that began."""
        incident = self.state.incident
        return (incident.level.count, incident.level.since) if incident else None

    def advance(self, time: float) -> Episode | None:
        """The recovery, if quiet up to `time` completes it."""
        incident = self.state.incident
        if incident is None:
            return None
        fall, rate, count = self.tuning.fall, incident.onset.rate, incident.calm_count
        expected = (self.tuning.recovery + count * math.log(fall)) / (fall - 1)
        due = incident.calm_since + expected / rate
        if due > time:
            return None
        self.state.statistic, self.state.onsets, self.state.incident = 0.0, [], None
        return Episode(due, count, incident.calm_since, count / expected)

    def update(
        self, start: float, time: float, rate: float, variance: float, resolution: float = 0.0
    ) -> Episode | None:
        """Take the gap from `start` to a failure at `time`, and return a rise that it proves.

        `rate` is the failure rate forecast for the gap, `variance` that of its logarithm, and
        `resolution` the step of the timestamps.
        """
        state, incident = self.state, self.state.incident
        threshold = self.tuning.threshold
        if incident is not None:
            self._weigh_recovery(incident, time, rate if variance == 0 else None)
            level, threshold = incident.level, self.tuning.further
            span = start - level.since + resolution
            level.count += 1
            if span <= 0:
                return None
            rate, variance = (level.count - 1) / span, 1 / (level.count - 1)

        state.onsets.append(_Onset(start, rate, variance))
        for onset in state.onsets:
            onset.count += 1
            # A rate that is given, not fitted, cannot learn the rise, so it need not be held.
            onset.expected += (rate if variance == 0 else onset.rate) * (time - start)
        ratios = [self._log_ratio(onset) for onset in state.onsets]
        evidence = [
            ratio - self._rounding(onset.rate * resolution)
            for onset, ratio in zip(state.onsets, ratios, strict=True)
        ]
        state.statistic = max(0.0, *evidence)
        if state.statistic < threshold:
            memory = self.tuning.memory
            state.onsets = [
                onset
                for onset, ratio in zip(state.onsets, ratios, strict=True)
                if ratio > 0 and onset.count < memory
            ]
            return None
        return self._raise(state.onsets[evidence.index(state.statistic)], time, resolution)

    def _raise(self, onset: _Onset, time: float, resolution: float) -> Episode:
        state = self.state
        if state.incident is None:
            before = _Onset(onset.since, onset.rate, onset.variance)
            state.incident = _Incident(before, state.statistic, onset, time)
        else:
            state.incident.level = onset
        state.onsets = []
        expected = max(onset.expected, onset.rate * resolution)
        return Episode(time, onset.count, onset.since, onset.count / expected if expected else None)

    def _weigh_recovery(self, incident: _Incident, time: float, given_rate: float | None) -> None:
        fall = self.tuning.fall
        incident.calm_count += 1
        expected = incident.onset.rate * (time - incident.calm_since)
        if (fall - 1) * expected <= incident.calm_count * math.log(fall):
            incident.calm_since, incident.calm_count = time, 0
            if given_rate is not None:
                incident.onset.rate = given_rate

    def _log_ratio(self, onset: _Onset) -> float:
        rise, v, z = self.tuning.rise, onset.variance, onset.expected
        if v == 0:
            return onset.count * math.log(rise) - (rise - 1) * z
        shrink = math.log1p(rise * v * z) - math.log1p(v * z)
        return onset.count * math.log(rise) - (onset.count + 1 / v) * shrink

    def _rounding(self, per_step: float) -> float:
        """What rounded timestamps add to the log ratio by chance, at `per_step` failures a step.

        Each end of the span is off by a uniform part of a step. This is the logarithm of the mean
        factor that the two errors put on the ratio; without it, ties would pass for a burst.
        """
        y = (self.tuning.rise - 1) * per_step
        return y + 2 * math.log(-math.expm1(-y) / y) if y > 1e-4 else 0.0
