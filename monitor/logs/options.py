"""The project keys that decide how lines are read."""

from dataclasses import dataclass

from monitor.config.project import ProjectSettings
from monitor.domain.instants import SECOND
from monitor.domain.patterns import any_of

__all__ = ["ARRIVAL", "ReadOptions", "read_options"]

ARRIVAL = "arrival"
"""As `time_format`: a line's time is when it was read."""


@dataclass(frozen=True)
class ReadOptions:
    match: str | None = None
    ignore: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    build_pattern: str | None = None
    span_gap: int | None = 60 * SECOND
    """Lines further apart than this start a new span. None: the caller needs no spans."""
    wary: bool = False
    """Time passes without lines, so even one line that is not understood may hide a failure."""
    also_match: str | None = None
    crashes: bool = True
    work_pattern: str | None = None
    counts_work: bool = False
    times_only: bool = False
    """Only the spans and the calendar are wanted, so the fast reader looks for nothing else."""
    watching_since: int | None = None
    """When the daemon began to follow the log. None where a log is read once."""


def read_options(settings: ProjectSettings) -> ReadOptions:
    return ReadOptions(
        match=any_of(settings.match),
        ignore=any_of(settings.ignore),
        time_format=settings.time_format,
        timezone=settings.timezone,
        build_pattern=settings.build_pattern,
        span_gap=settings.span_gap,
        wary=settings.clock == "wall",
        also_match=any_of(settings.also_match),
        crashes=settings.crashes,
        work_pattern=settings.work_pattern,
        counts_work=settings.clock == "work",
    )
