"""What an engine is given."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.config.project import ProjectSettings
from monitor.project.baseline import Baseline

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
    baseline: Baseline | None = None
    """The build to beat, where it is not one of the project's own."""
    alone: bool = False
    """No other project is being read, so none is waited for."""
