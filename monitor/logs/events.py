"""What reading a log takes and gives. Instants are whole microseconds since 1970, UTC."""

from dataclasses import dataclass, field
from typing import NamedTuple

__all__ = ["SECOND", "Batch", "BuildStart", "Match", "Problem", "ReadOptions", "Span"]

SECOND = 1_000_000


@dataclass(frozen=True)
class ReadOptions:
    """The project keys that decide how lines are read."""

    match: str | None = None
    ignore: str | None = None
    time_format: str | None = None
    timezone: str | None = None
    build_pattern: str | None = None
    span_gap: int | None = 60 * SECOND
    """Lines further apart than this start a new span. None: the caller needs no spans."""
    wary: bool = False
    """Time passes without lines, so even one line that is not understood may hide a failure."""


class Match(NamedTuple):
    """A record that counts as a failure, before debouncing."""

    time: int
    resolution: int
    """The step of the timestamp: `SECOND` for 12:00:01, 1000 for 12:00:01.250."""
    line: str
    """The line as a person would read it: decoded, unwrapped, without colour codes."""
    text: str
    """The line's own message without its time, level and other header fields."""


class BuildStart(NamedTuple):
    """A line that fits `build_pattern`."""

    time: int
    name: str


class Span(NamedTuple):
    """The first and last instants of a run of lines with no gap over `span_gap`."""

    start: int
    end: int


@dataclass
class Batch:
    """What some whole lines of one file held. Its spans cover these lines and no earlier ones."""

    file: str
    events: list[Match | BuildStart] = field(default_factory=list)
    """In file order."""
    spans: list[Span] = field(default_factory=list)
    size: int = 0
    """Bytes read from disk for this batch."""


class Problem(NamedTuple):
    """Something about a log that a person should know."""

    file: str
    code: str
    """Stable while the problem lasts, such as `unreadable` or `no_level`."""
    message: str
    """Names the file, the cause and the remedy."""
    blinding: bool
    """True when failures may be going unseen, so that no build may be accepted meanwhile."""
