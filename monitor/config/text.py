"""Reads a small text file, however an editor saved it."""

import codecs
from pathlib import Path

from monitor.errors import RelmonError

__all__ = ["read_text"]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark says. Other encodings are refused, not guessed."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise RelmonError(
            f"{path}: cannot be read ({error.strerror}); check the path and its permissions"
        ) from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
        bad = text.find("\0")
    except UnicodeDecodeError as error:
        bad = error.start
    if bad >= 0:
        line = data.count(b"\n", 0, bad) + 1
        raise RelmonError(f"{path}, line {line}: not valid UTF-8; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")
