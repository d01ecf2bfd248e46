"""Takes the next bytes of a stream from the file that holds it, checking that they follow on."""

import os
from collections.abc import Iterator

from monitor.logs.lines import to_line_end
from monitor.sources.files.content import (
    FilesChangedError,
    Unpacker,
    first_text,
    gzip_size_is,
    text_start,
)
from monitor.sources.files.identity.fingerprint import OPENING, TAIL
from monitor.sources.files.logfile import LogFile
from monitor.sources.files.stream import Stream

__all__ = ["DamagedError", "Reading", "WrongFileError", "pass_over"]

_CHUNK = 4 << 20
_PADDING = bytes(16)


class WrongFileError(FilesChangedError):
    """A compressed file began like the stream, but differs further on."""


class DamagedError(Exception):
    """A compressed file breaks off before its end."""


class Reading:
    """One stream being read up to the size that its file had when the pass began."""

    def __init__(self, stream: Stream, file: LogFile) -> None:
        self.stream = stream
        self.file = file
        self.done = False
        self.work = 0
        """The bytes that were gone through, new or not."""
        self._version = file.version
        self._unpacker: Unpacker | None = None
        self._before = b""

    def steps(self, budget: int) -> Iterator[bytes]:
        """Advance by at most `budget` bytes, and give the new ones in pieces."""
        end = self.work + budget
        while self.work < end and not self.done:
            size = min(end - self.work, _CHUNK)
            if self.stream.packed:
                data, work = self._step_packed(size)
            else:
                data = self._step_plain(size)
                work = len(data)
            self.work += work
            if self.done:
                self.stream.finished, self.stream.size = self._version, self.stream.offset
                self.close()
            if data:
                yield data

    def close(self) -> None:
        if self._unpacker:
            self._unpacker.close()
            self._unpacker = None

    def _step_plain(self, size: int) -> bytes:
        stream, end = self.stream, self._version.size
        if stream.offset >= end:
            self.done = True
            return b""
        with self.file.opened() as descriptor:
            wanted = end - stream.offset
            wanted = wanted if wanted <= size else to_line_end(descriptor, stream.offset, size)
            data = os.pread(descriptor, wanted, stream.offset)
            if not data:
                raise FilesChangedError
            # NULs at the very end are room that the writer has reserved and will write over.
            if (
                data.endswith(_PADDING)
                and first_text(descriptor, stream.offset + len(data)) is None
            ):
                text = len(data.rstrip(b"\0"))
                # An even length keeps the second half of a UTF-16 newline.
                data = data[: text + (text % 2 if b"\0" in data[:text][-2:] else 0)]
                end = stream.offset + len(data)
            # Checked after the read, so that a truncation during it is caught as well.
            length = min(stream.read.length, TAIL)
            before = os.pread(descriptor, length, stream.offset - length)
            if not stream.read.ends_with(before) or not self._begins_well(descriptor, data):
                raise FilesChangedError
        stream.read.extend(before, data)
        self.done = stream.offset >= end
        return data

    def _begins_well(self, descriptor: int, data: bytes) -> bool:
        stream = self.stream
        beginning = os.pread(descriptor, 512, stream.start)
        if stream.read.length:
            return stream.read.agrees(beginning)
        # Nothing identifies the stream yet, so make sure that its start is still the true one.
        return text_start(descriptor) == stream.start and beginning.startswith(data[:512])

    def _step_packed(self, size: int) -> tuple[bytes, int]:
        stream = self.stream
        if self._unpacker is None:
            with self.file.opened() as descriptor:
                # The usual case, and worth not unpacking: it was read whole before compression.
                was_plain = stream.finished and stream.finished.size == stream.offset
                if (
                    was_plain
                    and stream.read.length > OPENING
                    and gzip_size_is(descriptor, stream.offset)
                ):
                    self.done = True
                    return b"", 0
                self._unpacker = Unpacker(descriptor)
        unpacker = self._unpacker
        behind = stream.offset - unpacker.position
        wanted = min(size, behind) if behind else size
        data = unpacker.read(wanted)
        if not data and unpacker.fault:
            raise DamagedError(unpacker.fault)
        self.done = len(data) < wanted and not unpacker.fault
        before = self._before[-min(stream.read.length, TAIL) :] if stream.read.length else b""
        self._before = (self._before + data[-TAIL:])[-TAIL:]
        if behind:
            return b"", len(data)
        if not stream.read.ends_with(before):
            raise WrongFileError
        stream.read.extend(before, data)
        return data, len(data)


def pass_over(stream: Stream, file: LogFile) -> None:
    """Make a new stream stand at the end of its file without reading what is in it."""
    sample = file.sample()
    stream.history, stream.finished = True, file.version
    stream.read.extend(b"", sample.opening)
    if file.error or sample.cut_short or (sample.packed and len(sample.opening) == OPENING):
        stream.sealed = True
    elif len(sample.opening) == OPENING and file.status.st_size > stream.offset:
        try:
            tail = file.read(file.status.st_size - TAIL, TAIL)
        except FilesChangedError:
            tail = b""
        if len(tail) == TAIL:
            stream.read.skip_to(file.status.st_size - stream.start, tail)
        else:
            stream.sealed = True
