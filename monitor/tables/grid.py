"""The cells of a table before any meaning is given to them, and the limits on their number."""

from dataclasses import dataclass

from monitor.domain.errors import RelmonError

__all__ = [
    "MAX_BYTES",
    "MAX_CELLS",
    "MAX_ROWS",
    "Cell",
    "Grid",
    "Row",
    "StoredNumber",
    "bad_cell",
    "check_size",
    "shown",
]

MAX_BYTES = 256 * 2**20  # of a file, both before and after decompression
MAX_ROWS = 2_000_000
MAX_CELLS = 20_000_000

# Plain tuples, because a table has very many. The number is the row as an editor shows it.
Row = tuple[int, list[str]]
Cell = tuple[int, str]


class StoredNumber(str):
    """A number that a workbook stored as one, so that its point is certainly a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """The rows that are not empty, with their cells trimmed."""

    rows: list[Row]
    separator: str = ""
    sheet: str | None = None
    notes: tuple[str, ...] = ()


def check_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise RelmonError(
            f"the table is over the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells. "
            "Keep only the column of failure times, for one build."
        )


def shown(text: str) -> str:
    """Quote a cell for a message: short, and with control characters made visible."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def bad_cell(cell: Cell, problem: str) -> RelmonError:
    return RelmonError(f"row {cell[0]}: {shown(cell[1])} {problem}")
