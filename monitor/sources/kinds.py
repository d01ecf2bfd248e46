"""The kinds of source that a project can have."""

from collections.abc import Mapping

from monitor.config.project import ProjectSettings
from monitor.logs.options import read_options
from monitor.sources.files.follower import Follower
from monitor.sources.source import Source

__all__ = ["open_source"]


def open_source(settings: ProjectSettings, saved: Mapping[str, bytes]) -> Source:
    """All that a project reads, carrying on from the `saved` positions."""
    return Follower(settings.logs, read_options(settings), saved)
