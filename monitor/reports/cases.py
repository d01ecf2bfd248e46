"""What every kind of report comes down to: work done, time taken, and failures."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta, tzinfo

from monitor.domain.errors import RelmonError
from monitor.domain.events import DISTINCT, FLAKY, Batch, Match, Work
from monitor.domain.instants import load_zone
from monitor.domain.patterns import PatternTimeoutError, compile_pattern
from monitor.logs.limits import STORED_CHARS
from monitor.logs.lines import strip_colour
from monitor.logs.options import ReadOptions

__all__ = ["EARLIEST", "LATEST", "Cases", "UnfinishedError", "instant"]

EARLIEST, LATEST = 315_532_800 * 10**6, 7_258_118_400 * 10**6
"""1980 and 2200. A time outside them is a runner's way to say that it has none."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_TRACE_CHARS = 8000


class UnfinishedError(RelmonError):
    """A report stops before its end, as one does while it is being written."""

    def __init__(self, file: str) -> None:
        super().__init__(
            f"{file} is half written. Wait for its run to end; if that was cut short, remove it."
        )


class Cases:
    """Gathers the cases or samples of one file into batches."""

    def __init__(self, file: str, options: ReadOptions) -> None:
        self.file = file
        self.zone = load_zone(options.timezone)
        self.options = options
        self._ignore = compile_pattern(options.ignore, "ignore") if options.ignore else None
        self._batch = Batch(file)

    def ran(self, end: int) -> None:
        self._batch.work.append(Work(end, 1))

    def took(self, end: int, duration: int) -> None:
        if duration > 0:
            self._batch.durations.append(Work(end, duration))

    def failed(
        self, end: int, kind: str, name: str, message: str, trace: str = "", *, flaky: bool = False
    ) -> None:
        """`kind` is `test`, `request` or `check`. A signature keeps the quoted name."""
        name = " ".join(_clean(name[:500]).replace('"', "'").split())
        message = _clean(message[:STORED_CHARS]).strip().partition("\n")[0].strip()
        text = f'{kind} "{name}"{": " if message else ""}{message}'[:STORED_CHARS]
        line = f"{text} (flaky: it passed on a rerun)" if flaky else text
        with suppress(PatternTimeoutError):
            if self._ignore and (self._ignore.search(line) or self._ignore.search(text)):
                return
        trace = _clean(trace[:_TRACE_CHARS]).strip("\n").rstrip()
        self._batch.events.append(Match(end, 1, line, text, trace, DISTINCT | FLAKY * flaky))

    def take(self, size: int) -> Batch:
        """What has been gathered since the last call, from `size` bytes."""
        batch, self._batch = self._batch, Batch(self.file)
        batch.size = size
        return batch


def instant(text: str, zone: tzinfo | None, time_format: str | None = None) -> int:
    """Reads an ISO 8601 time, or one in `time_format`. Raises ValueError."""
    moment = datetime.strptime(text, time_format) if time_format else datetime.fromisoformat(text)
    if not 1980 <= moment.year < 2200:
        raise ValueError(text)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone) if zone else moment.astimezone()
    return (moment - _EPOCH) // _MICROSECOND


def _clean(text: str) -> str:
    return strip_colour(text.encode(errors="replace")).decode(errors="replace")
