"""What reading a source gives."""

from dataclasses import dataclass, field
from typing import NamedTuple

__all__ = ["Batch", "BuildStart", "Event", "Match", "Problem", "Span"]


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


class Event(NamedTuple):
    """A stored match, or the start of a build named by `line`."""

    id: int
    time: int
    starts_build: bool
    file: str
    resolution: int
    line: str
    text: str
