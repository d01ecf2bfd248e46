"""The test against a control that runs side by side, in the engine's terms."""

from msgspec import structs

from monitor.analysis.options import AnalysisOptions
from monitor.analysis.verdicts import deadline_caution, told
from monitor.domain.outcomes import Interval, Outcome, Row, SprtState, Standing
from rules.bounds import shown_mtbf
from rules.paired import PairedEnding, PairedState, PairedTest
from rules.wald import Risks

__all__ = ["Control"]


class Control:
    """`against = "project:NAME"`. Its evidence comes through `incident`, not `failure`."""

    def __init__(self, options: AnalysisOptions, state: PairedState) -> None:
        self._options = options
        self._test = PairedTest(
            Risks(options.ratio, options.alpha, options.beta),
            options.after_verdict != "hold",
            state,
            guarded=options.after_verdict == "guarded",
            deadline=options.deadline,
        )

    def tick(self, time: float, failures: int) -> list[Outcome]:
        return _told(self._test.advance(time), failures)

    def failure(self, time: float, number: int, resolution: float, counts: bool) -> list[Outcome]:
        boundaries = self._test.boundaries(number - counts)
        return [Row(number, time, *boundaries)] if boundaries else []

    def incident(
        self, time: float, failures: int, ours: bool, share: float, settles: float
    ) -> list[Outcome]:
        return _told(self._test.incident(time, ours, share, settles), failures)

    def shared(self) -> None:
        self._test.take_back()

    def report(self, standing: Standing) -> Standing:
        test, state = self._test, self._test.state
        accept_at, reject_at = test.boundaries(standing.failures) or (None, None)
        sprt = SprtState(
            "against",
            state.statistic,
            state.verdict,
            accept_at,
            reject_at,
            None,
            caution=deadline_caution(self._options, state.cutoff) if state.overdue else None,
            shown=shown_mtbf(standing.failures, standing.test_time),
            reject_after=test.reject_after(),
            good_rejected=state.cutoff.good_rejected if state.cutoff else None,
            bad_accepted=state.cutoff.bad_accepted if state.cutoff else None,
        )
        ratio = test.ratio()
        return structs.replace(standing, sprt=sprt, ratio=Interval(*ratio) if ratio else None)


def _told(endings: list[PairedEnding], failures: int) -> list[Outcome]:
    return [each for ending, control in endings for each in told(ending, failures, control)]
