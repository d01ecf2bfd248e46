"""Searching a block of bytes for the lines that could matter.

A search may name too many lines, but never too few: the plain reader judges each one.
"""

import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from monitor.logs.crash_shapes import CRASH_SHAPES
from monitor.logs.crashes import REPORT_CUES
from monitor.logs.entries import CHILD_CUE, WRAPPER_CUES
from monitor.logs.fast.arrays import byte_class, sparse_offsets
from monitor.logs.fast.literals import required_literals
from monitor.logs.pieces import PIECE_CUE
from monitor.logs.ranks import ERROR, WORDS
from monitor.logs.requests import FAILED_HINTS, FAILED_SIGNS, REQUEST_SIGNS
from monitor.logs.trouble import STRONG_CUE

__all__ = [
    "Search",
    "cue_search",
    "pattern_search",
    "request_search",
    "search_for",
    "trouble_search",
]

Search = Callable[[bytes], list[int]]
"""Gives an offset within each candidate line."""

_Matcher = Callable[[bytes, int], list[int]]
"""A search that stops once it has found more than so many."""

_HINT_BYTES = 60_000
"""Searching this much costs about as much as reading one line."""
_GRAVE = sorted(word for word, rank in WORDS.items() if rank >= ERROR)
_ASCII = "|".join(word for word in _GRAVE if word.isascii())
# Before a level may stand the last letter of an escape, but not a plain word and a space.
_START = r"(?:^|[^A-Za-z_ ]|(?:^|[^a-z ])[a-z]* |  |[0-9\[]m|\\[tnrf]|\\u00..)"
_IS = r'[ \t\\"]*[:=][ \t\\"]*0*'
_PRIORITIES = "|".join(str(number) for number in range(192) if number % 8 <= 3)
_LEVELS = (
    STRONG_CUE,
    "|".join(word.upper() for word in _GRAVE if not re.search(STRONG_CUE, word.upper())),
    "|".join(form for word in _GRAVE if not word.isascii() for form in {word, word.title()}),
    # As the name of a field, such as "error": null, the word is no level.
    rf'{_START}(?i:{_ASCII})(?:[^A-Za-z_=".-]|"[^:])',
    rf"(?:<|\\u003[cC]) *0?(?:{_PRIORITIES}) *(?:>|\\u003[eE])",
    rf"(?i:level|lvl|sev|severity|name|@l|str|text){_IS}(?:(?:[0-3]|[4-9]\d|[4-9]\d\d)\D|(?i:{_ASCII}))",
    rf"(?i:levelno){_IS}(?:[4-9]\d|[1-9]\d\d)",
    rf"(?i:severity_?number){_IS}(?:1[7-9]|[2-9]\d|[1-9]\d\d)",
    rf"PRIORITY{_IS}[0-3]",
)
_ENCODED = r'MESSAGE" ?: ?\['
"""The journal's text as a list of numbers, in which nothing can be sought."""
_PLAIN_CHOICE = re.compile(r"(?:[^(\[\\]|\\[^|])*")
_ESCAPED_COLOUR = r"\\u001[bB]|#033"
_FOLDS_TO_ASCII = r"\xe2\x84\xaa|\xc5\xbf|\xc4[\xb0\xb1]"
"""The Kelvin sign, the long s and the Turkish i's."""


@cache
def cue_search(crashes: bool, children: bool = True) -> Search:
    """For the lines that may matter even though their own level is mild."""
    cues: tuple[str, ...] = (*WRAPPER_CUES, *[CHILD_CUE] * children, PIECE_CUE, _ENCODED)
    if not crashes:
        return search_for(cues)
    cues += tuple(shape.cue for shape in CRASH_SHAPES if shape.levelled)
    # The whole signs take five times as long to compile, and in an access log to search for.
    quick, exact = _matcher(cues + FAILED_HINTS), cache(lambda: search_for(cues + FAILED_SIGNS))

    def search(block: bytes) -> list[int]:
        most = 8 + len(block) // _HINT_BYTES
        return offsets if len(offsets := quick(block, most)) <= most else exact()(block)

    return search


@cache
def trouble_search(crashes: bool) -> Search:
    """For the lines that may have an error level, or tell of a crash if they have no level."""
    cues = (*(shape.cue for shape in CRASH_SHAPES if not shape.levelled), *REPORT_CUES)
    words = search_for((*_LEVELS, *(cues if crashes else ())))
    return lambda block: words(block) + _level_letters(block)


@cache
def request_search() -> Search:
    """For just those lines that count as requests."""
    return search_for(REQUEST_SIGNS)


@lru_cache(maxsize=1024)
def pattern_search(pattern: str) -> Search | None:
    """For a user's pattern. None if any line may fit."""
    literals = required_literals(pattern)
    if literals is None:
        return None
    either = "|".join(map(re.escape, literals))
    if re.search(r"\(\?[a-zA-Z]*i", pattern):
        either = f"(?i:{either})|{_FOLDS_TO_ASCII}"
    return search_for((either, _ESCAPED_COLOUR))


def search_for(expressions: tuple[str, ...]) -> Search:
    """For any of these, which have no look-arounds. Each is slow to compile."""
    matcher = _matcher(expressions)
    return lambda block: matcher(block, sys.maxsize)


def _matcher(expressions: tuple[str, ...]) -> _Matcher:
    # Hyperscan compiles a list of words in half the time that it takes for them as alternatives.
    parts = (each.split("|") if _PLAIN_CHOICE.fullmatch(each) else [each] for each in expressions)
    encoded = [part.encode() for part in chain.from_iterable(parts)]
    return _with_hyperscan(encoded) or _with_re2(encoded)


_BEFORE_LETTER = byte_class(rb"[^A-Za-z0-9_]|[mtnrfce]")
_AFTER_LETTER = byte_class(rb'[\s|:,;\[\]/)>"\\\x1c-\x1f\x80-\xff]')
_DIGIT = byte_class(rb"\d")


def _level_letters(block: bytes) -> list[int]:
    """Where a C, E or F stands alone, or before glog's date. Matchers are slow on one letter."""
    data = np.frombuffer(block, np.uint8)
    scratch = data[:-1] - np.uint8(ord("C"))
    wanted = scratch < 4
    np.bitwise_or(data[1:], np.uint8(0x20), out=scratch)  # The next byte, in lower case.
    scratch -= np.uint8(ord("a"))
    wanted &= scratch >= 26
    found = sparse_offsets(wanted)
    found = found[_BEFORE_LETTER[data[found - 1]] & (data[found] != ord("D"))]
    if not len(found):
        return []

    def byte(offset: int) -> NDArray[np.uint8]:
        return data.take(found + offset, mode="wrap")

    found = found[_AFTER_LETTER[byte(1)] | _DIGIT[byte(1)] & _DIGIT[byte(2)] & _DIGIT[byte(4)]]
    # Every CRI line has an F after the name of its stream.
    for stream in (b"out ", b"err "):
        differs = [byte(offset - 4) != value for offset, value in enumerate(stream)]
        found = found[np.logical_or.reduce(differs) | (byte(0) != ord("F")) | _DIGIT[byte(1)]]
    offsets: list[int] = found.tolist()
    return offsets


def _with_hyperscan(expressions: list[bytes]) -> _Matcher | None:
    try:
        import hyperscan
    except ImportError:
        return None
    try:
        database = hyperscan.Database()
        database.compile(expressions=expressions, flags=hyperscan.HS_FLAG_MULTILINE)
    except hyperscan.error:  # Such as on a processor that it does not support.
        return None
    scratch_in_use = threading.Lock()

    def search(block: bytes, most: int) -> list[int]:
        offsets: list[int] = []

        def found(_id: int, _start: int, end: int, _flags: int, _context: object) -> bool:
            offsets.append(end - 1)
            return len(offsets) > most

        with scratch_in_use, suppress(hyperscan.ScanTerminated):
            database.scan(block, match_event_handler=found)
        return offsets

    return search


def _with_re2(expressions: list[bytes]) -> _Matcher:
    import re2

    options = re2.Options()
    options.encoding = re2.Options.Encoding.LATIN1
    options.never_capture = True
    compiled = re2.compile(b"(?m)" + b"|".join(expressions), options)

    def search(block: bytes, most: int) -> list[int]:
        offsets: list[int] = []
        position = 0
        while len(offsets) <= most and (found := compiled.search(block, position)):
            offsets.append(found.end() - 1)
            position = block.index(b"\n", offsets[-1]) + 1
        return offsets

    return search
