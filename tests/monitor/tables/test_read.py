import csv
import gzip
from itertools import pairwise
from pathlib import Path

import pytest

import monitor
from monitor.domain.errors import RelmonError
from monitor.tables import grid
from monitor.tables.read import is_table, read_table

TIMES = [3, 33, 146, 227, 242]

SAME_FAILURES = {
    "bare cumulative": "3\n33\n146\n227\n242\n",
    "bare gaps": "3\n30\n113\n81\n15",
    "counter and no headings": "1,3\n2,33\n3,146\n4,227\n5,242\n",
    "counter and spaces": "1 3\n2 33\n3 146\n4 227\n5 242\n",
    "spaces and remarks": "1 3 disk full\n2 33 fan\n3 146 no link\n4 227 fan\n5 242 fan\n",
    "gaps and totals with no headings": "3,3\n30,33\n113,146\n81,227\n15,242\n",
    "field's headings": "FN,IF,FT\n1,3,3\n2,30,33\n3,113,146\n4,81,227\n5,15,242\n",
    "first gap empty": "FN,IF,FT\n1,,3\n2,30,33\n3,113,146\n4,81,227\n5,15,242\n",
    "title and empty rows": "Run 7;;\n\nNo;TBF;\n1;3;\n;;\n2;30;\n3;113;\n4;81;\n5;15;\n",
    "facts above": "Build,42\nDate,2024-01-05\n\nid,time\n1,3\n2,33\n3,146\n4,227\n5,242\n",
    "aligned": "Failure no   Time between failures\n---  ---\n1  3\n2 30\n3 113\n4 81\n5 15\n",
    "headings one space apart": "Failure no Time between failures\n1 3\n2 30\n3 113\n4 81\n5 15",
    "markdown": "| # | TBF |\n|---|---|\n|1|3|\n|2|30|\n|3|113|\n|4|81|\n|5|15|\n",
    "commented headings": "# rig 2\n# n gap\n1 3\n2 30\n# lunch\n3 113\n4 81\n5 15\n",
    "one line": "3, 30, 113, 81, 15\n",
    "across": "FN\t1\t2\t3\t4\t5\nFT\t3\t33\t146\t227\t242\n",
    "newest first, numbered": "FN,TBF\n5,15\n4,81\n3,113\n2,30\n1,3\n",
    "newest first": "cumulative time\n242\n227\n146\n33\n3\n",
    "totals": "no,gap\n1,3\n2,30\nSubtotal,33\n3,113\n4,81\n5,15\nTotal,242\nSource: rig 2\n",
    "unused rows": "FN,IF\n1,3\n2,30\n3,113\n4,81\n5,15\n6,\n7,\n",
    "repeated headings": "FN,IF\n1,3\n2,30\nFN,IF\n3,113\n4,81\n5,15\n",
    "declared separator": "sep=;\nFN;IF\n1;3\n2;30\n3;113\n4;81\n5;15\n",
    "decimal commas": "3,0\n33,0\n146,0\n227,0\n242,0\n",
    "other columns": "id,repair time,time,mtbf\n101,9,3,3\n105,2,33,16\n107,4,146,48\n"
    "120,1,227,56\n133,8,242,68\n",
    "one failure a row": "time,count\n3,1\n33,1\n146,1\n227,1\n242,1\n",
    "running count": "time,cumulative failures\n3,1\n33,2\n146,3\n227,4\n242,5\n",
    "separators in notes": "time,note\n3,a;1\n33,b;2\n146,c;3\n227,d;4\n242,e;5\n",
    "labels": "F1,3\nF2,33\nF3,146\nF4,227\nF5,242\n",
    "another total": "time,total cost\n3,1.5\n33,2.5\n146,4\n227,8\n242,9\n",
    "days": "Error,Days\n1,3\n2,33\n3,146\n4,227\n5,242\n",
    "unknown language": "Номер;Наработка\n1;3\n2;33\n3;146\n4;227\n5;242\n",
    "code fence": "```csv\nFN,IF\n1,3\n2,30\n3,113\n4,81\n5,15\n```\n",
    "full-width digits": "time\n３\n３３．０\n146\n227\n242\n",
}


@pytest.mark.parametrize("text", SAME_FAILURES.values(), ids=SAME_FAILURES)
def test_layouts_give_the_same_failures(write, text):
    path = write(text, "failures.txt")
    assert read_table(path).times == TIMES
    assert is_table(path)


@pytest.mark.parametrize(
    "path", sorted(Path(monitor.__file__).with_name("data").glob("*.csv")), ids=lambda p: p.stem
)
def test_shipped_data_reads_as_the_csv_module_reads_it_and_as_bare_gaps(read, path):
    with path.open() as file:
        expected = [float(row["time"]) for row in csv.DictReader(file)]
    assert read_table(str(path)).times == expected
    gaps = "".join(f"{after - before:.4f}\n" for before, after in pairwise([0, *expected]))
    assert read(gaps).times == expected


@pytest.mark.parametrize(
    ("text", "times", "resolution", "unit"),
    [
        ("TBF (hours)\n0.1\n0.2\n0\n", [0.1, 0.3, 0.3], 0.1, 3600),
        ("IF\n0,50\n1,25\n", [0.5, 1.75], 0.01, None),
        ("No;Time, min\n1;30,02\n2;1.203,5\n", [30.02, 1203.5], 0.01, 60),
        ('FN,FT\n1,950\n2,"1,045"\n', [950, 1045], 1, None),
        ("FN;FT\n1;30\n2;950\n3;1.045\n", [30, 950, 1045], 1, None),
        ("FN;FT\n1;950\n2;1 045\n3;1'100\n", [950, 1045, 1100], 1, None),
        ("Time(s)\n1.234\n2.500\n", [1.234, 2.5], 0.001, 1),
        ("1 30,5\n2 41,25\n3 50\n4 60,5\n5 70,5\n", [30.5, 41.25, 50, 60.5, 70.5], 0.01, None),
        ("FT\n1.5e-06\n2.000e+03\n", [1.5e-6, 2000], 1e-7, None),
        ("no,time\n,ms\n1,5\n2,8\n", [5, 8], 1, 0.001),
        ("gap\n90 s\n2min\n1h\n", [90, 210, 3810], 1, 1),
        ("elapsed\n0:00:30\n26:05:30\n2 days, 0:00:00\n", [30, 93930, 172800], 1, 1),
        ("TBF (mm:ss)\n1:30\n0:45\n", [90, 135], 1, 1),
        ("FT (hundreds of hours)\n1\n3\n", [1, 3], 1, None),
    ],
)
def test_numbers_keep_their_value_step_and_unit(read, text, times, resolution, unit):
    table = read(text)
    assert (table.times, table.unit) == (times, unit)
    assert table.resolution == pytest.approx(resolution)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time\n3\n3O\n146\n", "row 3: '3O' is not a number"),
        ("1O\n20\n30\n40\n50\n", "row 1: '1O'"),
        ("time\nsoon\n20\n30\n", "row 2: 'soon'"),
        ("FN,IF\n1,3\n2,-4\n3,5\n", "row 3: '-4' is negative"),
        ("FN,IF\n1,3\n2,4\n3,NaN\n", "row 4: 'NaN'"),
        ("IF\n3\n4\ninf\n", "row 4: 'inf'"),
        ("IF\n3\n4\n1e999\n", "row 4: '1e999' is too large"),
        ("FN,IF\n1,3\n2,\n3,5\n", "row 3: column 'IF' is empty"),
        ("FT\n3\n30\n11\n81\n5\n70\n", "row 4: '11' is less than '30' in row 3"),
        ("3\n33\n146\n22\n242\n351\n353\n", "row 4: '22'.*--times gaps"),
        ("3\n33\n146\n", "--times cumulative or --times gaps"),
        ("242\n227\n146\n33\n3\n", "--times cumulative or --times gaps"),
        ("FN,IF,FT\n1,3,3\n2,30,33\n3,113,164\n", "row 4: '164'.*--column"),
        ("rig A,rig B\n3,5\n33,8\n146,90\n", "'rig A'.*'rig B'.*--column"),
        ("FN;IF\n1;3\n2;1,045\n3;20\n", "row 3: '1,045' could be 1045"),
        ("FN;IF\n1;3,5\n2;4.5\n3;2,5\n", "row 3: '4.5' does not use the decimal mark"),
        ("FN,IF\n1,3\n2,1,045\n3,20\n", "row 3: '2,1,045' has more cells"),
        ('IF,note\n3,"disk\n4,link\n5,fan\n', "row 2: a quote"),
        ('IF,note\n3,"disk\n4,link\n5,"fan\n6,ok\n', "row 2: a quote"),
        ("TBF\n1:30\n0:45\n", "row 2.*--time-format"),
        ("TBF\n3\n30\n113\n81\n227\n", "row 6: '227' is the sum"),
        ("failure\n1\n2\n3\n", "number the rows.*--column"),
        ("time,level\n3,ERROR\n33,INFO\n", "row 3: 'INFO' marks a row that is not a failure"),
        ("date,result\n2024-01-01,FAIL\n2024-01-04,PASS\n", "row 3: 'PASS' marks"),
        ("time,censored\n5,0\n9,1\n12,0\n", "row 3: '1' marks"),
        ("date,time\nJan 5,10:00:00\nJan 6,11:00:00\n", "row 2: 'Jan 5 10:00:00' is not a date"),
        ("", "empty"),
    ],
)
def test_a_faulty_table_is_still_a_table_and_gets_its_own_error(write, text, message):
    path = write(text)
    with pytest.raises(RelmonError, match=f"failures.csv: .*{message}"):
        read_table(path)
    assert is_table(path)


def test_naming_the_times_overrules_a_guess_of_counts(read):
    text = "time,code\n10,404\n20,500\n30,500\n40,404\n50,500\n"
    with pytest.raises(RelmonError, match=r"'code' could hold counts.*--column"):
        read(text)
    assert read(text, column="time").times == [10, 20, 30, 40, 50]


@pytest.mark.parametrize("column", ["rig B", "RIG b", "2"])
def test_flags_settle_an_ambiguous_table(read, column):
    table = read("rig A,rig B\n3,5\n33,8\n146,90\n", column=column, times="gaps")
    assert (table.times, table.column, table.kind) == ([5, 13, 103], "rig B", "gaps")


def test_an_unknown_column_lists_the_real_ones(read):
    with pytest.raises(RelmonError, match=r"--column 'TBF'.*'FN'.*'FT'"):
        read("FN,FT\n1,3\n", column="TBF")


def test_the_description_says_what_was_read_and_why(read):
    assert read(SAME_FAILURES["bare gaps"]).description == (
        "Read column 1 as gaps between failures, because it goes up and down "
        "(--times overrides this)."
    )


def test_rows_that_are_left_out_are_noted(read):
    assert [note.split(",")[0] for note in read(SAME_FAILURES["totals"]).notes] == [
        "Row 4",
        "Row 8",
        "Row 9",
    ]


@pytest.mark.parametrize(
    "text", ["no,gap\n1,3\n2,30\nEnd of test,17\n", "FT,event\n3,1\n33,1\n50,0\n"]
)
def test_a_last_row_can_end_the_test(read, text):
    table = read(text)
    assert (table.times, table.end) == ([3, 33], 50)


@pytest.mark.parametrize(
    ("encoding", "message"),
    [
        ("utf-8-sig", "Größe"),
        ("utf-16", "Größe"),
        ("utf-16-be", "Größe"),
        ("utf-32", "Größe"),
        ("cp1252", "Größe"),
        ("cp1251", "Ошибка записи на диск, повторите попытку позже"),
        ("cp932", "ディスクへの書き込みに失敗しました"),
    ],
)
def test_encodings(read, encoding, message):
    table = read(f"FT\tmessage\r\n3\t{message}\r\n33\tok\r\n".encode(encoding))
    assert (table.times, table.messages) == ([3, 33], [message, "ok"])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_size_limit_counts_uncompressed_bytes(read, monkeypatch, pack):
    monkeypatch.setattr(grid, "MAX_BYTES", 1004)
    assert len(read(pack(b"gap\n" + b"7\n" * 500)).times) == 500
    with pytest.raises(RelmonError, match=r"over the limit of .* MiB"):
        read(pack(b"gap\n" + b"7\n" * 501))


def test_the_row_limit(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 100)
    with pytest.raises(RelmonError, match="limit of 100 rows"):
        read("gap\n" + "7\n" * 100)


def test_a_large_table_is_read_whole(read):
    table = read("FN,IF\n" + "".join(f"{n},0.5\n" for n in range(1, 100_001)))
    assert (len(table.times), table.times[-1]) == (100_000, 50_000)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(RelmonError, match=r"absent\.csv: cannot be read"):
        read_table(str(tmp_path / "absent.csv"))
