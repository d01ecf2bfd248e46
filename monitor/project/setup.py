"""What an engine is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.config.project import ProjectSettings

__all__ = ["Hindsight", "Setup"]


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
