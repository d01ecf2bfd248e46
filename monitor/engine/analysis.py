"""The statistics of one build: failures and ticks of test time in, outcomes out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import msgspec

from core.history import History
from monitor.engine.assessment import Assessor
from monitor.engine.checks import check_options, named_model
from monitor.engine.forecaster import Forecaster, ForecasterState
from monitor.engine.options import AnalysisOptions
from monitor.engine.outcomes import Assessment, Outcome, Standing
from monitor.engine.published import Published, PublishedState
from monitor.engine.signals import Signals, SignalsState
from monitor.engine.verdicts import Verdicts
from monitor.errors import RelmonError
from rules.wald import WaldState

__all__ = ["Analysis"]


@dataclass
class _State:
    """The parts change their own states in place, so this is always the whole of them."""

    failures: int = 0
    now: float = 0.0
    wald: WaldState = field(default_factory=WaldState)
    forecaster: ForecasterState = field(default_factory=ForecasterState)
    signals: SignalsState = field(default_factory=SignalsState)
    published: PublishedState = field(default_factory=PublishedState)


class Analysis:
    """Deterministic: no split into ticks, snapshots and assessments changes an outcome.

    >>> analysis = Analysis(AnalysisOptions(sprt="target", target_mtbf=8.0))
    >>> _ = analysis.failure(2.0, resolution=0.0)
    >>> decision, alert = analysis.tick(30.0)
    >>> decision.verdict, round(decision.time, 2)
    ('accept', 25.98)

    `hindsight` is every failure time that will come, and the end of the test. The published rules
    then use the fit to all of them; the default rules never look ahead.
    """

    def __init__(
        self, options: AnalysisOptions, hindsight: tuple[Sequence[float], float] | None = None
    ) -> None:
        check_options(options)
        self._options = options
        self._assemble(_State(), History(), History())
        if hindsight is not None and self._published is not None:
            self._published.settle(*hindsight)

    @classmethod
    def restore(cls, options: AnalysisOptions, data: bytes) -> "Analysis":
        """The analysis that gave the snapshot `data`, under the same options."""
        analysis = cls(options)
        try:
            state, history, grouped = msgspec.msgpack.decode(data, type=tuple[_State, bytes, bytes])
            analysis._assemble(state, History.restore(history), History.restore(grouped))
        except (msgspec.DecodeError, ValueError) as error:
            raise RelmonError(
                f"the saved state of the statistics is damaged ({error}): "
                "restore the store from a backup"
            ) from error
        return analysis

    def snapshot(self) -> bytes:
        parts = self._state, self._history.snapshot(), self._grouped.snapshot()
        return msgspec.msgpack.encode(parts, enc_hook=float)  # numpy's scalars need the hook

    def tick(self, time: float) -> list[Outcome]:
        """Let test time run to `time` with no failure."""
        state = self._state
        if not state.now <= time < math.inf:
            raise ValueError(f"test time cannot go from {state.now} to {time}")
        state.now = time = float(time)
        crossed = self._verdicts.tick(time, state.failures) if self._verdicts else []
        crossed += self._signals.tick(time, state.failures)
        return [*sorted(crossed, key=lambda outcome: outcome.time)]

    def failure(self, time: float, resolution: float) -> list[Outcome]:
        """Take a failure, whose timestamp has a step of `resolution` (0 if it is exact)."""
        outcomes = self.tick(time)
        state, time = self._state, float(time)
        state.failures += 1
        # The failure that starts the clock ends no gap. Any others at time zero do count.
        counts = time > 0 or state.failures > 1
        if self._verdicts is not None:
            outcomes += self._verdicts.failure(time, state.failures, counts)
        if counts:
            outcomes += self._signals.failure(time, state.failures, resolution)
        if self._published is not None:
            outcomes += self._published.failure(time, state.failures)
        return outcomes

    def standing(self) -> Standing:
        state, options, published = self._state, self._options, self._published
        sprt = self._verdicts.standing(state.now, state.failures) if self._verdicts else None
        chart = self._signals.limits()
        if published is not None and options.sprt == "published":
            sprt = published.sprt()
        if published is not None and options.chart == "published":
            chart = published.chart()
        return Standing(state.failures, state.now, sprt, chart, self._signals.regression())

    def assess(self, every_model: bool = False) -> Assessment:
        """Fit and forecast at the present test time."""
        now = self._state.now
        # A model that the user named is the one to forecast with, come what may.
        recent = None if named_model(self._options) else self._signals.recent(now)
        order_fit = self._published.order_fit if self._published else None
        return self._assessor.assess(now, every_model, recent, order_fit)

    def _assemble(self, state: _State, history: History, grouped: History) -> None:
        options = self._options
        self._state, self._history, self._grouped = state, history, grouped
        forecaster = Forecaster(options, history, state.forecaster)
        self._signals = Signals(options, forecaster, state.signals)
        self._assessor = Assessor(options, forecaster)
        self._verdicts = self._published = None
        if options.sprt in ("target", "baseline"):
            self._verdicts = Verdicts(options, state.wald)
        if "published" in (options.sprt, options.chart) and (model := named_model(options)):
            self._published = Published(options, model, history, grouped, state.published)
