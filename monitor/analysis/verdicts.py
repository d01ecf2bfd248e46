"""Wald's test against a target, a baseline curve or an earlier build, in the engine's terms."""

import math
from collections.abc import Mapping

from msgspec import structs

from core.models import Model
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.validation import named_model
from monitor.domain.outcomes import Crossing, Decision, Interval, Outcome, Row, SprtState, Standing
from monitor.domain.words import plural
from rules.bounds import rate_ratio, shown_mtbf
from rules.deadline import Cutoff
from rules.evidence import AgainstEarlier
from rules.wald import Ending, Expectation, Risks, SteadyTarget, WaldState, WaldTest

__all__ = ["Verdicts", "deadline_caution", "told"]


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
    """`sprt = "target"`, `sprt = "baseline"`, and `against` an earlier build."""

    def __init__(self, options: AnalysisOptions, state: WaldState | None = None) -> None:
        self._options = options
        self._risks = risks = Risks(options.ratio, options.alpha, options.beta)
        self._earlier = None
        self._test: WaldTest | None = None
        plan: Expectation
        if options.baseline is not None:
            count, time = options.baseline
            if time <= 0:
                return
            self._earlier = AgainstEarlier(risks.ratio, count)
            plan = SteadyTarget(time / self._earlier.length)
        elif options.sprt == "baseline":
            model = named_model(options)
            assert model is not None and options.params is not None
            plan = _Baseline(model, options.params)
        else:
            assert options.target_mtbf is not None
            plan = SteadyTarget(options.target_mtbf)
        self._test = WaldTest(
            plan,
            risks,
            options.after_verdict != "hold",
            state,
            guarded=options.after_verdict == "guarded",
            deadline=options.deadline,
            evidence=self._earlier,
        )

    def tick(self, time: float, failures: int) -> list[Outcome]:
        endings = self._test.advance(time) if self._test else []
        return [each for ending in endings for each in told(ending, failures)] if endings else []

    def failure(self, time: float, number: int, resolution: float, counts: bool) -> list[Outcome]:
        test = self._test
        if test is None or (boundaries := test.boundaries(time, number - counts)) is None:
            return []
        ending = test.failure(time) if counts else None
        return [Row(number, time, *boundaries), *(told(ending, number) if ending else ())]

    def interval(self, time: float, count: int, number: int) -> list[Outcome]:
        """In place of `tick` and `failure`: an interval ends with `count` of `number` failures."""
        test = self._test
        if test is None or (boundaries := test.boundaries(time, number - count)) is None:
            return []
        ending = test.look(time, count)
        return [Row(number, time, *boundaries), *(told(ending, number) if ending else ())]

    def report(self, standing: Standing) -> Standing:
        test, time, failures = self._test, standing.test_time, standing.failures
        name, shown = self._options.sprt or "", shown_mtbf(failures, time)
        if test is None:
            why = "The earlier build has no test time to compare with. Set target_mtbf instead."
            sprt = SprtState(name, 0.0, "continue", None, None, None, why, shown)
            return structs.replace(standing, sprt=sprt)
        accept_at, reject_at = test.boundaries(time, failures) or (None, None)
        cautions = self._scant_evidence(), deadline_caution(self._options, test.cutoff)
        sprt = SprtState(
            name,
            test.statistic(time),
            test.state.verdict,
            accept_at,
            reject_at,
            test.accept_in(time),
            caution=" ".join(filter(None, cautions)) or None,
            shown=shown,
            reject_after=test.reject_after(time),
            good_rejected=test.cutoff.good_rejected if test.cutoff else None,
            bad_accepted=test.cutoff.bad_accepted if test.cutoff else None,
        )
        return structs.replace(standing, sprt=sprt, ratio=self._ratio(failures, time))

    def _ratio(self, count: int, time: float) -> Interval | None:
        if self._options.baseline is None or time <= 0:
            return None
        theirs, their_time = self._options.baseline
        found = rate_ratio(count, {time / their_time: count + theirs})
        return Interval(*found) if found else None

    def _scant_evidence(self) -> str | None:
        earlier, risks = self._earlier, self._risks
        if earlier is None or self._test is None or self._test.state.verdict != "continue":
            return None
        if earlier.stalls(risks.lower) <= 0.5:
            return None
        noun = "incident" if self._options.grouped else "failure"
        ever = math.isfinite(earlier.planned(0, risks.lower))
        needed = earlier.enough(risks.lower)
        longer = f", or {needed / earlier.theirs:.1f} times its test time" if earlier.theirs else ""
        return (
            f"The earlier build has {plural(earlier.theirs, noun)}: too few "
            f"{'to be likely' if ever else 'ever'} to show that this one is no worse. "
            f"About {needed:,} would do{longer}. Test it for longer, or set target_mtbf instead."
        )


def deadline_caution(options: AnalysisOptions, cutoff: Cutoff | None) -> str | None:
    """What the deadline costs, where that is more than the risks that were asked for."""
    if options.deadline is None:
        return None
    if cutoff is None:
        return (
            "The deadline is too short to tell a bad build from a good one, so it is not applied."
        )
    if cutoff.good_rejected < options.alpha + 0.005 and cutoff.bad_accepted < options.beta + 0.005:
        return None
    return (
        f"With this deadline, {cutoff.bad_accepted:.0%} of bad builds are accepted and "
        f"{cutoff.good_rejected:.0%} of good ones rejected, in place of "
        f"{100 * options.beta:g}% and {100 * options.alpha:g}%."
    )


def told(ending: Ending, failures: int, control: int | None = None) -> list[Outcome]:
    """The decision, and the alert if it changes the verdict."""
    decision = Decision(ending.verdict, failures, ending.time)
    if not ending.changed:
        return [decision]
    evidence = ending.verdict, failures, ending.time, ending.count, ending.since
    return [decision, Crossing(*evidence, by_deadline=ending.by_deadline, control=control)]
