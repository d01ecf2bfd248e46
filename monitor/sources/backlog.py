"""What a project's sources hold that its stored result does not cover."""

from collections.abc import Mapping

from monitor.config.project import ProjectSettings
from monitor.domain.result import Result
from monitor.sources.kinds import kinds_of

__all__ = ["Backlog"]


class Backlog:
    """The sources as they were when this was made. What is written later is not waited for."""

    def __init__(self, settings: ProjectSettings) -> None:
        self._parts = [(kind, kind.code.backlogs(settings)) for kind in kinds_of(settings)]

    def unread(
        self, result: Result, positions: Mapping[str, bytes], *, running: bool
    ) -> str | None:
        """A clause that names something unread, if anything is."""
        for kind, parts in self._parts:
            own = kind.own(positions)
            for part in parts:
                if clause := part.unread(result, own, running=running):
                    return clause
        return None
