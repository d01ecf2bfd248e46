"""Puts a project's RESULT together from its engine."""

from collections.abc import Sequence
from typing import Any

from msgspec import structs

from monitor.alerts.headline import concluded
from monitor.domain.fits import Assessment
from monitor.domain.instants import DAWN, iso
from monitor.domain.outcomes import Decision, Standing
from monitor.domain.result import Comparison, Result, assemble
from monitor.project.baseline import Baseline
from monitor.project.caveats import caveats
from monitor.project.comparison import compared
from monitor.project.engine import Engine
from monitor.project.records import Records

__all__ = ["present_result"]


def present_result(
    engine: Engine,
    records: Records,
    assessment: Assessment,
    *,
    catching_up: bool,
    doubts: Sequence[str] = (),
    **health: Any,
) -> Result:
    """Without its lists from the history. `health` is that of the sources and channels."""
    settings, progress, build = records.setup.settings, records.progress, engine.build
    standing, extent = engine.analysis.standing(), engine.exposure.extent()
    announced = progress.announced
    said = announced.verdict if announced.build == build.identity else "continue"
    sprt = standing.sprt
    withheld = bool(sprt and sprt.verdict == "accept" and (catching_up or said != "accept"))
    if sprt and withheld:
        sprt = structs.replace(sprt, verdict="reject" if said == "reject" else "continue")
    position = engine.exposure.state.position
    if extent and engine.exposure.rules.work:
        position = min(position, extent.end)
    comparison = _comparison(engine, records, standing)
    result = assemble(
        structs.replace(standing, sprt=sprt),
        assessment,
        project=records.project.name,
        build=build.name,
        failures=engine.failures,
        grouped=engine.options.grouped,
        paused=engine.exposure.paused() / engine.unit,
        time_unit=settings.unit,
        target_mtbf=engine.options.target_mtbf,
        deadline=engine.options.deadline,
        against=settings.against,
        comparison=comparison,
        uncounted=build.doubts.uncounted,
        waivers=engine.waivers(),
        started=extent and iso(extent.start),
        as_of=None if position == DAWN else iso(position),
        catching_up=catching_up,
        withheld=withheld,
        servers=sorted(filter(None, records.activity.servers)),
        notes=[*progress.notes, *caveats(engine, records, standing)],
        **health,
    )
    decisions = records.outcomes.entries(Decision, build.number, 50)
    return concluded(result, decisions, [*doubts, *records.doubts(build.number), *engine.doubts()])


def _comparison(engine: Engine, records: Records, standing: Standing) -> Comparison | None:
    other = engine.baseline
    if pairing := engine.pairing:
        state = pairing.tally.state
        counts = state.counter.incidents, state.counter.failures
        time = state.exposure.earned / engine.unit
        other = Baseline(pairing.control.name, *counts, time, state.faults)
    if other is None:
        return None
    faults, build = records.outcomes.faults, engine.build.number
    ours = faults.listed(build, examples=False)
    return compared(other, ours, faults.incidents(build), standing.test_time, standing.ratio)
