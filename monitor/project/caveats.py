"""Remarks on a result that rests on something a person should check."""

from collections.abc import Iterator

from monitor.config.project import ProjectSettings
from monitor.domain.instants import SECOND, iso
from monitor.domain.words import length
from monitor.project.engine import Engine

__all__ = ["caveats"]

_LONG_PAUSE = 3600 * SECOND


def caveats(engine: Engine, settings: ProjectSettings) -> Iterator[str]:
    exposure = engine.exposure
    if settings.match and exposure.state.earned and not engine.build.counter.last_failure:
        yield "No line has fitted `match`. Check it with `relmon scan` on a log with a failure."
    pause = exposure.main_pause()
    if pause and pause.end - pause.start > _LONG_PAUSE:
        long = length((pause.end - pause.start) / SECOND, "s")
        yield (
            f"Most of the test time is one stretch of {long} with no line, from "
            f"{iso(pause.start)[:19]}Z. If nothing was being tested then, set `idle_after`."
        )
