"""Wald's test against a target or a baseline curve, in the engine's terms."""

import math
from collections.abc import Mapping

from msgspec import structs

from core.models import Model
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.validation import named_model
from monitor.domain.outcomes import Crossing, Decision, Outcome, Row, SprtState, Standing
from rules.wald import Ending, Expectation, Risks, SteadyTarget, WaldState, WaldTest

__all__ = ["Verdicts"]


class _Baseline:
    """The failures that a curve with fixed parameters expects."""

    def __init__(self, model: Model, params: Mapping[str, float]) -> None:
        self._model, self._params = model, params
        self._at_zero = model.mean(0.0, params)

    def count(self, time: float) -> float:
        return self._model.mean(time, self._params) - self._at_zero

    def time(self, count: float) -> float:
        # Bisection of the exponent, then of the digits, from bounds that never change.
        low, high = 1e-100, 1e100
        if not self.count(high) > count:
            return math.inf
        while high > low * (1 + 1e-13):
            middle = math.sqrt(low * high)
            low, high = (middle, high) if self.count(middle) < count else (low, middle)
        return high


class Verdicts:
    """`sprt = "target"` and `sprt = "baseline"`."""

    def __init__(self, options: AnalysisOptions, state: WaldState) -> None:
        plan: Expectation
        if options.sprt == "baseline":
            model = named_model(options)
            assert model is not None and options.params is not None
            self._name, plan = "baseline", _Baseline(model, options.params)
        else:
            assert options.target_mtbf is not None
            self._name, plan = "target", SteadyTarget(options.target_mtbf)
        risks = Risks(options.ratio, options.alpha, options.beta)
        self._test = WaldTest(plan, risks, options.after_verdict == "restart", state)

    def tick(self, time: float, failures: int) -> list[Decision | Crossing]:
        return [each for ending in self._test.advance(time) for each in _told(ending, failures)]

    def failure(self, time: float, number: int, resolution: float, counts: bool) -> list[Outcome]:
        boundaries = self._test.boundaries(time, number - counts)
        if boundaries is None:
            return []
        ending = self._test.failure(time) if counts else None
        return [Row(number, time, *boundaries), *(_told(ending, number) if ending else ())]

    def report(self, standing: Standing) -> Standing:
        test, time, failures = self._test, standing.test_time, standing.failures
        accept_at, reject_at = test.boundaries(time, failures) or (None, None)
        statistic, verdict = test.statistic(time), test.state.verdict
        sprt = SprtState(self._name, statistic, verdict, accept_at, reject_at, test.accept_in(time))
        return structs.replace(standing, sprt=sprt)


def _told(ending: Ending, failures: int) -> list[Decision | Crossing]:
    decision = Decision(ending.verdict, failures, ending.time)
    if not ending.changed:
        return [decision]
    return [decision, Crossing(ending.verdict, failures, ending.time, ending.count, ending.since)]
