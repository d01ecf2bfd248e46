"""Reading a whole log once: a file, compressed or not, or a pipe."""

import io
import os
import stat
import sys
from collections import deque
from collections.abc import Iterator
from contextlib import nullcontext
from typing import IO

from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import DAY, MINUTE, clock
from monitor.domain.saved_forms import DAMAGE, unpack
from monitor.logs import limits
from monitor.logs.lines import to_line_end
from monitor.logs.options import ARRIVAL, ReadOptions
from monitor.logs.parser import Chunk, LogParser

__all__ = ["read_log"]

_BLOCK = 4 << 20
_SAMPLE = 8192
_FAR_FUTURE = 3650 * DAY
_NO_LINE = "no line\n"
"""A pattern for when only the times matter."""
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"PK\x03\x04": "zip", b"\x04\x22\x4d\x18": "lz4"}


class _Counted(io.RawIOBase):
    """A stream that counts its bytes, and whose start can be seen even if it is a pipe."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self.start = self._unread = stream.read(10)
        self._count = 0

    def read(self, size: int = _BLOCK, /) -> bytes:
        data, self._unread = self._unread[:size], self._unread[size:]
        data += self._stream.read(size - len(data))
        self._count += len(data)
        return data

    def take_count(self) -> int:
        """The bytes read since the last call."""
        count, self._count = self._count, 0
        return count


def read_log(path: str, options: ReadOptions) -> Iterator[Batch | Problem]:
    """The batches of a log, and then its problems. `-` is standard input."""
    if options.time_format == ARRIVAL and options.watching_since is None:
        raise RelmonError(
            f'{path}: time_format = "{ARRIVAL}" times each line as it is written, which only '
            "`relmon run` can do. Follow the log with that, or have its writer add times."
        )
    parser = LogParser(path, options)
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as stream:
            modified = _modified(stream)
            if modified is not None and stream.seekable():
                parser, modified = _rehearse(stream, path, options, modified)
            yield from _read(stream, parser, modified)
    except FileNotFoundError:
        raise RelmonError(f"{path}: no such file. Check the path.") from None
    except IsADirectoryError:
        raise RelmonError(f"{path} is a folder. Name the logs in it, as {path}/*.log.") from None
    except PermissionError:
        raise RelmonError(f"{path}: permission denied. Give this user read access.") from None
    except DAMAGE as error:
        raise RelmonError(
            f"{path}: cannot be read to its end ({error}). "
            "If it is damaged or still being written, use a whole copy."
        ) from None
    yield from parser.problems(finished=True)


def _rehearse(
    stream: IO[bytes], path: str, options: ReadOptions, modified: int
) -> tuple[LogParser, int]:
    """If the first times can be read only in the light of later ones, look through the file.

    Gives the parser to use, and the date to give it as that of the file.
    """
    origin = stream.tell()
    timing = ReadOptions(
        match=_NO_LINE,
        time_format=options.time_format,
        timezone=options.timezone,
        span_gap=DAY,
        crashes=False,
        times_only=True,
    )
    scout = LogParser(path, timing)
    now = clock()
    scout.feed(
        _decompressed(_Counted(stream), path).read(_SAMPLE) or b"", now=now, modified=modified
    )
    codes = {problem.code for problem in scout.problems()}
    parser = LogParser(path, options)
    if codes & {"ambiguous_date", "no_date"}:
        stream.seek(origin)
        scout = LogParser(path, timing)
        # With no dates, the days are counted on from the file's own, which runs into the future.
        batches = _read(stream, scout, modified, _FAR_FUTURE if "no_date" in codes else 0)
        end = max((span.end for batch in batches for span in batch.spans), default=modified)
        if "no_date" in codes:
            modified += min(0, (modified + MINUTE - end) // DAY) * DAY
        else:
            parser = LogParser(path, options, scout.successor().snapshot())
    stream.seek(origin)
    return parser, modified


def _read(
    stream: IO[bytes], parser: LogParser, modified: int | None, ahead: int = 0
) -> Iterator[Batch]:
    source = _Counted(stream)
    content = _decompressed(source, parser.file)
    sizes: deque[int] = deque()

    def next_size() -> int:
        is_plain_file = content is source and modified is not None and stream.seekable()
        return to_line_end(stream.fileno(), stream.tell(), _BLOCK) if is_plain_file else _BLOCK

    def chunks() -> Iterator[Chunk]:
        expanded = 0
        while data := content.read(next_size()):
            expanded += len(data)
            if content is not source and expanded > limits.DECOMPRESSED_BYTES:
                raise RelmonError(
                    f"{parser.file} expands to over {limits.DECOMPRESSED_BYTES:,} bytes. "
                    "If it really is a log, decompress it into a pipe and read that as -."
                )
            sizes.append(source.take_count())
            now = clock() + ahead
            yield Chunk(data, now, modified or now, more=True)

    # A thread that waited on a pipe could not be interrupted.
    for batch in parser.feed_all(chunks(), ahead=modified is not None):
        batch.size = sizes.popleft()
        yield batch
    now = clock() + ahead
    batch = parser.flush(now=now, modified=modified or now, final=True)
    batch.size = source.take_count()
    yield batch


def _modified(stream: IO[bytes]) -> int | None:
    try:
        status = os.fstat(stream.fileno())
    except io.UnsupportedOperation:
        return None
    return status.st_mtime_ns // 1000 if stat.S_ISREG(status.st_mode) else None


def _decompressed(source: _Counted, file: str) -> io.RawIOBase | io.BufferedIOBase:
    if kind := _UNSUPPORTED.get(source.start[:4]):
        raise RelmonError(f"{file} is a {kind} file. Decompress it first, or into a pipe.")
    return unpack(source.start, source) or source
