"""Runs simulated streams through the engine's analysis, and counts what it says of them."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.calibration_causes import HOUR
from benchmarks.calibration_streams import RISE_AFTER, Source
from benchmarks.calibration_tally import Tally
from monitor.analysis.build import Analysis
from monitor.analysis.options import AnalysisOptions
from monitor.domain.outcomes import Crossing, Decision, Interval, Outcome, Point

__all__ = ["WITHIN", "Signals", "Verdicts", "feed", "signal_trial", "verdict_trial"]

WITHIN = 15
_ASSESSED_AT = (30, 60, 100)
_TARGET_AT = 130
"""The forecasts' target is the true MTBF at this failure."""
_PUBLISHED_SPRT = AnalysisOptions(model="log-power", sprt="published", delta=0.25)
_PUBLISHED_CHART = AnalysisOptions(model="gompertz", chart="published")


@dataclass
class Signals:
    """What the chart, the detector and the forecasts did."""

    low: Tally = field(default_factory=Tally)
    false_alerts: Tally = field(default_factory=Tally)
    found: Tally = field(default_factory=Tally)
    delays: list[float] = field(default_factory=list)
    mtbf: Tally = field(default_factory=Tally)
    remaining: Tally = field(default_factory=Tally)
    remaining_given: Tally = field(default_factory=Tally)
    to_target: Tally = field(default_factory=Tally)
    to_target_given: Tally = field(default_factory=Tally)
    published_low: Tally = field(default_factory=Tally)
    published_found: Tally = field(default_factory=Tally)

    @property
    def median_delay(self) -> float:
        return statistics.median(self.delays)

    def healthy(self, outcomes: list[Outcome], failures: int) -> None:
        self.low.add_each(_low_points(outcomes))
        self.false_alerts.add(len(_regressions(outcomes)), failures)

    def risen(self, outcomes: list[Outcome]) -> None:
        """A run in which an earlier false alert hides the rise counts as a miss."""
        delays = [at - RISE_AFTER for at in _regressions(outcomes) if at > RISE_AFTER]
        self.found.add(bool(delays))
        self.delays.append(delays[0] if delays else math.inf)


@dataclass
class Verdicts:
    """Good builds rejected and bad builds accepted: by our test, and by the published one."""

    false_reject: Tally = field(default_factory=Tally)
    false_accept: Tally = field(default_factory=Tally)
    online_reject: Tally = field(default_factory=Tally)
    online_accept: Tally = field(default_factory=Tally)
    hindsight_reject: Tally = field(default_factory=Tally)
    hindsight_accept: Tally = field(default_factory=Tally)


def feed(analysis: Analysis, times: Iterable[float], resolution: float) -> list[Outcome]:
    return [outcome for time in times for outcome in analysis.failure(time, resolution)]


def signal_trial(rng: np.random.Generator, source: Source, into: Signals, published: bool) -> None:
    """One healthy build of 100 failures, and the same build with a fivefold rise after 60."""
    healthy = source.draw(rng, _ASSESSED_AT[-1])
    target_time = source.curve.time(_TARGET_AT) * source.scale
    options = AnalysisOptions(target_mtbf=source.true_mtbf(target_time), counts_faults=True)
    analysis, outcomes, covered, saved = Analysis(options), [], [], None
    for number, (time, index) in enumerate(zip(healthy.times, healthy.indices, strict=True), 1):
        outcomes += analysis.failure(time, healthy.resolution)
        if number == RISE_AFTER:
            saved = analysis.snapshot()
        if number in _ASSESSED_AT:
            now, forecast = healthy.seconds[index], analysis.assess().forecast
            covered.append(_covers(forecast.mtbf, source.true_mtbf(now)))
        if number == _ASSESSED_AT[-1]:
            left, wait = len(healthy.seconds) - 1 - index, max(target_time - now, 0) / HOUR
            into.remaining_given.add(forecast.remaining_faults is not None)
            into.to_target_given.add(forecast.time_to_target is not None)
            if forecast.remaining_faults:
                into.remaining.add(_covers(forecast.remaining_faults, left))
            if forecast.time_to_target:
                into.to_target.add(_covers(forecast.time_to_target, wait))
    into.healthy(outcomes, len(healthy.times))
    into.mtbf.add_each(covered)
    if saved is None:
        return
    risen = source.rise(rng, healthy, WITHIN)
    into.risen(feed(Analysis.restore(options, saved), risen.times[RISE_AFTER:], risen.resolution))
    if published:
        chart = Analysis(_PUBLISHED_CHART)
        before = feed(chart, healthy.times[:RISE_AFTER], healthy.resolution)
        fork = Analysis.restore(_PUBLISHED_CHART, chart.snapshot())
        after = feed(chart, healthy.times[RISE_AFTER:], healthy.resolution)
        into.published_low.add_each(_low_points(before + after))
        signals = _low_points(feed(fork, risen.times[RISE_AFTER:], risen.resolution))
        into.published_found.add(any(signals))


def verdict_trial(
    rng: np.random.Generator, source: Source, into: Verdicts, published: bool
) -> None:
    """One test of the default plan at each of its two rates.

    A steady source is the target; any other is the baseline curve.
    """
    options = AnalysisOptions(model="constant", sprt="target", target_mtbf=source.mtbf / HOUR)
    if (params := source.curve.params) is not None:
        given = params(HOUR / source.scale)
        options = replace(options, model=source.curve.name, sprt="baseline", params=given)
    good = math.log(options.ratio) / (options.ratio - 1)
    for factor, wrong, ours, online, hindsight in (
        (good, "reject", into.false_reject, into.online_reject, into.hindsight_reject),
        (
            good * options.ratio,
            "accept",
            into.false_accept,
            into.online_accept,
            into.hindsight_accept,
        ),
    ):
        stream = source.draw(rng, 100, factor)
        ours.add(_first_verdict(Analysis(options), stream.times, stream.resolution) == wrong)
        if published:
            # In hours, a short test would end before the log-power rule can decide anything.
            times, step = [time * HOUR for time in stream.times], stream.resolution * HOUR
            for tally, known in ((online, None), (hindsight, (times, times[-1]))):
                tally.add(_first_verdict(Analysis(_PUBLISHED_SPRT, known), times, step) == wrong)


def _first_verdict(analysis: Analysis, times: list[float], resolution: float) -> str:
    for time in times:
        for outcome in analysis.failure(time, resolution):
            if isinstance(outcome, Decision):
                return outcome.verdict
    return "continue"


def _covers(interval: Interval | None, truth: float) -> bool:
    if interval is None:
        return False
    return interval.low <= truth and (interval.high is None or truth <= interval.high)


def _low_points(outcomes: list[Outcome]) -> list[bool]:
    return [each.signal == "low" for each in outcomes if isinstance(each, Point)]


def _regressions(outcomes: list[Outcome]) -> list[int]:
    return [
        each.failure
        for each in outcomes
        if isinstance(each, Crossing) and each.kind == "regression"
    ]
