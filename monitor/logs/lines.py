"""From bytes, split anywhere, to blocks of whole lines of bounded length."""

import codecs
import os
import re
from collections.abc import Iterator

import msgspec

from monitor.domain.saved_forms import marked_encoding
from monitor.logs.limits import LINE_BYTES, OTLP_LINE_BYTES

__all__ = [
    "COLOUR_END",
    "COLOUR_MIDDLE",
    "OTLP",
    "Splitter",
    "decode",
    "strip_colour",
    "to_line_end",
]

OTLP = b'{"resourceLogs"'
"""How a line of OpenTelemetry's JSON opens."""
COLOUR_MIDDLE, COLOUR_END = rb"[0-9;:?]", rb"[A-Za-z]"

_PIECE = 4 << 20
_LAST_LINE = 4096
_COLOUR = re.compile(rb"\x1b(?:\[%s*%s|\(B)" % (COLOUR_MIDDLE, COLOUR_END))
_LONE_RETURN = re.compile(rb"\r(?!\n)")
_NULS = re.compile(rb"\0+")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("relmon-legacy", _as_windows_1252)


def decode(line: bytes) -> str:
    """UTF-8, with any other byte read as Windows-1252."""
    return line.decode("utf-8", "relmon-legacy").lstrip("\ufeff").removesuffix("\r")


def strip_colour(lines: bytes) -> bytes:
    """Remove terminal colour codes."""
    return _COLOUR.sub(b"", lines) if b"\x1b" in lines else lines


def to_line_end(descriptor: int, offset: int, size: int) -> int:
    """About `size`, but so that a read from `offset` ends with a line, which saves a copy of it."""
    if size <= _LAST_LINE:
        return size
    tail = os.pread(descriptor, _LAST_LINE, offset + size - _LAST_LINE)
    return size - _LAST_LINE + (tail.rfind(b"\n") + 1 or _LAST_LINE)


class Splitter(msgspec.Struct, omit_defaults=True):
    """Holds the bytes that do not make a whole line yet."""

    encoding: str | None = None
    inherited: str = "utf-8"
    """The encoding to assume if the file opens with NULs, which tell nothing."""
    undecoded: bytes = b""
    partial: bytes = b""
    cut: bool = False
    """`partial` has lost its end to the line limit."""
    after_return: bool = False

    def split(self, data: bytes) -> Iterator[tuple[bytes, bool]]:
        """Yield blocks of newline-ended lines, each with whether it is one line that was cut."""
        for piece in self._pieces(data):
            first, last = piece.find(b"\n") + 1, piece.rfind(b"\n") + 1
            if first and self.partial:
                self._extend(piece[: first - 1])
                yield self.partial + b"\n", self.cut
                self.partial, self.cut = b"", False
            else:
                first = 0
            if first < last:
                yield piece[first:last], False
            self._extend(piece[last:])

    def _pieces(self, data: bytes) -> Iterator[bytes]:
        """Pieces in which only the first and last lines, which are unfinished, can be too long."""
        for start in range(0, len(data), _PIECE):
            piece = self._mend_line_ends(self._to_utf8(data[start : start + _PIECE]))
            half = LINE_BYTES // 2
            halves = range(0, len(piece), half)
            if all(piece.find(b"\n", at, at + half) >= 0 for at in halves[:-1]):
                yield piece
            else:
                yield from (piece[at : at + half] for at in halves)

    def _extend(self, data: bytes) -> None:
        data = data.removesuffix(b"\r")
        opening = (self.partial[:32] + data[:32]).removeprefix(codecs.BOM_UTF8)
        room = (OTLP_LINE_BYTES if opening.startswith(OTLP) else LINE_BYTES) - len(self.partial)
        self.cut |= len(data) > room
        self.partial += data[:room]

    def _to_utf8(self, data: bytes) -> bytes:
        data, self.undecoded = self.undecoded + data, b""
        self.encoding = self.encoding or self._sniff(data[:4])
        if self.encoding is None:
            self.undecoded = data
            return b""
        if self.encoding == "utf-8":
            return data
        decoder = codecs.getincrementaldecoder(self.encoding)("replace")
        text = decoder.decode(data)
        self.undecoded = decoder.getstate()[0]
        return text.encode()

    def _sniff(self, start: bytes) -> str | None:
        if len(start) < 4:
            return None
        if marked := marked_encoding(start):
            return marked
        nuls = tuple(byte == 0 for byte in start)
        if nuls == (False, True, False, True):
            return "utf-16-le"
        if nuls == (True, False, True, False):
            return "utf-16-be"
        return self.inherited if all(nuls) else "utf-8"

    def _mend_line_ends(self, data: bytes) -> bytes:
        """Make a lone CR end a line, and likewise a run of NULs, which marks lost bytes."""
        if not data:
            return data
        if self.after_return:
            data = data.removeprefix(b"\n")
        self.after_return = data.endswith(b"\r")
        if b"\r" in data:
            data = _LONE_RETURN.sub(b"\n", data)
        if b"\0" in data:
            data = _NULS.sub(b"\0", data).replace(b"\n\0", b"\n")
            data = (data if self.partial else data.removeprefix(b"\0")).replace(b"\0", b"\n")
        return data
