"""What a project's sources hold that its stored result does not cover."""

import os
from collections.abc import Mapping

from monitor.config.project import ProjectSettings
from monitor.domain.result import Result
from monitor.domain.words import printable
from monitor.sources.files.discovery.patterns import expand

__all__ = ["Backlog"]


class Backlog:
    """The sources as they were when this was made. What is written later is not waited for."""

    def __init__(self, settings: ProjectSettings) -> None:
        self._sizes = {path: _size(path) for path in expand(settings.logs)}

    def unread(
        self, result: Result, positions: Mapping[str, bytes], *, running: bool
    ) -> str | None:
        """A clause that names something unread, if anything is."""
        return _unread(result, self._sizes) or (None if running else _unseen(result, self._sizes))


def _unread(result: Result, sizes: dict[str, int]) -> str | None:
    seen = {log.file: log.size for log in result.logs}
    skipped = {p.file for p in result.problems if p.code in ("not_text", "unreadable")}
    for path, then in sizes.items():
        read, now = seen.get(printable(path), 0), _size(path)
        # A file that has shrunk was rotated; the daemon has caught up when it has seen that too.
        if (
            printable(path) not in skipped
            and not min(then, now) <= read <= now
            and os.path.exists(path)
        ):
            return f"{path} has lines that it has not read"
    return None


def _unseen(result: Result, sizes: dict[str, int]) -> str | None:
    """With no daemon, a log that this user cannot see may hold anything."""
    visible = set(map(printable, sizes))
    files = (log.file for log in result.logs if log.file not in visible)
    hidden = next((file for file in files if not os.path.exists(file)), None)
    return hidden and f"{hidden} is gone or hidden from this user, and may have new lines"


def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0
