"""The statistics of one build: failures and ticks of test time in, outcomes out."""

import math
from dataclasses import dataclass, field

import msgspec

from core.history import History
from monitor.analysis.control import Control
from monitor.analysis.fits import Fitter
from monitor.analysis.next_gap import NextGap, NextGapState
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.published import Published, PublishedState
from monitor.analysis.rule import Hindsight, Rule
from monitor.analysis.signals import Signals, SignalsState
from monitor.analysis.validation import check_options, named_model
from monitor.analysis.verdicts import Verdicts
from monitor.domain.errors import RelmonError
from monitor.domain.fits import Assessment
from monitor.domain.outcomes import Outcome, Standing
from rules.paired import PairedState
from rules.wald import WaldState

__all__ = ["Analysis"]


@dataclass
class _State:
    """The parts change their own states in place, so this is always the whole of them."""

    failures: int = 0
    now: float = 0.0
    wald: WaldState = field(default_factory=WaldState)
    next_gap: NextGapState = field(default_factory=NextGapState)
    signals: SignalsState = field(default_factory=SignalsState)
    published: PublishedState = field(default_factory=PublishedState)
    paired: PairedState | None = None


class Analysis:
    """Deterministic: no split into ticks, snapshots and assessments changes an outcome.

    >>> analysis = Analysis(AnalysisOptions(sprt="target", target_mtbf=8.0))
    >>> _ = analysis.failure(2.0, resolution=0.0)
    >>> decision, alert = analysis.tick(30.0)
    >>> decision.verdict, round(decision.time, 2)
    ('accept', 25.98)

    Given `hindsight`, the published rules use the fit to all the failures. No other looks ahead.
    """

    def __init__(self, options: AnalysisOptions, hindsight: Hindsight | None = None) -> None:
        check_options(options)
        self._options = options
        self._ticked: float | None = None
        """The time of the last tick, if no failure has come since."""
        self._assemble(_State(), History(), History(), hindsight)

    @classmethod
    def restore(cls, options: AnalysisOptions, data: bytes) -> "Analysis":
        """The analysis that gave the snapshot `data`, under the same options."""
        analysis = cls(options)
        try:
            state, history, grouped = msgspec.msgpack.decode(data, type=tuple[_State, bytes, bytes])
            analysis._assemble(state, History.restore(history), History.restore(grouped))
        except (msgspec.DecodeError, ValueError) as error:
            raise RelmonError(f"the saved state of the statistics is damaged ({error})") from error
        return analysis

    def snapshot(self) -> bytes:
        parts = self._state, self._history.snapshot(), self._grouped.snapshot()
        return msgspec.msgpack.encode(parts, enc_hook=float)  # numpy's scalars need the hook

    def tick(self, time: float) -> list[Outcome]:
        """Let test time run to `time` with no failure."""
        state = self._state
        if time == self._ticked:
            return []
        if not state.now <= time < math.inf:
            raise ValueError(f"test time cannot go from {state.now} to {time}")
        state.now = self._ticked = time = float(time)
        crossed: list[Outcome] = []
        for rule in self._rules:
            crossed += rule.tick(time, state.failures)
        return sorted(crossed, key=lambda outcome: outcome.time) if crossed else crossed

    def failure(self, time: float, resolution: float) -> list[Outcome]:
        """Take a failure, whose timestamp has a step of `resolution` (0 if it is exact)."""
        outcomes = self.tick(time)
        state, time = self._state, float(time)
        state.failures += 1
        self._ticked = None
        # The failure that starts the clock ends no gap. Any others at time zero do count.
        counts = time > 0 or state.failures > 1
        for rule in self._rules:
            outcomes += rule.failure(time, state.failures, resolution, counts)
        return outcomes

    def paired(self, time: float, ours: bool, share: float, settles: float = 0.0) -> list[Outcome]:
        """Take an incident of this build or its control, where `share` is our load over theirs.

        It is weighed after `settles` more test time, or at the next, unless it proves `shared`.
        """
        assert self._control is not None
        outcomes, self._ticked = self.tick(time), None
        return outcomes + self._control.incident(time, self._state.failures, ours, share, settles)

    def shared(self) -> None:
        """Take back the last `paired` incident, which has hit both sides."""
        assert self._control is not None
        self._control.shared()

    @property
    def regressing(self) -> bool:
        return self._state.signals.detector.incident is not None

    def standing(self) -> Standing:
        standing = Standing(self._state.failures, self._state.now)
        for rule in self._rules:
            standing = rule.report(standing)
        return standing

    def assess(self, every_model: bool = False) -> Assessment:
        """Fit and forecast at the present test time."""
        now = self._state.now
        # A model that the user named is the one to forecast with, come what may.
        recent = None if named_model(self._options) else self._signals.recent(now)
        order_fit = self._published.order_fit if self._published else None
        return self._fitter.assess(now, every_model, recent, order_fit)

    def _assemble(
        self, state: _State, history: History, grouped: History, hindsight: Hindsight | None = None
    ) -> None:
        options = self._options
        self._state, self._history, self._grouped = state, history, grouped
        next_gap = NextGap(options, history, state.next_gap)
        self._signals = Signals(options, next_gap, state.signals)
        self._fitter = Fitter(options, next_gap)
        self._published = None
        self._rules: list[Rule] = [self._signals]
        self._control = None
        if options.paired:
            state.paired = state.paired or PairedState()
            self._control = Control(options, state.paired)
            self._rules.insert(0, self._control)
        elif options.sprt in ("target", "baseline", "against"):
            self._rules.insert(0, Verdicts(options, state.wald))
        if "published" in (options.sprt, options.chart):
            self._published = Published(options, history, grouped, state.published, hindsight)
            self._rules.append(self._published)
