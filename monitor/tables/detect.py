"""Tells a table from a log: by the head of the file, and in doubt by reading it as a log."""

import math
import os
import re
from pathlib import Path

from monitor.domain.errors import RelmonError
from monitor.domain.events import Problem
from monitor.domain.saved_forms import DAMAGE, unpack
from monitor.logs.options import ReadOptions
from monitor.tables.columns import Column, columns_of
from monitor.tables.delimited import split
from monitor.tables.exports import known_separator
from monitor.tables.grid import Grid
from monitor.tables.headings import TIME_ROLES, Role
from monitor.tables.layout import Layout, find_layout, is_value
from monitor.tables.lookalikes import harmless_record
from monitor.tables.text import decode, load
from monitor.tables.workbook import OLD_OFFICE, ZIP

__all__ = ["is_table"]

_HEAD = 2**15
_LEVEL_WORD = re.compile(
    r"\b(?:TRACE|DEBUG|INFO|NOTICE|WARN|WARNING|ERROR|SEVERE|FATAL|CRITICAL)\b"
)
_CLOCK = re.compile(r"\d:\d\d:\d")
_LOG_RECORD = re.compile(rf"{_CLOCK.pattern}.*{_LEVEL_WORD.pattern}")
_EPOCH = re.compile(r"1\d{9}(?:\d{3}){0,3}(?:\.\d+)?")


def is_table(path: str, options: ReadOptions | None = None) -> bool:
    """Whether a file is a table, even a faulty one. `options` say how to read it as a log."""
    suffixes = [suffix.lower() for suffix in Path(path).suffixes]
    try:
        if not os.path.isfile(path):  # opening a pipe would wait, and reading it lose data
            return False
        with open(path, "rb") as file:
            head = file.read(_HEAD)
            if file.seek(0) == 0 and (packed := unpack(head[:10], file)):
                head = packed.read1(_HEAD)
    except DAMAGE:
        return False
    if head.startswith(OLD_OFFICE):
        return True
    if head.startswith(ZIP):
        parts = (b"[Content_Types].xml", b"xl/", b"docProps/", b"opendocument.spreadsheet")
        return ".xlsx" in suffixes or any(part in head for part in parts)

    text, _ = decode(head, guess=False)
    if known_separator(text):
        return True
    if len(head) == _HEAD:
        text = text.rpartition("\n")[0]
    if re.match(r'\s*\{\s*"', text):
        return False
    named_table = bool({".csv", ".tsv", ".xlsx"} & set(suffixes))
    grid = split(text, whole=False)
    if not grid.rows:
        return named_table
    layout = find_layout(grid)
    columns = columns_of(layout)
    if not _is_tabular(grid, layout, columns, named_table, ".log" in suffixes):
        return False
    if _is_beyond_doubt(grid, layout, columns) and not _turns_harmless(path, columns):
        return True
    return not _reads_as_log(path, options or ReadOptions())


def _turns_harmless(path: str, columns: list[Column]) -> bool:
    """Whether rows that open with errors alone go on to other levels, as a log's do."""
    if not any(
        c.sample and all(map(_LEVEL_WORD.fullmatch, map(str.upper, c.sample))) for c in columns
    ):
        return False
    if not any(_CLOCK.search(text) for column in columns for text in column.sample[:1]):
        return False
    try:
        whole = split(decode(load(path), guess=False)[0])
    except RelmonError:
        return True
    return harmless_record(columns_of(find_layout(whole))) is not None


def _is_beyond_doubt(grid: Grid, layout: Layout, columns: list[Column]) -> bool:
    """Whether the rows are bare values, or fill a column of them under a row of headings."""
    first = layout.rows[0][0] if layout.rows else math.inf
    if any(_CLOCK.search(cell) for number, cells in grid.rows if number < first for cell in cells):
        return False
    bare = sum(all(map(is_value, filter(None, cells))) for _, cells in layout.rows)
    headed = grid.separator != " " and len(layout.headings) > 1 and all(layout.headings)
    return bare == len(layout.rows) or any(
        (headed or column.role in TIME_ROLES)
        and sum(map(is_value, column.sample)) >= 0.8 * len(layout.rows)
        for column in columns
    )


def _reads_as_log(path: str, options: ReadOptions) -> bool:
    from monitor.logs.read import read_log

    try:
        problems = [item for item in read_log(path, options) if isinstance(item, Problem)]
    except RelmonError:
        return False
    # Two or three lines with no time or level do not blind the reader, but do not make a log.
    return not any(p.blinding or p.code in ("no_time", "no_level") for p in problems)


def _is_tabular(
    grid: Grid, layout: Layout, columns: list[Column], named_table: bool, named_log: bool
) -> bool:
    spaced = grid.separator in ("", " ")
    known = [c for c in columns if c.role in (*TIME_ROLES, Role.COUNT, Role.COUNTER)]
    headed = bool(known) and all(
        len(column.heading.split()) <= 8 and not _LEVEL_WORD.search(column.heading)
        for column in known
    )
    rows = [[cell for cell in cells if cell] for _, cells in layout.rows]
    if not rows:
        alone = headed and len(grid.rows) == 1 and not re.search(r"\d", "".join(layout.headings))
        return named_table or (alone and not spaced and not named_log)

    if spaced and any(_LOG_RECORD.search(" ".join(cells)[:200]) for _, cells in grid.rows):
        return False
    # A log with a few lines of bare numbers has many more lines above them than a title takes.
    lines = len(rows) + max(len(grid.rows) - len(rows) - 10, 0)
    with_level = sum(bool(_LEVEL_WORD.search(" ".join(cells))) for _, cells in grid.rows)
    bare = sum(all(map(is_value, cells)) for cells in rows)
    if 2 * bare >= lines + with_level and not (with_level and bare < 3):
        return True
    stamped = any(map(_has_timestamps, columns))
    # Plain dates beside a severity are a list of faults, not a log.
    daily = all(":" not in "".join(c.sample) and c.has_dates for c in columns if _has_timestamps(c))
    if not daily and harmless_record(columns):
        return False
    if headed and (
        not spaced or (len(layout.headings) > 1 and layout.headings[0] and not with_level)
    ):
        wide_enough = 2 * sum(len(cells) <= len(layout.headings) for cells in rows) > len(rows)
        says_failures = any(c.role in (Role.CUMULATIVE, Role.GAPS, Role.COUNT) for c in known)
        # The frames of a stack trace are numbered too, and any of its words may seem a heading.
        filled = not spaced or any(
            2 * sum(map(is_value, column.sample)) >= len(rows) for column in columns
        )
        if wide_enough and filled and (says_failures or not (named_log and stamped)):
            return True
    if with_level and (stamped or spaced):
        return False
    numbered = any(column.counts_rows for column in columns[:1]) and len(rows) > 1
    valued = sum(column.has_values for column in columns)
    if named_table:
        return bool(valued or headed or not with_level)
    if headed and len(columns) == 1 and not named_log:
        return all(len(cells[0].split()) == 1 for cells in rows)
    terse = not (spaced or with_level) and not any(" " in cell for cells in rows for cell in cells)
    return not (named_log or stamped) and ((numbered and valued > 1) or (terse and valued > 0))


def _has_timestamps(column: Column) -> bool:
    return (
        column.has_dates
        or column.role is Role.DATE
        or any(_EPOCH.fullmatch(text) or _CLOCK.search(text) for text in column.sample[:5])
    )
