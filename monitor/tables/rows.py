"""Checks the rows of a table, and puts them in the order of the failures."""

import re
from collections import Counter

from monitor.tables.columns import Column
from monitor.tables.grid import Row, bad_cell
from monitor.tables.headings import Role
from monitor.tables.layout import Layout

__all__ = ["check_widths", "in_counter_order", "without_unused"]


def check_widths(layout: Layout, column: Column) -> None:
    """Refuse a row where an unquoted comma has cut a number in two, as in `7,1,234`."""
    widths = Counter(len(cells) for _, cells in layout.rows)
    width = len(layout.headings) or min(widths, key=lambda w: (w <= column.index, w), default=0)
    if max(widths, default=0) <= width or column.has_dates:
        return
    for row, cells in layout.rows:
        pieces = cells[column.index : column.index + 2]
        if (
            any(cells[width:])
            and len(pieces) == 2
            and re.fullmatch(r"\d+,[\d.]+", ",".join(pieces))
        ):
            raise bad_cell(
                (row, ",".join(cells)),
                "has more cells than the table has columns. Put quotes round a number that "
                "has a comma in it, or give every column a heading.",
            )


def without_unused(columns: list[Column], column: Column, notes: list[str]) -> list[Row]:
    """Drop the last rows if they were numbered in advance and never filled in."""
    rows = column.rows
    counters = {other.index for other in columns if other is not column and other.counts_rows}
    used = len(rows)
    while used and all(i in counters for i, text in enumerate(rows[used - 1][1]) if text):
        used -= 1
    if used in (0, len(rows)):
        return rows
    notes.append(f"From row {rows[used][0]} on, rows have a number but no time, and were left out.")
    return rows[:used]


def in_counter_order(rows: list[Row], columns: list[Column], notes: list[str]) -> list[Row]:
    """Undo a sort by another column, such as newest first, where the failures are numbered."""
    for column in columns:
        numbers = column.integers if column.role is Role.COUNTER and column.counts_rows else None
        if numbers and len(numbers) == len(rows):
            repeated = [number for number, seen in Counter(numbers).items() if seen > 1]
            if repeated:
                notes.append(f"Failure number {repeated[0]} is on several rows; each one counts.")
            elif numbers != sorted(numbers):
                notes.append(f"The rows were put in the order of column {column.label}.")
                return [row for _, row in sorted(zip(numbers, rows, strict=True))]
    return rows
