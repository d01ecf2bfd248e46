"""The kinds of source that a project can have, and the one source that they make together."""

import importlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol, cast

from monitor.config.project import ProjectSettings
from monitor.sources.files.discovery.listing import Watch
from monitor.sources.source import FileStatus, Poll, Source, Unread

__all__ = ["KINDS", "Kind", "kinds_of", "open_source"]


class _Code(Protocol):
    """What the module of a kind has."""

    def sources(self, settings: ProjectSettings, saved: Mapping[str, bytes]) -> list[Source]: ...
    def backlogs(self, settings: ProjectSettings) -> list[Unread]: ...


class Kind(NamedTuple):
    key: str
    """The project key that asks for it."""
    module: str
    """Imported only for a project that has the key."""
    prefix: str
    """Starts the keys of its saved positions."""

    @property
    def code(self) -> _Code:
        return cast(_Code, importlib.import_module(self.module))

    def own(self, positions: Mapping[str, bytes]) -> dict[str, bytes]:
        """Its share of a project's positions, without the prefix."""
        others = tuple(kind.prefix for kind in KINDS if kind.prefix and kind != self)
        return {
            key.removeprefix(self.prefix): value
            for key, value in positions.items()
            if key.startswith(self.prefix) and not key.startswith(others)
        }


KINDS = (
    Kind("logs", "monitor.sources.logs", ""),
    Kind("reports", "monitor.sources.reports", "reports:"),
    Kind("journal", "monitor.sources.journal.feed", "journal:"),
    Kind("nats", "monitor.sources.nats.feed", "nats:"),
)


def kinds_of(settings: ProjectSettings) -> list[Kind]:
    return [kind for kind in KINDS if getattr(settings, kind.key)]


def open_source(
    settings: ProjectSettings, saved: Mapping[str, bytes], kinds: Sequence[Kind] | None = None
) -> Source:
    """All that a project reads, or just its `kinds`, carrying on from the `saved` positions."""
    return _Together(
        [
            (kind.prefix, source)
            for kind in kinds or kinds_of(settings)
            for source in kind.code.sources(settings, kind.own(saved))
        ]
    )


class _Together:
    def __init__(self, parts: Sequence[tuple[str, Source]]) -> None:
        self._parts = parts

    def poll(self, now: int) -> Poll:
        whole, delays, busy = Poll([], {}, [], more=False, began=now), [], False
        for prefix, source in self._parts:
            poll = source.poll(now)
            whole.batches += poll.batches
            whole.saved |= {prefix + key: value for key, value in poll.saved.items()}
            whole.problems += poll.problems
            whole.more |= poll.more
            whole.began = min(whole.began, poll.began)
            busy |= poll.more and poll.retry_in is None
            delays += [] if poll.retry_in is None else [poll.retry_in]
        whole.retry_in = None if busy else min(delays, default=None)
        return whole

    @property
    def files(self) -> list[FileStatus]:
        return [status for _, source in self._parts for status in source.files]

    def folders(self) -> frozenset[Watch]:
        first, *rest = [source.folders() for _, source in self._parts] or [frozenset[Watch]()]
        return first.union(*rest) if rest else first

    def close(self) -> None:
        for _, source in self._parts:
            source.close()
