"""Chooses the column that holds the failure times."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from monitor.domain.errors import RelmonError
from monitor.tables.dates import is_date, is_time_of_day
from monitor.tables.grid import Cell, Row, shown
from monitor.tables.headings import TIME_ROLES, Role, role_of, words
from monitor.tables.layout import Layout, is_value
from monitor.tables.numbers import whole_number

__all__ = [
    "Column",
    "NoTimesError",
    "choose_column",
    "columns_of",
    "listed",
    "named_column",
    "time_of_day_column",
]

_MAX_COLUMNS = 1000
_SAMPLE_ROWS = 200


class NoTimesError(RelmonError):
    """Nothing here looks like failure times, so another sheet may be the one."""


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    rows: list[Row]

    @property
    def name(self) -> str:
        return " ".join(self.heading.split()) or str(self.index + 1)

    @property
    def label(self) -> str:
        return shown(self.name) if self.heading else self.name

    @cached_property
    def words(self) -> str:
        return words(self.heading)

    @cached_property
    def role(self) -> Role:
        return role_of(self.heading)

    @cached_property
    def texts(self) -> list[str]:
        return [self.text_in(cells) for _, cells in self.rows]

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that are not empty."""
        return [text for _, cells in self.rows[:_SAMPLE_ROWS] if (text := self.text_in(cells))]

    @cached_property
    def has_values(self) -> bool:
        return 2 * sum(map(is_value, self.sample)) >= len(self.sample) > 0

    @cached_property
    def has_dates(self) -> bool:
        return 2 * sum(map(is_date, self.sample)) >= len(self.sample) > 0

    @cached_property
    def integers(self) -> list[int] | None:
        """The cells that are not empty, if all of them are whole numbers."""
        if not self.sample or None in map(whole_number, self.sample):
            return None
        try:
            return [int(text) for text in self.texts if text]
        except ValueError:
            numbers = [whole_number(text) for text in self.texts if text]
            return None if None in numbers else [number or 0 for number in numbers]

    @cached_property
    def counts_rows(self) -> bool:
        """Whether the column numbers the rows, allowing for a few that were deleted."""
        if not self.integers:
            return False
        steps = [b - a for a, b in pairwise(sorted(self.integers))]
        if not steps:
            return self.integers[0] <= 1
        return steps.count(1) >= 0.8 * len(steps)

    def text_in(self, cells: list[str]) -> str:
        return cells[self.index] if self.index < len(cells) else ""

    def cells(self) -> list[Cell]:
        return [(row[0], text) for row, text in zip(self.rows, self.texts, strict=True)]

    def unescaped(self) -> list[str]:
        """The texts, less any apostrophe that keeps a spreadsheet from running one as a formula."""
        return [text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text for text in self.texts]

    def check_filled(self) -> None:
        for row, text in self.cells():
            if not text:
                raise RelmonError(
                    f"row {row}: column {self.label} is empty. Fill it in or delete the row."
                )


def columns_of(layout: Layout) -> list[Column]:
    width = max((len(cells) for _, cells in layout.rows[:_SAMPLE_ROWS]), default=0)
    headings = layout.headings + [""] * (width - len(layout.headings))
    columns = [Column(i, text, layout.rows) for i, text in enumerate(headings[:_MAX_COLUMNS])]
    return [column for column in columns if column.heading or column.sample]


def choose_column(columns: list[Column], times: str | None) -> Column:
    usable = [column for column in columns if column.has_values or not column.rows]
    first = [Role.GAPS, Role.CUMULATIVE] if times == "gaps" else [Role.CUMULATIVE, Role.GAPS]
    dated = [column for column in usable if column.has_dates and column.role is not Role.OTHER]
    numeric = [column for column in usable if not column.has_dates]
    unnamed = [column for column in numeric if column.role is Role.UNKNOWN]
    timed = [column for column in numeric if column.role is Role.TIME]
    days = dated + [c for c in columns if c.role is Role.DATE and c not in dated]
    for group in (
        *([column for column in numeric if column.role is role] for role in first),
        timed if times else [],
        [column for column in dated if column.role in TIME_ROLES],
        dated,
        [column for column in numeric if column.role is Role.DATE],
        timed,
        # A column headed as times but unreadable must get its error, not yield to another.
        [c for c in columns if c.role in TIME_ROLES and not c.has_values and len(columns) > 1][:1],
        [column for column in unnamed if not column.counts_rows],
        unnamed[1:] if len(columns) > 1 else unnamed,
        [c for c in columns if len(columns) == 1 and c.rows and c.role is not Role.OTHER],
    ):
        group = [column for column in group if not _is_time_of_day(column, days)]
        if len(group) > 1:
            group = [column for column in group if not column.counts_rows] or group
        if len(group) == 1 and (group[0].rows or group[0].role in TIME_ROLES):
            return group[0]
        if len(group) > 1 and group[0].rows:
            raise RelmonError(
                f"more than one column could hold the failure times: {listed(group)}. "
                "Name one with --column, or, if all do, put each time on a row of its own. "
                "If one holds counts of failures, name that with --counts."
            )
    raise NoTimesError(
        f"no column of failure times was found among {listed(columns)}. Name one with --column, "
        "and give --time-format if it holds dates in an unusual form."
    )


def time_of_day_column(columns: list[Column], dates: Column) -> Column | None:
    """The column that gives the time of day for a column of plain dates."""
    found = [column for column in columns if _is_time_of_day(column, [dates])]
    return min(found, key=lambda c: (c.index < dates.index, c.index), default=None)


def _is_time_of_day(column: Column, dated: list[Column]) -> bool:
    if not any(other.sample and ":" not in "".join(other.sample) for other in dated):
        return False
    named = re.fullmatch(r"(?:failure |error )?(?:time|zeit|uhrzeit)\b.*|", column.words)
    return bool(named) and 2 * sum(map(is_time_of_day, column.sample)) > len(column.sample)


def named_column(columns: list[Column], name: str, flag: str) -> Column:
    wanted = words(name)
    for found in (
        [column for column in columns if column.heading == name],
        [column for column in columns if wanted and column.words == wanted],
        [column for column in columns if str(column.index + 1) == name.strip()],
        [column for column in columns if column.words.startswith(wanted + " ")],
    ):
        if len(found) == 1:
            return found[0]
        if found:
            raise RelmonError(
                f"{flag} {shown(name)} fits more than one column: {listed(found)}. Give its number."
            )
    raise NoTimesError(f"{flag} {shown(name)} is not in the table. It has {listed(columns)}.")


def listed(columns: list[Column]) -> str:
    names = [
        f"{column.label} (column {column.index + 1})" if column.heading else f"column {column.name}"
        for column in columns[:12]
    ]
    return ", ".join(names) + (", ..." if len(columns) > 12 else "")
