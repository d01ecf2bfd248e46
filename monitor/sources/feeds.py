"""Records that take waiting for, such as a broker's, and the thread that does the waiting."""

import queue
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from monitor.domain.errors import RelmonError
from monitor.domain.instants import clock

__all__ = ["Feed", "Fetcher", "Piece", "Record"]

_AHEAD = 4
_PAUSE_AFTER_ERROR = 0.5


class Record(NamedTuple):
    log: str
    """What `server_pattern` sees. Each log has a parser of its own."""
    time: int
    """When the journal or the broker took it."""
    lines: bytes


@dataclass
class Piece:
    """Some records in order, and the position after them."""

    position: bytes | None = None
    records: list[Record] = field(default_factory=list)
    notices: dict[str, str] = field(default_factory=dict)
    """Messages about what is missing for good, by problem code."""
    covers: int | None = None
    """Set on the last piece of a pass: all that was written before this instant has been given."""


class Feed(Protocol):
    """Its methods may block. They raise `RelmonError`, with a remedy, when it cannot be read."""

    name: str
    """Shown with its problems, and the key of its position."""
    missing: str
    """What to say while it has never had a record."""
    interval: float
    """Seconds between passes."""

    def seek(self, position: bytes | None) -> None:
        """Goes to a piece's position, or to the start of what is still there."""

    def read(self) -> Generator[Piece, None, None]:
        """One pass, to the end as it is when the pass begins."""

    def close(self) -> None: ...


class Fetcher:
    """Reads a feed over and over, a few pieces ahead of whoever takes them."""

    def __init__(self, feed: Feed) -> None:
        self._feed = feed
        self._queue: queue.Queue[Piece | Exception] = queue.Queue(_AHEAD)
        self._closed = threading.Event()
        threading.Thread(target=self._run, name=f"feed {feed.name}", daemon=True).start()

    def take(self) -> Piece | Exception | None:
        """The next piece, or what ended a pass early. None if there is nothing yet."""
        return None if self._queue.empty() else self._queue.get()

    @property
    def ready(self) -> bool:
        return not self._queue.empty()

    def close(self) -> None:
        """The thread ends by itself, once what it is waiting for has come or timed out."""
        self._closed.set()

    def _run(self) -> None:
        with closing(self._feed):
            while not self._closed.is_set():
                try:
                    self._pass()
                except Exception as error:
                    self._put(error)
                    if not isinstance(error, RelmonError):
                        return
                    self._closed.wait(_PAUSE_AFTER_ERROR)
                else:
                    self._closed.wait(self._feed.interval)

    def _pass(self) -> None:
        began, last = clock(), Piece()
        try:
            with closing(self._feed.read()) as pieces:
                for piece in pieces:
                    if self._closed.is_set():
                        return
                    if last.records:
                        self._put(last)
                    else:
                        piece.notices = last.notices | piece.notices
                    last = piece
            last.covers = began
        finally:
            if last.position or last.covers:
                self._put(last)

    def _put(self, item: Piece | Exception) -> None:
        while not self._closed.is_set():
            with suppress(queue.Full):
                self._queue.put(item, timeout=0.5)
                return
