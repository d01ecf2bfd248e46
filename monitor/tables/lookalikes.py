"""Recognises tables whose rows are not one failure each: counts per interval, and log records."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC
from itertools import pairwise

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column
from monitor.tables.dates import read_dates
from monitor.tables.grid import Cell
from monitor.tables.headings import TIME_ROLES, Role, words

__all__ = ["ends_without_failure", "harmless_record", "refuse_counts", "refuse_doubtful"]

_PERIOD = re.compile(
    r"(?:test |testing |calendar |time )?(?:day|week|month|interval|period|sprint|woche|tag)s?"
    r"(?: (?:no|number|index))?"
)
_HARMLESS = (
    r"trace|debug|verbose|fine|finer|finest|info|information|informational|notice|warn|warning"
)
_LEVEL = re.compile(rf"\[?(?:({_HARMLESS})|error|err|severe|fatal|critical|crit)\]?", re.IGNORECASE)
_LEADING_LEVEL = re.compile(rf"\[?(?:({_HARMLESS.upper()})|ERROR|SEVERE|FATAL|CRITICAL)\b.*", re.S)
_OUTCOME = re.compile(
    r"(pass(?:ed)?|ok|success|skip(?:ped)?|censored|suspen(?:ded|sion)|s)|f|fail(?:ed|ure)?|error",
    re.IGNORECASE,
)
_CENSORED = re.compile(r"(1|yes|true)|0|no|false", re.IGNORECASE)
_SHORT_LEVEL = re.compile(r"([VDIWT]|INF|DBG|WRN|TRC|[123]0)|[EF]|ERR|FTL|[456]0")


def refuse_counts(columns: list[Column], named: Column | None, times: str | None) -> None:
    """`named` is the column that the user gave, which overrules a guess about any other."""
    for column in columns:
        guessed = not _says_failed(column)
        if guessed and named is not None and named is not column:
            continue
        # A lone column headed "failures" may be times, if the user says so.
        if _holds_counts(column, columns) and not (times and len(columns) == 1):
            raise RelmonError(
                f"column {column.label} holds counts of failures per interval, not failure times. "
                "relmon needs one row for each failure, with its time: give it that, or the logs."
                + (" If these are times, give --times." if len(columns) == 1 else "")
                + (" If they are not counts, name the times with --column." if guessed else "")
            )


def refuse_doubtful(column: Column) -> None:
    """Refuse a column, picked with no flag, that looks more like row numbers or counts."""
    numbers = column.integers or []
    if numbers and (
        column.role is Role.COUNTER
        or (len(numbers) >= 5 and numbers == list(range(1, len(numbers) + 1)))
    ):
        raise RelmonError(
            f"column {column.label} seems to number the rows. Name the column of failure times "
            "with --column, even if it is this one."
        )
    if (
        column.role is Role.UNKNOWN
        and numbers.count(0) >= max(2, len(numbers) / 5)
        and max(numbers) < 30
    ):
        raise RelmonError(
            f"column {column.label} looks like counts of failures per interval, and relmon needs "
            "the time of each failure. If these are times, give --times gaps or --times cumulative."
        )


def ends_without_failure(columns: list[Column]) -> bool:
    """Whether a column of ones and a last zero marks the last row as the end of the test."""
    return any(_is_indicator(column) and column.texts[-1] == "0" for column in columns)


def harmless_record(columns: list[Column]) -> Cell | None:
    """The first cell that gives a log level below error, or an outcome other than failure."""
    # An export is all failures, even where `match` picked lines of a lower level.
    if any(column.heading.startswith("test_time_") for column in columns):
        return None
    for column in columns:
        name = words(column.heading)
        patterns = [] if name in ("build", "server", "config") else [_LEVEL, _LEADING_LEVEL]
        if re.fullmatch(r"(?:log ?)?(?:level|lvl) ?(?:name|no)?", name):
            patterns.append(_SHORT_LEVEL)
        elif re.search(r"\b(?:status|state|result|outcome|event|type|f or s)\b", name):
            patterns.append(_OUTCOME)
        elif name in ("censored", "suspended"):
            patterns.append(_CENSORED)
        for pattern in patterns:
            if 2 * sum(bool(pattern.fullmatch(text)) for text in column.sample) > len(
                column.sample
            ):
                for cell in column.cells():
                    if (match := pattern.fullmatch(cell[1])) and match[1]:
                        return cell
    return None


def _says_failed(column: Column) -> bool:
    return column.role is Role.COUNT or words(column.heading) in (
        "failure",
        "fault",
        "event",
        "failed",
    )


def _is_indicator(column: Column) -> bool:
    flags = column.integers if _says_failed(column) else None
    return flags is not None and len(flags) > 1 and set(flags[:-1]) == {1} and flags[-1] <= 1


def _holds_counts(column: Column, columns: list[Column]) -> bool:
    if column.role in TIME_ROLES or column.role is Role.OTHER or not column.integers:
        return False
    counts = column.integers
    numbering = list(range(1, len(counts) + 1))
    if _is_indicator(column) or counts in (numbering, numbering[::-1]):
        return False
    if column.role is Role.COUNT:
        return True
    if column.counts_rows and counts == sorted(set(counts)):
        return False
    if _says_failed(column) and 2 * len(set(counts)) <= len(counts) and 0 in counts:
        return True
    others = [other for other in columns if other is not column]
    if column.role is Role.COUNTER and (column.counts_rows or len(set(counts)) == len(counts)):
        return False
    if any(
        other.role in (Role.CUMULATIVE, Role.GAPS) and not _is_period(other) for other in others
    ):
        return False
    return column.role is not Role.MESSAGE and any(map(_is_period, others))


def _is_period(column: Column) -> bool:
    """Whether the column marks off equal intervals."""
    if _PERIOD.fullmatch(words(column.heading)) and (column.counts_rows or not column.has_values):
        return True
    marks: Sequence[float] = (column.integers or []) if column.role in TIME_ROLES else []
    if column.has_dates:
        with suppress(RelmonError):
            marks = read_dates([(0, text) for text in column.sample], None, UTC).values
    return len(marks) >= 5 and len({b - a for a, b in pairwise(marks)}) == 1
