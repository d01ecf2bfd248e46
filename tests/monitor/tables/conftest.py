import openpyxl
import pytest

from monitor.tables.read import read_table


@pytest.fixture
def write(tmp_path):
    """Write text or bytes to a file and return its path."""

    def write(content, name="failures.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return str(path)

    return write


@pytest.fixture
def read(write):
    return lambda content, **flags: read_table(write(content), **flags)


@pytest.fixture
def workbook(tmp_path):
    """Write one sheet for each keyword and return the workbook's path."""

    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "failures.xlsx")
        return str(tmp_path / "failures.xlsx")

    return workbook
