"""Sorting the lines of a block: dull ones, simple errors, and those for the plain reader.

A dull line can do nothing but move the clock and count as traffic or work. A simple error is a
record of one line at the error level. Any doubt leaves a line to the plain reader.
"""

import re
from copy import copy
from functools import cached_property
from typing import cast

import numpy as np

from monitor.domain.patterns import Pattern, PatternTimeoutError
from monitor.logs.activity import SHAPE_BYTES
from monitor.logs.entries import CHILD_CUE, read_entry
from monitor.logs.fast.arrays import OPENING, Flags, Offsets, Window
from monitor.logs.fast.blocks import Block
from monitor.logs.fast.candidates import (
    cue_search,
    pattern_search,
    request_search,
    trouble_search,
)
from monitor.logs.fast.children import mild_output
from monitor.logs.fast.clocks import locate
from monitor.logs.fast.headers import Header, read_headers
from monitor.logs.fast.layouts import Anchor, Place
from monitor.logs.fast.literals import is_literal
from monitor.logs.fast.marks import marked_rows
from monitor.logs.fast.nesting import LEVEL_KEY, without_inner_levels
from monitor.logs.fast.times import Stamps
from monitor.logs.fast.untimed import prose
from monitor.logs.limits import STORED_CHARS
from monitor.logs.lines import decode
from monitor.logs.options import ReadOptions
from monitor.logs.own_lines import Entry, Role, header_length
from monitor.logs.pieces import DOCKER_PIECE
from monitor.logs.ranks import ERROR, QUIET, UNSURE
from monitor.logs.reader import Reader
from monitor.logs.timestamps.finding import StampFinder

__all__ = ["Sieve"]

_FEW = 300
"""Searching a block costs about as much as reading one line in this many."""
_SAMPLES = 8
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_LEVEL_FIRST = re.compile(rb"[^\s:]{2,24}: ")
_CONTEXT = re.compile(r"[$^]|\\[AZz]|\(\?[<=!]")
"""What may fit a program's line, and not that line inside its wrapper."""


class Sieve:
    """Each array has one item for each line of the block."""

    def __init__(self, block: Block, stamps: Stamps, reader: Reader, options: ReadOptions) -> None:
        self._lines = lines = block.lines
        self._found = block.found
        self._edges = lines.edges.data
        self._options = options
        time_format = options.time_format
        self._finder = StampFinder(copy(reader.state.style), time_format)
        self._entries: dict[int, Entry] = {}
        rows, count = stamps.rows, len(lines.ends)
        known = cast(list[Header], reader.learnt.setdefault(stamps.signature, []))
        settled, rests = read_headers(lines, stamps, self._finder, known)
        self.heads: Flags = np.zeros(count + 1, np.bool_)
        """It surely starts a record, whatever is above it."""
        self.heads[rows] = settled
        self._rests = np.zeros(count, np.int64)
        self._rests[rows] = rests
        self.errors: Flags = self._rests > 0
        self.passable: Flags = self.heads[:-1].copy()
        """Dull, or a simple error."""
        self.work: Flags | None = None
        self._untimed = np.ones(count, np.bool_)
        self._untimed[rows] = False
        if options.times_only:
            self.passable[rows], self.errors[:] = True, False
            self.passable |= lines.indented
            return
        special = self._special()
        self._sort_the_rest(stamps, settled, special)
        style = reader.state.style
        if not (time_format or style.logfmt_key or style.separators):  # Prose can hold such times.
            self._pass_prose(rows)
        self.passable &= ~special
        self._keep_simple_errors()
        self.work = self._work(reader.patterns.work)

    def entry(self, row: int) -> Entry:
        """A line that has a time, taken apart."""
        if row not in self._entries:
            self._entries[row] = read_entry(self._text(row), self._finder)
        return self._entries[row]

    def starts_record(self, row: int) -> bool:
        """Whether a line has a time, and cannot go on from a record that is no failure."""
        return not self._untimed[row] and self.entry(row).role is Role.HEAD

    def told(self, rows: Offsets) -> list[tuple[str, str, str]]:
        """The line, the message and the trace of each of these simple errors."""
        block, lines, told = self._lines.block, self._lines, []
        starts = lines.starts[rows]
        columns = (rows, starts, lines.ends[rows], self._rests[rows] - starts)
        lengths: dict[bytes, int] = {}
        for row, start, end, rest in zip(*(each.tolist() for each in columns), strict=True):
            raw = block[start:end]
            if rest > 0 and raw.isascii() and len(raw) <= STORED_CHARS:
                line = raw.decode().removesuffix("\r")
                shape = raw[rest:].translate(_ZEROS)
                if (length := lengths.get(shape)) is None:
                    length = lengths[shape] = header_length(line[rest:])
                told.append((line, line[rest + length :].rstrip() or line[rest:].strip(), ""))
            else:
                told.append(self.entry(row).stored())
        return told

    def _text(self, row: int) -> str:
        return decode(self._lines.block[self._edges[row] : self._edges[row + 1] - 1])

    @cached_property
    def _troubled(self) -> Flags:
        """The lines that may have an error level, or tell of a crash."""
        lines, search = self._lines, trouble_search(self._options.crashes)
        opening = lines.block[:OPENING].split(b"\n")
        if sum(line.count(LEVEL_KEY) > 1 for line in opening) > _SAMPLES:
            return lines.holding(search(without_inner_levels(lines)))
        return self._found(search)

    def _special(self) -> Flags:
        """The lines that may matter whatever their level."""
        lines, options = self._lines, self._options
        if lines.block.count(CHILD_CUE.encode(), 0, OPENING) > _SAMPLES:
            passing, mild = mild_output(lines, self._finder)
            special = passing & ~(mild & self.heads[:-1] & ~self._troubled)
            special |= self._found(cue_search(options.crashes, children=False))
        else:
            special = self._found(cue_search(options.crashes))
        special |= lines.ends - lines.starts > DOCKER_PIECE
        special[np.searchsorted(lines.starts, len(lines.data) - SHAPE_BYTES - 16) :] = True
        for pattern in (options.match, options.also_match, options.build_pattern):
            if pattern is not None:
                special |= self._found(pattern_search(pattern))
        return special

    def _sort_the_rest(self, stamps: Stamps, settled: Flags, special: Flags) -> None:
        """Lines with no known header are dull if they hold a mark and no sign of trouble."""
        lines, rows = self._lines, stamps.rows[~settled]
        self.passable |= lines.starts == lines.ends
        if (len(rows) + np.count_nonzero(lines.indented & ~self.passable)) * _FEW > len(lines.ends):
            troubled = self._troubled
            self.passable |= lines.indented & ~troubled
            calm = ~troubled[rows]
            if self._options.match is None:
                calm &= marked_rows(lines, rows, stamps.ends[~settled])
            self.passable[rows[calm]] = True
            rows = rows[~calm]
            options = self._options
            by_level = not (options.match or options.work_pattern or options.counts_work)
            if len(rows) * _FEW > len(lines.ends) and by_level:
                paired = self._levelled_below(rows[~special[rows]], troubled | special)
                self.passable[paired] = self.passable[paired + 1] = True
                rows = rows[~self.passable[rows]]
        misses = 0
        for tried, row in enumerate(rows[~special[rows]].tolist()):
            if (rank := self._rank(row)) is None or rank > ERROR:
                misses += 1
                if misses > 20 + tried // 4:  # Each of these is taken apart twice.
                    break
            elif rank < ERROR or not self.entry(row).source:
                self.passable[row], self.errors[row] = True, rank == ERROR

    def _pass_prose(self, stamped: Offsets) -> None:
        lines = self._lines
        left = np.count_nonzero(self._untimed & ~(lines.indented | self.passable))
        if left > max(_SAMPLES, len(lines.ends) // _FEW):
            self.passable |= prose(lines, stamped) & ~self._troubled

    def _levelled_below(self, rows: Offsets, doubtful: Flags) -> Offsets:
        """Those that open a record of two lines, with a mild level first on the second."""
        lines, untimed = self._lines, np.append(self._untimed, [True, True])
        rows = rows[untimed[rows + 1] & ~untimed[rows + 2]]
        if not len(rows):
            return rows
        clockless = locate(lines, Anchor(Place.COLON))[rows + 1] < 0
        rows = rows[clockless & ~doubtful[rows] & ~doubtful[rows + 1]]
        fits = np.zeros(len(rows), np.bool_)
        for row in rows[:: 1 + len(rows) // _SAMPLES].tolist():
            word = _LEVEL_FIRST.match(lines.block, self._edges[row + 1])
            if word and not fits[np.searchsorted(rows, row)] and self.entry(row).level is None:
                level = read_entry(f"{decode(word[0])}x", self._finder).level
                if level and level.marked and level.telling and level.rank == QUIET:
                    fits |= Window(lines.block, lines.starts[rows + 1], len(word[0])).holds(word[0])
        return rows[fits]

    def _rank(self, row: int) -> int | None:
        """The level of a line that plainly has its own, and starts a record."""
        entry = self.entry(row)
        level = entry.level
        if not (level and level.telling and entry.role is Role.HEAD) or entry.borrowed:
            return None
        if level.rank == UNSURE or (entry.more and not entry.fields):
            return None
        self.heads[row] = level.marked
        return level.rank

    def _keep_simple_errors(self) -> None:
        """An error is simple if the next line starts a record, and `ignore` cannot fit it."""
        self.errors &= self.passable
        rows = np.flatnonzero(self.errors)
        if not len(rows):
            return
        following = rows[~self.heads[rows + 1]] + 1
        for row in following[~self._untimed[following]].tolist():
            self._rank(row)
        unsure = ~self.heads[rows + 1]
        if self._options.ignore is not None:
            unsure |= self._found(pattern_search(self._options.ignore))[rows]
        self.passable[rows[unsure]] = self.errors[rows[unsure]] = False

    def _work(self, pattern: Pattern | None) -> Flags | None:
        """Which of the passable lines are work, where that is asked."""
        options, lines = self._options, self._lines
        if options.span_gap is None or not (pattern or options.counts_work):
            return None
        if pattern is None:
            work = self._found(request_search())
        elif is_literal(pattern.text):
            work = lines.first_of(lines.find(pattern.text.encode()))[1]
            if b"\\u001" in lines.block or b"#033" in lines.block:
                self.passable &= work
        else:
            work = self._found(pattern_search(pattern.text)) & self.passable
            self._try_each(pattern, work)
        self.passable &= ~(work & self._untimed)
        return work

    def _try_each(self, pattern: Pattern, work: Flags) -> None:
        needs_context = _CONTEXT.search(pattern.text) is not None
        for row in np.flatnonzero(work).tolist():
            text = self._text(row)
            try:
                if not pattern.search(text):
                    work[row] = False
                    self.passable[row] = not (needs_context or "\\" in text or "#0" in text)
            except PatternTimeoutError:
                self.passable[row:] = False
                return
