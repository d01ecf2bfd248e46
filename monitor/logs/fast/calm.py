"""Lines whose header says, byte for byte, what that of an ordinary line said.

The first level in a header decides. So once the plain reader has found ` [main] INFO ` after one
timestamp, any line with those bytes in that place is no failure, whatever its message says.
"""

import re

import numpy as np

from monitor.logs.entries import read_entry
from monitor.logs.fast.arrays import Flags, Lines, Window
from monitor.logs.fast.columns import MARGIN, Stamps
from monitor.logs.fast.stamp_bytes import Place, StampBytes
from monitor.logs.objects import calm_opening
from monitor.logs.timestamps.finding import StampFinder, Style

__all__ = ["calm_lines"]

_LONGEST = MARGIN // 2
_MOST = 12
# No quotes, round or angle brackets or keys, whose reading can depend on what comes later.
_HEADER = re.compile(r"[\w \t|:,.\[\]-]*?(?:\b[A-Z]{3,}[ \t|:]|\[ ?[A-Za-z]{3,} *\])", re.ASCII)


def calm_lines(lines: Lines, stamps: Stamps, layout: StampBytes, known: list[bytes]) -> Flags:
    """Which of the lines with `stamps` are surely no failures. `known` keeps the headers found."""
    starts = lines.starts.take(stamps.rows)
    if layout.place is Place.JSON and not layout.opens_object:
        origins, eligible = starts, np.ones(len(starts), np.bool_)
    elif layout.place is Place.JSON:
        origins, eligible = stamps.tails + layout.tail, stamps.heads == starts + 1 + len(layout.key)
    elif layout.place is Place.COLUMN and layout.stamp.start() <= 1:
        origins = stamps.tails + layout.tail
        eligible = (stamps.heads == starts) | (lines.first[stamps.rows] == ord("["))
    else:
        return np.zeros(len(starts), np.bool_)
    headers = Window(lines.block, origins, _LONGEST)
    calm = np.zeros(len(starts), np.bool_)
    for header in known:
        calm |= headers.holds(header)
    # One more line is asked about for each header that is learnt.
    while len(known) < _MOST and len(rest := np.flatnonzero(eligible & ~calm)):
        index = rest[len(rest) // 2]
        text = lines.block[starts[index] : origins[index] + _LONGEST].decode("latin-1")
        learnt = _calm_header(text.partition("\n")[0], int(origins[index] - starts[index]), layout)
        if learnt is None:
            break
        known.append(learnt)
        calm |= headers.holds(learnt)
    return calm & eligible


def _calm_header(line: str, origin: int, layout: StampBytes) -> bytes | None:
    """The text from `origin` that settles this line's level as below error, if there is one."""
    if layout.place is Place.JSON:
        end = calm_opening(line)
        return line[origin:end].encode("latin-1") if end > origin else None
    header = _HEADER.match(line, origin)
    if header is None:
        return None
    level = read_entry(line[: header.end()], StampFinder(Style(), layout.time_format)).level
    return header[0].encode() if level and level.marked and not level.error else None
