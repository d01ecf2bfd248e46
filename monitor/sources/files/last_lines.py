"""Decides when to stop waiting for the newline at the end of a log."""

from collections.abc import Mapping

from monitor.domain.events import Batch
from monitor.domain.instants import SECOND
from monitor.sources.files.ledger import Ledger
from monitor.sources.files.logfile import LogFile
from monitor.sources.files.stream import Stream

__all__ = ["LastLines"]

_QUIET = 3 * SECOND


class LastLines:
    """The streams whose parsers hold something back, and since when."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._since: dict[Stream, int | None] = {
            stream: None for stream in ledger.streams.values() if stream.unflushed
        }

    def fed(self, stream: Stream, now: int, *, pending: bool) -> None:
        stream.unflushed = pending
        if pending:
            self._since[stream] = now
        else:
            self._since.pop(stream, None)

    def flush_ended(self, holders: Mapping[Stream, LogFile], now: int) -> list[Batch]:
        """Take the last lines of streams that cannot grow."""
        ended = [
            stream
            for stream in self._since
            if stream not in holders
            or (stream.packed and stream.finished == holders[stream].version)
        ]
        return [self._flush(stream, holders.get(stream), now) for stream in ended]

    def flush_quiet(self, holders: Mapping[Stream, LogFile], now: int) -> list[Batch]:
        """Take those as well that have waited long enough. Call it only between passes."""
        batches = self.flush_ended(holders, now)
        for stream, fed_at in list(self._since.items()):
            since = self._since[stream] = now if fed_at is None else min(fed_at, now)
            if now >= since + _QUIET:
                batches.append(self._flush(stream, holders[stream], now))
        return batches

    def retry_in(self, now: int) -> float | None:
        waits = (((since or now) + _QUIET - now) / SECOND for since in self._since.values())
        return min(waits, default=None)

    def _flush(self, stream: Stream, file: LogFile | None, now: int) -> Batch:
        self.fed(stream, now, pending=False)
        modified = file.status.st_mtime_ns // 1000 if file else now
        return self._ledger.feeding(stream).flush(now=now, modified=modified)
