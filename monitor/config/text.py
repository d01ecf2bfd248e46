"""Reads a small text file, however an editor saved it."""

from pathlib import Path

from monitor.domain.errors import RelmonError
from monitor.domain.saved_forms import marked_encoding

__all__ = ["read_text"]


def read_text(path: Path) -> str:
    """UTF-8, or whatever a byte-order mark says. Other encodings are refused, not guessed."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise RelmonError(
            f"{path}: cannot be read ({error.strerror}); check the path and its permissions"
        ) from None
    try:
        text = data.decode(marked_encoding(data) or "utf-8").removeprefix("\ufeff")
        bad = text.find("\0")
    except UnicodeDecodeError as error:
        bad = error.start
    if bad >= 0:
        line = data.count(b"\n", 0, bad) + 1
        raise RelmonError(f"{path}, line {line}: not valid UTF-8; save the file as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")
