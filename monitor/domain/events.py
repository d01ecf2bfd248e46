"""What reading a source gives."""

from dataclasses import dataclass, field
from typing import NamedTuple

__all__ = [
    "CRASH",
    "DISTINCT",
    "FLAKY",
    "LEFT_OUT",
    "Batch",
    "BuildStart",
    "Match",
    "Problem",
    "Span",
    "Traffic",
    "Work",
]


CRASH = 1
"""The process died, or logged at the fatal level."""
DISTINCT = 2
"""A failure of its own however close to another, as a test case is."""
FLAKY = 4
LEFT_OUT = 8
"""An error record that the user's own `match` does not fit."""


class Match(NamedTuple):
    """A record that counts as a failure, before debouncing."""

    time: int
    resolution: int
    """The step of the timestamp: `SECOND` for 12:00:01, 1000 for 12:00:01.250."""
    line: str
    """The line as a person would read it: decoded, unwrapped, without colour codes."""
    text: str
    """The line's own message without its time, level and other header fields."""
    trace: str = ""
    """The record's further lines."""
    marks: int = 0
    """A sum of the marks above."""


class BuildStart(NamedTuple):
    """A line that fits `build_pattern`."""

    time: int
    name: str


class Span(NamedTuple):
    """The first and last instants of a run of lines with no gap over `span_gap`."""

    start: int
    end: int


class Work(NamedTuple):
    """An amount that is credited at an instant, after any failure at that instant."""

    time: int
    amount: int


class Traffic(NamedTuple):
    """The stamped lines of one minute."""

    minute: int
    """The instant at which it starts. Several batches may each have a part of one minute."""
    lines: int
    shapes: int
    """A mask of 62 bits. The more varied the lines, the more bits are set."""


@dataclass
class Batch:
    """What some whole lines of one file held. Its spans cover these lines and no earlier ones."""

    file: str
    events: list[Match | BuildStart] = field(default_factory=list)
    """In file order."""
    spans: list[Span] = field(default_factory=list)
    size: int = 0
    """Bytes read from disk for this batch."""
    sequels: list[Match] = field(default_factory=list)
    """Matches of earlier batches that have grown. Each replaces the one of its time and line."""
    uncounted: list[Match] = field(default_factory=list)
    """Lines that look like failures. Unless `LEFT_OUT`, they withhold acceptance."""
    work: list[Work] = field(default_factory=list)
    """Requests, test cases, or lines that fit `work_pattern`."""
    durations: list[Work] = field(default_factory=list)
    """Microseconds of test time, from a source that states them and gives no spans."""
    traffic: list[Traffic] = field(default_factory=list)
    unwatched: list[Span] = field(default_factory=list)
    """Stretches in which failures may have gone unseen or untimed. They earn no test time."""


class Problem(NamedTuple):
    """Something about a log that a person should know."""

    file: str
    code: str
    """Stable while the problem lasts, such as `unreadable` or `no_level`."""
    message: str
    """Names the file, the cause and the remedy."""
    blinding: bool
    """True when failures may be going unseen, so that no build may be accepted meanwhile."""
