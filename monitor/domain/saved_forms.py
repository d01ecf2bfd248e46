"""How a file was saved, by its first bytes: its compression, and its byte-order mark."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zlib
from typing import Any

__all__ = ["DAMAGE", "GZIP", "is_packed", "marked_encoding", "unpack"]

GZIP = b"\x1f\x8b"
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError)
"""What reading a compressed stream may raise."""

_OPENERS: dict[bytes, Any] = {
    GZIP: gzip.open,
    rb"\xfd7zXZ\0": lzma.open,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90|.{0,5}\Z)": bz2.open,
}
# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark names. Decoding with it keeps the mark."""
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def is_packed(start: bytes) -> bool:
    return any(re.match(magic, start) for magic in _OPENERS)


def unpack(start: bytes, stream: object) -> io.BufferedIOBase | None:
    """The content of a compressed stream whose first ten bytes are `start`; None for any other."""
    return next((op(stream) for magic, op in _OPENERS.items() if re.match(magic, start)), None)
