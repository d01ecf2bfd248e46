from datetime import datetime, timedelta
from pathlib import Path

import pytest

from monitor.domain.errors import RelmonError
from monitor.tables import grid
from monitor.tables.read import is_table, read_table

FAILURES = [
    ["Soak test"],
    [],
    [None, "FN", "TBF (h)"],
    [None, 1, 3],
    [None, 2, 1.045],
    [None, 3, 7],
]


def test_the_sheet_with_times_is_found_behind_a_cover(workbook):
    path = workbook(Cover=[["Test report"], ["Rig two"]], Data=FAILURES, Spare=[])
    table = read_table(path)
    assert (table.times, table.unit) == ([3, 4.045, 11.045], 3600)
    assert "column 'TBF (h)' of sheet 'Data'" in table.description
    assert is_table(path)


def test_two_sheets_of_times_need_the_flag(workbook):
    path = workbook(A=FAILURES, B=[["FT"], [5], [9]])
    with pytest.raises(RelmonError, match=r"'A', 'B'.*--sheet"):
        read_table(path)
    assert read_table(path, sheet="b").times == [5, 9]
    with pytest.raises(RelmonError, match=r"--sheet 'C' is not in the workbook"):
        read_table(path, sheet="C")


def test_a_faulty_sheet_does_not_yield_to_a_sound_one(workbook):
    with pytest.raises(RelmonError, match="--sheet"):
        read_table(workbook(New=[["FT"], [5], ["x"], [9]], Old=FAILURES))


def test_a_bad_cell_names_its_sheet_and_row(workbook):
    with pytest.raises(RelmonError, match="sheet 'Data': row 7: '#REF!'"):
        read_table(workbook(Data=[*FAILURES, [None, 4, "#REF!"]]))


def test_stored_dates_and_durations(workbook):
    dates = workbook(S=[["Date"], [datetime(2024, 3, 5)], [datetime(2024, 3, 5, 14, 30)]])
    assert read_table(dates, timezone="UTC").times == [1709596800, 1709649000]
    spans = workbook(S=[["TBF"], [timedelta(minutes=10)], [timedelta(hours=26, seconds=0.5)]])
    assert read_table(spans).times == [600, 94200.5]


def test_formulas_with_no_saved_result_are_noted(workbook):
    assert "no saved result" in read_table(workbook(S=[["FT"], [5], ["=A2+4"]])).notes[0]


def test_the_size_limit_counts_uncompressed_bytes(workbook, monkeypatch):
    path = workbook(S=[["gap"], *[[7]] * 2000])
    monkeypatch.setattr(grid, "MAX_BYTES", Path(path).stat().st_size + 1)
    with pytest.raises(RelmonError, match="workbook is over the limit"):
        read_table(path)


def test_damaged_and_old_workbooks_are_refused_with_a_remedy(workbook, write):
    whole = Path(workbook(S=FAILURES)).read_bytes()
    for content in (whole[: len(whole) // 2], b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(500)):
        path = write(content, "old.xls")
        assert is_table(path)
        with pytest.raises(RelmonError, match=r"Save it .*xlsx or CSV"):
            read_table(path)
