"""Remarks on a result that rests on something a person should check."""

from collections.abc import Iterator

from monitor.domain.instants import HOUR, SECOND, iso
from monitor.domain.outcomes import Standing
from monitor.domain.words import length, plain, times
from monitor.project.baseline import earlier_builds
from monitor.project.engine import Engine
from monitor.project.records import Records
from rules.contrasts import drifted

__all__ = ["caveats"]


def caveats(engine: Engine, records: Records, standing: Standing) -> Iterator[str]:
    settings, exposure, build = records.setup.settings, engine.exposure, engine.build
    if build.number <= records.progress.released_until:
        yield (
            "This build began under an earlier relmon, and keeps its statistical rules until the "
            "next build starts. Its new lines are read the new way."
        )
    if settings.match and exposure.earned and not engine.failures:
        yield "No line has fitted `match`. Check it with `relmon scan` on a log with a failure."
    if not exposure.earned and records.activity.traffic_since(exposure.state.origin):
        if settings.work_pattern and not records.activity.files():
            yield "No line has fitted `work_pattern`, so no testing is counted. Check it."
        elif exposure.rules.work and not any(exposure.state.readings.values()):
            yield "No request or test case has been seen. Set `work_pattern` to say what work is."
    pauses = exposure.rules.pauses
    for start, end in build.doubts.gaps.longest[:1]:
        chosen = pauses.auto or pauses.idle_after
        if not chosen and end - start > max(HOUR, exposure.earned / 2):
            yield (
                f"Most of the test time is one stretch of {length((end - start) / SECOND, 's')} "
                f"with no line, from {iso(start)[:19]}Z. If nothing was being tested then, set "
                "`idle_after`."
            )
    if build.thinning and standing.sprt and standing.sprt.verdict == "accept":
        yield build.thinning
    if settings.against == "previous":
        yield from _drift(engine, records, standing)


def _drift(engine: Engine, records: Records, standing: Standing) -> Iterator[str]:
    """Each build may be no worse than the last, and the chain of them still slide."""
    settings = records.setup.settings
    chain = [each.record for each in earlier_builds(records.project, settings, engine.build.number)]
    for first in chain[:-1]:
        if first.time_unit == settings.unit and (
            factor := drifted(
                first.incidents or 0, first.test_time, standing.failures, standing.test_time
            )
        ):
            name = f"build {plain(first.build, 80)}" if first.build else "an earlier, unnamed build"
            yield (
                f"The builds have drifted: this one fails about {times(factor)} times as "
                f"often as {name}. Set `against` to that build's name to hold the line."
            )
            return
