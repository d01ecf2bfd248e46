"""Turns the bytes of a table into text, however it was saved."""

import codecs
import io
import re

from monitor.domain.errors import RelmonError
from monitor.domain.saved_forms import DAMAGE, marked_encoding, unpack
from monitor.tables import grid

__all__ = ["decode", "load"]

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "big5"]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\u202a-\u202e]")


def load(path: str) -> bytes:
    """The content of a file, decompressed."""
    try:
        with open(path, "rb") as file:
            data = file.read(grid.MAX_BYTES + 1)
    except OSError as error:
        raise RelmonError(
            f"cannot be read: {error.strerror}. Check the path and its permissions."
        ) from error
    try:
        if len(data) <= grid.MAX_BYTES and (packed := unpack(data[:10], io.BytesIO(data))):
            data = packed.read(grid.MAX_BYTES + 1)
    except DAMAGE as error:
        raise RelmonError("the data is damaged or cut short. Copy the file again.") from error
    if len(data) > grid.MAX_BYTES:
        raise RelmonError(
            f"the table is over the limit of {grid.MAX_BYTES / 2**20:g} MiB, uncompressed. "
            "Keep only the column of failure times, for one build."
        )
    return data


def decode(data: bytes, *, guess: bool = True) -> tuple[str, str | None]:
    """The text with plain line ends, and the name of its code page if that was a guess."""
    encoding, guessed = _unicode_encoding(data), None
    if encoding is None:
        encoding = guessed = _code_page(data) if guess else "cp1252"
    text = data.decode(encoding, errors="replace").rstrip("\0\x1a")
    if not text.isascii():
        text = _INVISIBLE.sub("", text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def _unicode_encoding(data: bytes) -> str | None:
    if marked := marked_encoding(data):
        return marked
    # Digits and separators in unmarked UTF-16 have a zero in every other byte.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 and min(even, odd) < len(head) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        # Not final, since the head of a file may stop inside a character.
        codecs.getincrementaldecoder("utf-8")().decode(data, final=False)
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _code_page(data: bytes) -> str:
    # Lone accents among ASCII give a detector too little to go on, and are nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}", data):
        return "cp1252"
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in data[: 2**20].splitlines() if not line.isascii())
    # Short Japanese is also valid Korean, but only Japanese gives a run of kana.
    if re.search("[ぁ-ヶ]{3}", telling.decode("cp932", errors="replace")):
        return "cp932"
    best = from_bytes(telling[: 2**16], cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding
