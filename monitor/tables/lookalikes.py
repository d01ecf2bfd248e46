"""Recognises what only looks like failure times: row numbers, and records of other things."""

import re

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column
from monitor.tables.grid import Cell
from monitor.tables.headings import Role

__all__ = ["harmless_record", "refuse_doubtful"]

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
_SHORT_LEVEL = re.compile(r"([VDIWT]|LOG|INF|DBG|WRN|TRC|[123]0)|[EF]|ERR(?:OR)?|FTL|[456]0")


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
            f"column {column.label} looks like counts of failures per interval. If so, name it "
            "with --counts. If these are times, give --times gaps or --times cumulative."
        )


def harmless_record(columns: list[Column]) -> Cell | None:
    """The first cell that gives a log level below error, or an outcome other than failure."""
    # An export is all failures, even where `match` picked lines of a lower level.
    if any(column.heading.startswith("test_time_") for column in columns):
        return None
    for column in columns:
        name = column.words
        patterns = [] if name in ("build", "server", "config") else [_LEVEL, _LEADING_LEVEL]
        if re.fullmatch(r"(?:log ?)?(?:level|lvl) ?(?:name|no)?|error severity", name):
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
