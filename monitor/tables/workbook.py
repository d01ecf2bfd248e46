"""Reads the sheets of an xlsx workbook as cells of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time, timedelta

from monitor.domain.errors import RelmonError
from monitor.tables import grid
from monitor.tables.grid import Grid, Row, StoredNumber, check_size, shown

__all__ = ["OLD_OFFICE", "ZIP", "read_sheets"]

ZIP = b"PK\x03\x04"
OLD_OFFICE = b"\xd0\xcf\x11\xe0"  # xls, and any workbook with a password


def read_sheets(data: bytes, sheet: str | None) -> list[Grid]:
    """The named sheet, or else every visible one."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never yields more of a member than its declared size.
            size = sum(member.file_size for member in archive.infolist())
        if size > grid.MAX_BYTES:
            raise RelmonError(
                f"the workbook is over the limit of {grid.MAX_BYTES / 2**20:g} MiB, uncompressed. "
                "Save the sheet of failure times alone, as CSV."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not used
            grids = _read(data, sheet)
        if _has_unworked_formulas(data):
            note = "Some formulas have no saved result, and read as empty. Open and save the file."
            grids = [replace(each, notes=(note,)) for each in grids]
        return grids
    except RelmonError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML layers raise
        raise RelmonError(
            "this is not a readable xlsx workbook. Save it again, as xlsx or CSV."
        ) from error


def _read(data: bytes, name: str | None) -> list[Grid]:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    if name is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [book.worksheets[_place(name, [sheet.title for sheet in book.worksheets])]]
    grids = []
    for sheet in sheets:
        # Some programs declare a wrong size, which would cut the rows short.
        sheet.reset_dimensions()
        grids.append(Grid(_rows(sheet.iter_rows(values_only=True)), sheet=sheet.title))
    return grids


def _has_unworked_formulas(data: bytes) -> bool:
    """Scripts that write workbooks leave formulas for a spreadsheet program to work out."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return any(
            re.search(
                rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(?:<v ?/>|<v></v>|</c>)', archive.read(name)
            )
            for name in archive.namelist()
            if name.startswith("xl/worksheets/sheet")
        )


def _place(name: str, titles: list[str]) -> int:
    folded = [title.strip().casefold() for title in titles]
    if name.strip().casefold() in folded:
        return folded.index(name.strip().casefold())
    if name.isdecimal() and 1 <= int(name) <= len(titles):
        return int(name) - 1
    raise RelmonError(
        f"--sheet {shown(name)} is not in the workbook. It has {', '.join(map(shown, titles))}."
    )


def _rows(records: Iterable[tuple[object, ...]]) -> list[Row]:
    rows, count = [], 0
    for number, record in enumerate(records, 1):
        count += len(record)
        check_size(number, count)
        cells = [_text(value) for value in record]
        if any(cells):
            rows.append((number, cells))
    return rows


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet shows 15 digits; any more are noise from its arithmetic.
        return StoredNumber(f"{value:.15g}")
    if isinstance(value, datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta) and value >= timedelta(0):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".rstrip("0").rstrip(".")
    return str(value).strip()
