"""Finding the lines with no time and no indent that can only add to the record above them."""

from functools import cache

import numpy as np

from monitor.logs.fast.arrays import Flags, Lines, Offsets, within
from monitor.logs.fast.candidates import Search, search_for
from monitor.logs.guard import CLOCK_CUE, FORGIVEN
from monitor.logs.ranks import WORDS
from monitor.logs.timestamps.finding import TIME_CUES
from monitor.logs.trouble import FAILURE_CUE

__all__ = ["prose"]

_NOT_PROSE = (
    # Prose opens with a word that is no level, a space and another word.
    r"^(?:[^A-Za-z]|[A-Za-z][a-z]*[^a-z ]|[A-Za-z] |[A-Za-z][a-z]* [^A-Za-z0-9])",
    rf"^(?i:{'|'.join(word for word in WORDS if word.isascii())}) ",
    r'\{"',
    r"[\x80-\xff]",
    CLOCK_CUE,
    FAILURE_CUE,
    *TIME_CUES,
)


def prose(lines: Lines, stamped: Offsets) -> Flags:
    """Which lines are such. `stamped` are the rows that have a time."""
    count = len(lines.ends)
    above = np.full(count, -count - FORGIVEN)
    above[stamped] = stamped
    distances = np.arange(count) - np.maximum.accumulate(above)
    found: Flags = (distances > 0) & (distances <= FORGIVEN) & ~lines.indented
    rows = np.flatnonzero(found)
    starts, ends = lines.starts[rows], lines.ends[rows] + 1
    text = lines.data[within(len(lines.data), starts, ends)].tobytes()
    hits = np.array(_search()(text), np.int64)
    found[rows[np.searchsorted(np.cumsum(ends - starts), hits, side="right")]] = False
    return found


@cache
def _search() -> Search:
    return search_for(_NOT_PROSE)
