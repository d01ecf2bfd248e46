"""Reading the timestamps of a whole block of lines at once.

Clocks are read by position, in as many layouts as the block has. The plain reader is asked about
one line of each day, and so alone decides on dates, zones and missing years.
"""

import re
from copy import copy
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timezone, tzinfo

import numpy as np

from monitor.domain.instants import DAY, HOUR, MINUTE, SECOND
from monitor.logs.entries import read_entry
from monitor.logs.fast.arrays import Flags, Lines, Offsets
from monitor.logs.fast.clocks import MARGIN, Clocks, locate, read_clocks
from monitor.logs.fast.layouts import Anchor, Layout, layout_of
from monitor.logs.lines import decode
from monitor.logs.timestamps.calendar import AmbiguousDateError, Calendar, Context
from monitor.logs.timestamps.finding import StampFinder, Style

__all__ = ["Stamps", "read_times"]

_SAMPLES = 24
_FRUITLESS = 8
_EXACT = 2
"""Layouts that must leave most lines unread before a loose one is tried."""
_NEGLIGIBLE = 1000
"""Trying a layout costs more than reading one line in this many."""
_GOLDEN = 0.618
_UNKNOWN = np.iinfo(np.int64).min // 2


@dataclass
class Stamps:
    """Lines whose time is known. Each array has one item for each of them."""

    rows: Offsets
    heads: Offsets
    ends: Offsets
    """Where each timestamp starts in the block, and where it ends."""
    times: Offsets
    resolutions: Offsets
    signature: tuple[str | None, ...]
    """The times hold while the file's style has this one."""


def read_times(
    lines: Lines,
    style: Style,
    time_format: str | None,
    calendar: Calendar,
    context: Context,
    usual: list[Layout],
) -> Stamps | None:
    """The lines from which the plain reader would get a time, and learn nothing new.

    It would get the time given here if its clock were then within an hour of it. `usual` keeps the
    first layout, for the next block.
    """
    if style.signature is None or context.previous is None:
        return None
    sampler = _Sampler(lines, style, time_format)
    parts = _read_layouts(lines, sampler, usual)
    usual[:] = [layout for layout, _ in parts[:1]]
    if not parts:
        return None
    rows, heads, within, kinds, days = _merged(lines, parts)
    layouts = [layout for layout, _ in parts]
    times = _Dater(sampler, calendar, context, layouts, (rows, heads, within, kinds)).times(days)
    sizes = np.array([layout.size for layout in layouts]).take(kinds)
    resolutions = np.array([layout.resolution for layout in layouts]).take(kinds)
    columns = [rows, heads, heads + sizes, times, resolutions]
    known = times > _UNKNOWN // 2
    if not known.all():
        columns = [column[known] for column in columns]
    rows, heads, ends, times, resolutions = columns
    return Stamps(rows, heads, ends, times, resolutions, style.signature) if len(rows) else None


class _Sampler:
    """Shows single lines to a copy of the plain reader's finder."""

    def __init__(self, lines: Lines, style: Style, time_format: str | None) -> None:
        self.style = style
        self._lines = lines
        self._time_format = time_format

    def read(self, row: int) -> tuple[str, re.Match[str], int, int] | None:
        """The line, its timestamp, and where that starts and ends in the block."""
        start = int(self._lines.starts[row])
        raw = self._lines.block[start : self._lines.ends[row]]
        line, style = decode(raw), copy(self.style)
        if not line.strip():
            return None
        stamp = read_entry(line, StampFinder(style, self._time_format)).stamp
        if stamp is None or style.signature != self.style.signature:
            return None
        through = line[: len(line) - len(stamp.string) + stamp.end()].encode()
        if not raw.startswith(through):
            return None
        end = start + len(through)
        return line, stamp, end - len(stamp[0].encode()), end

    def layout(self, row: int, loose: bool) -> Layout | None:
        sample = self.read(row)
        return sample and layout_of(sample[0], sample[1], self.style, loose)


def _read_layouts(
    lines: Lines, sampler: _Sampler, usual: list[Layout]
) -> list[tuple[Layout, Clocks]]:
    """Learn a layout from a line that is still unread, and read all like it, until few are left."""
    unread = ~lines.indented & (lines.ends < len(lines.data) - MARGIN)
    rows = np.flatnonzero(unread)
    eligible = len(rows)
    anchors: dict[Anchor, Offsets] = {}
    parts: list[tuple[Layout, Clocks]] = []
    for attempt in range(1, _SAMPLES + 1):
        if len(rows) <= len(lines.ends) // _NEGLIGIBLE or attempt > len(parts) + _FRUITLESS:
            break
        row = int(rows[int(attempt * _GOLDEN % 1 * len(rows))])
        loose = len(parts) >= _EXACT and 2 * len(rows) > eligible
        layout = usual[0] if usual and attempt == 1 else sampler.layout(row, loose)
        if not layout:
            continue
        if layout.anchor not in anchors:
            anchors[layout.anchor] = locate(lines, layout.anchor)
        if clocks := read_clocks(lines, rows, anchors[layout.anchor], layout):
            parts.append((layout, clocks))
            if len(clocks.rows) == len(rows):
                break
            unread[clocks.rows] = False
            rows = np.flatnonzero(unread)
    return parts


def _merged(lines: Lines, parts: list[tuple[Layout, Clocks]]) -> list[Offsets]:
    """Rows, heads, clocks, the number of each one's layout, and a number for each head and tail."""
    numbers: dict[object, int] = {}
    tables = []
    for kind, (layout, clocks) in enumerate(parts):
        head, size, count = layout.head, layout.size, len(clocks.rows)
        stamps = (lines.block[at : at + size] for at in clocks.heads[clocks.changes].tolist())
        keys = ((stamp[:head], stamp[size - layout.tail :]) for stamp in stamps)
        days = [numbers.setdefault(key, len(numbers)) for key in keys]
        lengths = np.diff(clocks.changes, append=count)
        tables.append([*clocks[:3], np.full(count, kind), np.repeat(days, lengths)])
    if len(tables) == 1:
        return tables[0]
    columns = [np.concatenate(column) for column in zip(*tables, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return [column.take(order) for column in columns]


class _Dater:
    """Works out the instant from which each line's clock counts."""

    def __init__(
        self,
        sampler: _Sampler,
        calendar: Calendar,
        context: Context,
        layouts: list[Layout],
        columns: tuple[Offsets, ...],
    ) -> None:
        self._sampler = sampler
        self._calendar = calendar
        self._context = replace(context)
        self._layouts = layouts
        self._rows, self._heads, self._within, self._kinds = columns
        self._bases = np.full(len(self._rows), _UNKNOWN)
        self._zone = context.zone
        self._keyed = False

    def times(self, days: Offsets) -> Offsets:
        """The instant of each line, or about `_UNKNOWN`."""
        context, within, kind = self._context, self._within, self._layouts[0].kind
        now, latest = context.now, context.latest
        dateless = self._calendar.dateless and kind == "clock"
        breaks: Flags = days[1:] != days[:-1]
        if dateless:
            breaks |= np.abs(np.diff(within)) > HOUR
            context.now, context.modified = now + 2 * DAY, latest
        edges = [0, *(np.flatnonzero(breaks) + 1).tolist(), len(days)]
        groups: dict[int, list[tuple[int, int]]] = {}
        for start, stop, day in zip(edges, edges[1:], days[edges[:-1]].tolist(), strict=False):
            groups.setdefault(start if dateless else day, []).append((start, stop))
        for runs in groups.values():
            self._date(runs)
        times: Offsets = self._bases + within
        if dateless and latest > now - 2 * MINUTE:
            # A line that bears the present time of day is taken as written just now.
            since = (within - now - _offset(now, self._zone) + MINUTE) % (12 * HOUR)
            times[(since <= 2 * MINUTE) & (np.abs(times - now) >= MINUTE)] = _UNKNOWN
        if kind == "uptime":
            restarts = np.flatnonzero((within < SECOND) | (np.diff(within, prepend=0) < -MINUTE))
            times[restarts[0] if len(restarts) else len(times) :] = _UNKNOWN
        return times

    def _date(self, runs: list[tuple[int, int]]) -> None:
        """Date the lines of one day, by the hour if the zone's offset changes on that day."""
        first, last = runs[0][0], runs[-1][1] - 1
        base = self._base(first, DAY)
        if base is not None and self._holds(base, last):
            for start, stop in runs:
                self._bases[start:stop] = base
            self._pass(base + int(self._within[last]))
            return
        items = np.concatenate([np.arange(*run) for run in runs])
        hours = self._within[items] // HOUR
        for hour in list(dict.fromkeys(hours.tolist()))[:24]:
            chosen = items[hours == hour]
            base = self._base(int(chosen[0]), HOUR)
            if base is not None and self._holds(base, int(chosen[-1])):
                self._bases[chosen] = base
                self._pass(base + int(self._within[chosen[-1]]))

    def _pass(self, time: int) -> None:
        context = self._context
        if context.previous is not None and context.previous < time < context.previous + 30 * DAY:
            context.previous = time

    def _holds(self, base: int, item: int) -> bool:
        """A zone in a field of its own is not in the head or the tail, so a last line is read."""
        return not self._keyed or self._base(item, HOUR) == base

    def _base(self, item: int, period: int) -> int | None:
        """The instant from which this line's clock counts, if the offset is steady around it."""
        sample, head = self._sampler.read(int(self._rows[item])), int(self._heads[item])
        layout = self._layouts[self._kinds[item]]
        if sample is None or sample[2:] != (head, head + layout.size):
            return None
        stamp, calendar = sample[1], copy(self._calendar)
        if not layout.describes(stamp):
            return None
        self._keyed = "time=" in stamp[0]
        try:
            time = calendar.read(stamp, self._context)
        except AmbiguousDateError:
            return None
        if time is None or calendar.lessons != self._calendar.lessons:
            return None
        within, zone = int(self._within[item]), calendar.zone(stamp, self._context)
        self._zone = zone
        if not isinstance(zone, timezone):
            start = time - within % period
            if not DAY < start < 80_000 * DAY:
                return None
            if _offset(start - 2 * HOUR, zone) != _offset(start + period + HOUR, zone):
                return None
        return time - within


def _offset(instant: int, zone: tzinfo | None) -> int:
    offset = datetime.fromtimestamp(instant // SECOND, UTC).astimezone(zone).utcoffset()
    return round(offset.total_seconds()) * SECOND if offset else 0
