"""Lines in which PHP-FPM passes on what a worker printed, as a warning whatever it says."""

import re

import numpy as np

from monitor.logs.entries import CHILD_CUE, read_entry
from monitor.logs.fast.arrays import Flags, Lines, Window
from monitor.logs.fast.clocks import MARGIN
from monitor.logs.lines import decode
from monitor.logs.ranks import QUIET, WARNING
from monitor.logs.timestamps.finding import StampFinder

__all__ = ["mild_output"]

_SAMPLES = 8
_HEADER = re.compile(rb'(?:err|out): "[\w .:,+\[\]-]{0,60}?\b[A-Z]{4,}\]?[: ]')
_DIGITS = b"0123456789"
_ALL_ONE_DIGIT = [bytes.maketrans(_DIGITS, digit * 10) for digit in (b"1", b"9")]


def mild_output(lines: Lines, finder: StampFinder) -> tuple[Flags, Flags]:
    """The lines that pass something on, and those where it opens with a mild level.

    Its header must be that of a line which the plain reader has read, but for the digits.
    """
    found = lines.find(CHILD_CUE.encode())
    passing = lines.first_of(found)[1]
    places, alone = lines.first_of(found, alone=True)
    rows = np.flatnonzero(alone & (lines.ends < len(lines.data) - MARGIN))
    mild = np.zeros(len(passing), np.bool_)
    for row in rows[:: 1 + len(rows) // _SAMPLES].tolist():
        start = int(places[row]) + len(CHILD_CUE)
        header = None if mild[row] else _HEADER.match(lines.block, start)
        if header and _is_mild(lines.block[lines.starts[row] : start], header[0], finder):
            window = Window(lines.block, places[rows] + len(CHILD_CUE), len(header[0]))
            mild[rows[window.holds_but_for_digits(header[0])]] = True
    return passing, mild


def _is_mild(front: bytes, header: bytes, finder: StampFinder) -> bool:
    for text in (header, *map(header.translate, _ALL_ONE_DIGIT)):
        entry = read_entry(decode(front + text + b' x"'), finder)
        level = entry.level
        if not (level and level.marked and level.telling and level.rank in (QUIET, WARNING)):
            return False
    return True
