"""Log files as a kind of source."""

import os
from collections.abc import Mapping

from monitor.config.project import ProjectSettings
from monitor.domain.result import Result
from monitor.domain.words import printable
from monitor.logs.options import read_options
from monitor.sources.files.discovery.patterns import Pattern, expand
from monitor.sources.source import Source, Unread

__all__ = ["backlogs", "sources"]


def sources(settings: ProjectSettings, saved: Mapping[str, bytes]) -> list[Source]:
    from monitor.sources.files.follower import Follower

    return [Follower(settings.logs, read_options(settings), saved)]


def backlogs(settings: ProjectSettings) -> list[Unread]:
    return [_Sizes(settings)]


class _Sizes:
    def __init__(self, settings: ProjectSettings) -> None:
        self._sizes = {path: _size(path) for path in expand(settings.logs)}
        self._reports = [Pattern(text) for text in settings.reports]

    def unread(
        self, result: Result, positions: Mapping[str, bytes], *, running: bool
    ) -> str | None:
        return _unread(result, self._sizes) or (
            None if running else _unseen(result, self._sizes, self._reports)
        )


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


def _unseen(result: Result, sizes: dict[str, int], reports: list[Pattern]) -> str | None:
    """With no daemon, a log that this user cannot see may hold anything."""
    visible = set(map(printable, sizes))
    paths = (log.file for log in result.logs if log.file not in visible and os.path.isabs(log.file))
    files = (path for path in paths if not any(pattern.matches(path) for pattern in reports))
    hidden = next((file for file in files if not os.path.exists(file)), None)
    return hidden and f"{hidden} is gone or hidden from this user, and may have new lines"


def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0
