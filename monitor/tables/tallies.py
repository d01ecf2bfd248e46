"""Finds the column that counts failures, and asks about any that might."""

import re
from datetime import UTC
from itertools import pairwise
from statistics import median

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column, listed, named_column
from monitor.tables.dates import read_dates
from monitor.tables.exports import is_export
from monitor.tables.headings import Role
from monitor.tables.numbers import whole_number
from monitor.tables.table import Request

__all__ = [
    "boundary_column",
    "ends_without_failure",
    "find_counts",
    "is_per_failure",
    "is_period",
    "question_others",
    "says_cumulative",
    "says_failed",
    "says_number",
]

_PERIOD = re.compile(
    r"(?:(?:test|testing|calendar|work|working|iso|time) )?"
    r"(?:hour|day|night|week|wk|kw|cw|month|quarter|year|interval|period|sprint|run|cycle"
    r"|iteration|woche|tag)"
    r"(?: (?:no|nr|num|number|index|id))?"
)
_PER_FAILURE = re.compile(r"\b(?:ft|if|c?tbf|c?ttf|between|inter ?failure|failure|failed)\b")
_SAYS_NUMBER = re.compile(
    r"n|nb|num|number|qty|quantity|anzahl|y|found|detected|new|created|opened|reported|"
    r"|(?:cum|cumulative|running|total)(?: total)?"
)
_PLURAL = re.compile(r"\b(?:failures|faults|errors|defects|bugs|crashes|incidents|issues)\b")
_SINGULAR = ("failure", "fault", "event", "defect", "bug", "crash", "incident")
_LABELS = re.compile(
    r"\b(?:id|code|status|type|class|category|line|pid|port|thread|rig|node|unit|module|component"
    r"|machine|system|phase|stage|team|tester|release|year|cost|size|censored|suspended"
    r"|case|error)\b"
)
_LARGEST_LIKELY = 100  # codes, ports and ids are mostly above this, and counts below


def find_counts(columns: list[Column], request: Request) -> Column | None:
    """None if each row is one failure."""
    if request.counts is not None:
        return named_column(columns, request.counts, "--counts")
    if is_export(columns) or not columns or not columns[0].rows:
        return None
    if marks := boundary_column(columns):
        return next((column for column in columns if says_failed(column)), marks)
    others = columns
    if request.column is not None:
        times = named_column(columns, request.column, "--column")
        others = [column for column in columns if column is not times or len(columns) == 1]
    regular = [column for column in columns if _is_regular(column)]
    found = [column for column in others if _holds_counts(column, regular, columns)]
    if len(columns) == 1 and found:
        return _alone(columns[0], request)
    if not found and request.column is None and request.times is None:
        # Beside days or weeks, a plain "n" can only be the failures.
        periods = list(filter(_is_calendar, regular))
        found = [
            column
            for column in columns
            if periods and column not in periods and _is_plain_number(column)
            if _is_small(column) and (column.heading or column.index > periods[0].index)
        ]
    plain = [column for column in found if not says_cumulative(column)] or found
    if len(plain) > 1:
        raise RelmonError(
            f"more than one column could hold the counts of failures: {listed(plain)}. "
            "Name one with --counts."
        )
    if plain and not any(map(_is_calendar, regular)):
        _check_not_running(plain[0])
    return plain[0] if plain else None


def question_others(
    columns: list[Column], times: Column, request: Request, notes: list[str]
) -> None:
    """Before a table is read as one failure to a row, make sure that no counts are dropped."""
    if is_export(columns):
        return
    regular = _is_regular(times) and (is_period(times) or len(times.rows) >= 5)
    described = any(column.role is Role.MESSAGE or _numbers_failures(column) for column in columns)
    for column in columns:
        if column is times or not _could_count(column, times):
            continue
        label = _LABELS.search(column.words)
        if label and times.has_dates:
            continue
        likely = _is_small(column) and not label
        headed = likely and bool(column.heading) and _is_plain_number(column)
        doubt = regular or headed or (likely and not (described or is_per_failure(times)))
        if doubt and request.column is None:
            raise RelmonError(
                f"column {column.label} could hold counts of failures per interval. If so, name it "
                f"with --counts. If each row is one failure, name the times with --column."
            )
        if doubt or likely:
            notes.append(
                f"Each row is one failure. If column {column.label} counts them, give --counts."
            )


def boundary_column(columns: list[Column]) -> Column | None:
    """pysrat's and Rsrat's mark of a failure at the very end of an interval."""
    headed = {column.words: column for column in columns if column.heading}
    marks = headed.get("indicator") or headed.get("type")
    if marks is None or "time" not in headed or headed["time"].has_dates or not _is_whole(marks):
        return None
    if "fault" in headed and _is_whole(headed["fault"]):
        # Times of numbered faults, each with a type from 1 up, have the same headings.
        binary = set(marks.integers or [0]) <= {0, 1}
        return marks if binary or not _numbers_rows(headed["fault"]) else None
    ends_test = _is_flag(marks) and marks.texts[-1] == "0"
    return marks if marks.words == "indicator" or ends_test else None


def ends_without_failure(columns: list[Column]) -> bool:
    """Whether a column of ones and a last zero marks the last row as the end of the test."""
    flags = [] if is_export(columns) else [c for c in columns if says_failed(c) and _is_flag(c)]
    return any(column.texts[-1] == "0" for column in flags)


def says_failed(column: Column) -> bool:
    return column.role is Role.COUNT or column.words in _SINGULAR


def says_number(column: Column) -> bool:
    """Whether a heading, if any, tells no more than that something was counted."""
    return _SAYS_NUMBER.fullmatch(column.words) is not None and column.heading != "#"


def says_cumulative(column: Column) -> bool:
    """A "total" may be that of one row, so its values must bear it out."""
    if re.search(r"\b(?:cfc|cum|cumul\w*|accumulated|running|so far|to date)\b", column.words):
        return True
    numbers = column.integers or []
    ordered = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    return "total" in column.words.split() and ordered and len(set(numbers)) > 1


def is_period(column: Column) -> bool:
    if not _PERIOD.fullmatch(column.words):
        return False
    # An "interval" may be a length.
    numbered = column.counts_rows if column.role is Role.GAPS else column.integers is not None
    return numbered or not column.has_values


def is_per_failure(column: Column) -> bool:
    """Whether a heading says that its times are those of failures."""
    return _PER_FAILURE.search(column.words) is not None


def _holds_counts(column: Column, regular: list[Column], columns: list[Column]) -> bool:
    if column.role is Role.COUNT and not any(column.texts):
        return any(map(_is_calendar, regular))  # days that await their counts are no failures
    if column.role is Role.COUNT and column.has_values and column.integers is None:
        return _is_whole(column) or any(other is not column for other in regular)
    if not (says_failed(column) and _is_whole(column)):
        return False
    timed = any(map(_is_failure_time, columns))
    if column.words in ("fc", "cfc") and not timed:
        return True
    numbers, others = column.integers or [], [other for other in regular if other is not column]
    numbering = list(range(1, len(numbers) + 1))
    rising = bool(numbers) and numbers == sorted(set(numbers))
    if column.words not in _SINGULAR:
        if any(map(is_period, others)) or (others and numbers == numbering[::-1]):
            return True
        return not (_is_flag(column) or (numbers and numbers in (numbering, numbering[::-1])))
    # In the singular, the heading as often stands over a failure's own number or code.
    steady = any(len(set(other.texts)) == 1 for other in others)
    if column.words == "fault" and (steady or set(numbers) == {0}):
        return True
    if rising or not _is_small(column):
        return False
    if any(map(_is_calendar, others)):
        return column.words == "fault" or not _numbers_rows(column)
    described = timed or any(other.role is Role.MESSAGE for other in columns)
    if _is_flag(column) or _numbers_rows(column):
        return False
    return column.words == "fault" and not described


def _check_not_running(column: Column) -> None:
    numbers = column.integers or []
    rising = len(numbers) >= 5 and numbers == sorted(set(numbers))
    if rising and column.words != "fc" and not says_cumulative(column):
        raise RelmonError(
            f"column {column.label} rises in every row. If it is a running total, put 'cumulative' "
            "in its heading. If it holds each interval's own count, name it with --counts."
        )


def _alone(column: Column, request: Request) -> Column | None:
    """A lone column headed "failures" may be their times."""
    if request.times is not None:
        return None
    numbers = column.integers or []
    rising = len(numbers) > 2 and all(a < b for a, b in pairwise(numbers))
    if rising and not (says_cumulative(column) or re.search(r"\b(?:fc|per)\b", column.words)):
        raise RelmonError(
            f"column {column.label} could hold counts of failures per interval, or their times. "
            "Name it with --counts, or give --times."
        )
    return column


def _could_count(column: Column, times: Column) -> bool:
    numbers, own = column.integers, times.integers or []
    if not numbers or set(numbers) == {1} or (says_failed(column) and _is_flag(column)):
        return False
    plural = column.role is Role.TIME and _PLURAL.search(column.words)
    if not (says_failed(column) or says_number(column) or plural or column.role is Role.UNKNOWN):
        return False
    # Failures that are numbered from the newest have times that fall too.
    against = len(own) > 2 and own == sorted(own) and numbers == sorted(numbers, reverse=True)
    if _numbers_rows(column) and not against:
        return False
    if column.index < times.index and numbers == sorted(set(numbers)):  # ids, with some left out
        return False
    # The gaps beside their running total, or the other way about, are no counts.
    return not any(
        own and parts[1:] == [b - a for a, b in pairwise(totals)]
        for parts, totals in ((numbers, own), (own, numbers))
    )


def _is_plain_number(column: Column) -> bool:
    return says_number(column) and bool(column.integers) and not _numbers_rows(column)


def _is_failure_time(column: Column) -> bool:
    return column.role in (Role.CUMULATIVE, Role.GAPS) and is_per_failure(column)


def _is_calendar(column: Column) -> bool:
    return is_period(column) or (column.has_dates and ":" not in "".join(column.sample))


def _is_regular(column: Column) -> bool:
    """Whether the column marks off intervals: one row for each day, or at equal steps."""
    if is_period(column) and not column.has_dates:
        distinct = len(set(column.sample)) == len(column.sample)
        return distinct and (column.counts_rows or not column.integers)
    if column.has_dates:
        try:
            dates = read_dates([(0, text) for text in column.sample], None, UTC).values
        except RelmonError:
            return False
        steps = [b - a for a, b in pairwise(sorted(dates))]
        # Most, since weekends and holidays may have no row.
        return len(steps) > 1 and min(steps) > 0 and steps.count(min(steps)) >= 0.7 * len(steps)
    timed = column.role in (Role.TIME, Role.CUMULATIVE, Role.GAPS) and not is_per_failure(column)
    marks = (column.integers or []) if timed else []
    return len(marks) > 2 and len({b - a for a, b in pairwise(marks)}) == 1


def _numbers_rows(column: Column) -> bool:
    numbers = column.integers or []
    ordered = numbers in (sorted(numbers), sorted(numbers, reverse=True))
    return column.counts_rows and (ordered or len(numbers) >= 8)


def _numbers_failures(column: Column) -> bool:
    named = column.words.partition(" ")[0] in ("fn", "error", "issue", *_SINGULAR)
    return named and _numbers_rows(column)


def _is_whole(column: Column) -> bool:
    """Mostly, so that a mistyped count gets its error and does not hide the column."""
    whole = sum(
        whole_number(text) is not None
        or re.fullmatch(r"\d{1,3}(?:[.,'’\s]\d{3})+", text) is not None
        for text in column.sample
    )
    return 2 * whole >= len(column.sample) > 0


def _is_small(column: Column) -> bool:
    return median(column.integers or [0]) < _LARGEST_LIKELY


def _is_flag(column: Column) -> bool:
    flags = column.integers or []
    return len(flags) > 1 and set(flags[:-1]) == {1} and flags[-1] <= 1
