"""The bytes of a log file, plain or compressed, from where its text begins."""

import errno
import io
import os
import re
from dataclasses import dataclass

from monitor.domain.saved_forms import DAMAGE, GZIP, is_packed, unpack
from monitor.sources.files.discovery.names import unpacked
from monitor.sources.files.identity.fingerprint import OPENING

__all__ = [
    "FilesChangedError",
    "Sample",
    "Unpacker",
    "first_text",
    "gzip_size_is",
    "take_sample",
    "text_start",
]

_BLOCK = 1024 * 1024
_NULS_KEPT = 64
"""Of a leading run of NULs, about this many are read: the last may be half of a UTF-16 unit."""

# zip, zstd, lz4, compress, 7z, ELF, PNG, JPEG, PDF, SQLite, the systemd journal
_FOREIGN = re.compile(
    rb"PK\x03\x04|\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|\x1f\x9d|7z\xbc\xaf|\x7fELF|\x89PNG"
    rb"|\xff\xd8\xff|%PDF-|SQLite format 3\0|LPKSHHRH"
)


class FilesChangedError(Exception):
    """A file was moved, removed or rewritten since it was looked at. Look again."""


@dataclass(frozen=True)
class Sample:
    """How a file begins."""

    opening: bytes = b""
    start: int = 0
    """Where `opening` lies: past the NULs that truncation under a writer leaves."""
    packed: bool = False
    cut_short: bool = False
    """Compressed, and it broke off within the opening."""
    foreign: bool = False
    """A known binary format, which is not read."""


class Unpacker:
    """Decompresses a file from its beginning. It owns a copy of the descriptor."""

    def __init__(self, descriptor: int) -> None:
        self._raw = io.FileIO(os.dup(descriptor))
        self._raw.seek(0)
        self._file = unpack(os.pread(descriptor, 10, 0), self._raw)
        self.position = 0
        self.fault: str | None = None if self._file else "it has no complete header"
        """Why the data broke off before its proper end, once it has."""

    def read(self, size: int) -> bytes:
        """Fewer than `size` bytes means the end, or a fault."""
        pieces = []
        try:
            # read1, because read throws away what it has gathered when it meets a fault.
            while size and self._file and not self.fault and (piece := self._file.read1(size)):
                pieces.append(piece)
                size -= len(piece)
                self.position += len(piece)
        except DAMAGE as error:
            self.fault = str(error)
        return b"".join(pieces)

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._raw.close()


def first_text(descriptor: int, position: int) -> int | None:
    """The position of the next byte that is not NUL, if there is one."""
    size = 4096
    while True:
        try:
            position = os.lseek(descriptor, position, os.SEEK_DATA)
        except OSError as error:
            if error.errno == errno.ENXIO:
                return None
        block = os.pread(descriptor, size, position)
        if not block:
            return None
        if block != bytes(len(block)):
            return position + len(block) - len(block.lstrip(b"\0"))
        position += len(block)
        size = _BLOCK


def gzip_size_is(descriptor: int, size: int) -> bool:
    """Whether this is a gzip file of just that uncompressed size, by the figure at its end."""
    length = os.fstat(descriptor).st_size
    if length < 20 or os.pread(descriptor, 2, 0) != GZIP:
        return False
    return os.pread(descriptor, 4, length - 4) == (size % 2**32).to_bytes(4, "little")


def take_sample(descriptor: int, path: str) -> Sample:
    magic = os.pread(descriptor, 16, 0)
    if _FOREIGN.match(magic):
        return Sample(foreign=True)
    just_begun = unpacked(path) != path and len(magic) < 6
    if just_begun or is_packed(magic):
        return _sample_packed(descriptor)
    start = text_start(descriptor)
    if start is None:
        return Sample()
    opening = os.pread(descriptor, OPENING, start)
    if text_start(descriptor) != start:
        raise FilesChangedError
    return Sample(opening, start)


def text_start(descriptor: int) -> int | None:
    """Where to begin reading a plain file. None if it holds no text yet."""
    text = first_text(descriptor, 0)
    return None if text is None else _start_before(text)


def _start_before(text: int) -> int:
    return max(0, text - _NULS_KEPT) // 4 * 4


def _sample_packed(descriptor: int) -> Sample:
    unpacker = Unpacker(descriptor)
    try:
        block = unpacker.read(OPENING)
        while block and block == bytes(len(block)):
            block = unpacker.read(_BLOCK)
        if not block:
            return Sample(packed=True, cut_short=bool(unpacker.fault))
        block = block.lstrip(b"\0")
        text = unpacker.position - len(block)
        start = _start_before(text)
        block = bytes(text - start) + block
        opening = block[:OPENING] + unpacker.read(max(0, OPENING - len(block)))
        return Sample(opening, start, packed=True, cut_short=bool(unpacker.fault))
    finally:
        unpacker.close()
