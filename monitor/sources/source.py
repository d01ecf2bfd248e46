"""What the daemon asks of anything that it reads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from monitor.domain.events import Batch, Problem
from monitor.domain.result import Result
from monitor.sources.files.discovery.listing import Watch

__all__ = ["FileStatus", "Poll", "Source", "Unread"]


class FileStatus(NamedTuple):
    """How far a file has been read. Both figures are bytes on disk."""

    path: str
    offset: int
    size: int


@dataclass
class Poll:
    """What one call found. `batches` and `saved` must be committed together."""

    batches: list[Batch]
    saved: dict[str, bytes | None]
    """The state records that changed. None deletes one."""
    problems: list[Problem]
    more: bool
    """Not everything that was there when this pass began has been read."""
    began: int
    """The `now` at which this pass began. Without `more`, all written before it has been read."""
    retry_in: float | None = None
    """Seconds after which to poll again. With `more`, polling sooner is of no use."""


class Source(Protocol):
    """Gives each record once. It works only within `poll`, and never sleeps."""

    def poll(self, now: int) -> Poll: ...

    @property
    def files(self) -> Sequence[FileStatus]:
        """What is being read, and how far."""

    def folders(self) -> frozenset[Watch]:
        """Where a change on disk is a reason to poll."""

    def close(self) -> None: ...


class Unread(Protocol):
    """What a source held when this was made. What is written later is not waited for."""

    def unread(
        self, result: Result, positions: Mapping[str, bytes], *, running: bool
    ) -> str | None:
        """A clause that names something unread, if anything is."""
