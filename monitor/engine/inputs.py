"""What an engine is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec import Struct

from monitor.config.project import ProjectSettings
from monitor.engine.timeline import DAWN

__all__ = ["Epoch", "Event", "Hindsight", "Setup"]


class Event(NamedTuple):
    """A stored match, or the start of a build named by `line`."""

    id: int
    time: int
    starts_build: bool
    file: str
    resolution: int
    line: str
    text: str


class Epoch(Struct, frozen=True):
    """The time since the last reset. What was read before it is never looked at again."""

    number: int = 0
    first_build: int = 0
    name: str | None = None
    floor: int = DAWN
    """No test time is earned before this instant."""
    reset_at: int | None = None
    """The real time of the reset. A pause between lines that spans it is no test time."""
    watched_from: int | None = None
    """When the wall clock starts, if no line is older."""


class Hindsight(NamedTuple):
    """All the failure times of one build, for the published rules in `analyze`."""

    build: int
    times: Sequence[float]
    end: float


@dataclass(frozen=True)
class Setup:
    """A project's name and settings."""

    project: str
    settings: ProjectSettings
    hindsight: Hindsight | None = None
