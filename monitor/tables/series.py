"""Decides whether a column of numbers is cumulative or gaps, and checks that it is."""

from decimal import Decimal
from itertools import accumulate, pairwise

from monitor.domain.errors import RelmonError
from monitor.tables.columns import Column
from monitor.tables.grid import Cell, bad_cell, shown
from monitor.tables.headings import Role
from monitor.tables.table import Form

__all__ = [
    "add_up",
    "check_no_total",
    "check_rising",
    "cross_check",
    "decide_form",
    "decide_lengths",
    "says_totals",
]

# Five independent gaps come out in rising order once in 120 times.
_LONG_ENOUGH = 5
# Gaps fall at about half their steps. Far fewer falls mean cumulative times with mistakes.
_NEARLY_SORTED = 0.25


def decide_form(column: Column, values: list[float]) -> tuple[Form, str]:
    """The form of the values, and the reason for it."""
    if column.role is Role.CUMULATIVE:
        return "cumulative", "as its heading says"
    if column.role is Role.GAPS:
        return "gaps", "as its heading says"
    if len(values) < 2:
        return "cumulative", "having fewer than two rows"
    rises = sum(a < b for a, b in pairwise(values))
    falls = sum(a > b for a, b in pairwise(values))
    if not falls and rises and (len(values) >= _LONG_ENOUGH or column.role is Role.TIME):
        return "cumulative", "because it never falls (--times overrides this)"
    if not falls or rises <= _NEARLY_SORTED * (rises + falls) < falls - 1:
        raise RelmonError(
            f"column {column.label} could hold cumulative times or the gaps between failures. "
            "Give --times cumulative or --times gaps."
        )
    if falls <= max(1, _NEARLY_SORTED * (rises + falls)):
        return "cumulative", "because it nearly always rises"  # check_rising names the row
    return "gaps", "because it goes up and down (--times overrides this)"


def says_totals(column: Column) -> bool:
    """SFRAT's `T` is the time at the end of each interval."""
    return column.role is Role.CUMULATIVE or column.words == "t"


def decide_lengths(column: Column, values: list[float]) -> Form:
    """Whether a column beside counts gives the ends of the intervals, or their lengths."""
    rises = sum(a < b for a, b in pairwise(values))
    falls = sum(a > b for a, b in pairwise(values))
    steps = len(values) - 1
    many = len(values) >= _LONG_ENOUGH
    if column.role is Role.GAPS or not (rises or falls):
        return "gaps"
    if 2 * rises > steps:
        if says_totals(column) and falls <= max(1, _NEARLY_SORTED * steps):
            return "cumulative"  # check_rising names any row that falls
        even = len({round(b - a, 9) for a, b in pairwise([0, *values])}) == 1
        if not falls and (many or even or (rises == steps and column.role is not Role.TIME)):
            return "cumulative"
    if (falls and not many) or ((falls or many) and max(rises, falls) < 0.75 * steps):
        return "gaps"
    raise RelmonError(
        f"column {column.label} could hold running totals or the length of each interval. "
        "Give --times cumulative or --times gaps."
    )


def check_rising(cells: list[Cell], values: list[float]) -> None:
    for place, (before, after) in enumerate(pairwise(values)):
        if after < before:
            row, text = cells[place]
            raise bad_cell(
                cells[place + 1],
                f"is less than {shown(text)} in row {row}, and cumulative times cannot fall. "
                "Correct or sort the rows, or give --times gaps if these are gaps.",
            )


def add_up(gaps: list[float]) -> list[float]:
    """Running totals in decimal, so that gaps of 0.1 and 0.2 give exactly the written 0.3."""
    return list(map(float, accumulate(map(Decimal, map(repr, gaps)))))


def check_no_total(column: Column, totals: list[float], resolution: float) -> None:
    """Refuse a last gap that is the sum of the others, since it would double the test time."""
    if len(totals) < 5 or totals[-2] < 50 * resolution:
        return
    if abs(totals[-1] - 2 * totals[-2]) < resolution / 2:
        raise bad_cell(
            column.cells()[-1],
            "is the sum of the rows above. Delete the row if it is a total, or name the column "
            "with --column if it is a failure.",
        )


def cross_check(
    cells: list[Cell], totals: list[float], gaps: list[float], tolerance: float
) -> Cell | None:
    """The first cumulative cell that is not the one before it plus its gap.

    `gaps` may lack the first row's, which tables often leave empty.
    """
    steps = [after - before for before, after in pairwise([0.0, *totals])]
    skip = len(totals) - len(gaps)
    for cell, total, step, gap in zip(cells[skip:], totals[skip:], steps[skip:], gaps, strict=True):
        if abs(step - gap) > tolerance + 1e-12 * total and not (cell is cells[0] and gap == 0):
            return cell
    return None
