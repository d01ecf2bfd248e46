import csv
import io
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate, permutations

import pytest

from monitor.domain.errors import RelmonError
from monitor.tables.read import Counts, Table, is_table, read_table

FOUND = [4, 0, 7, 2, 1]
TOTALS = list(accumulate(FOUND))
HOUR, DAY, WEEK = 3600, 86400, 604800
MARCH_18 = datetime(2024, 3, 18, tzinfo=UTC).timestamp()  # a Monday


def table(headings, *columns, separator=","):
    rows = [headings.split(",")] * bool(headings) + list(zip(*columns, strict=True))
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def days(*numbers, form="%Y-%m-%d"):
    return [(date(2024, 3, 18) + timedelta(days=n)).strftime(form) for n in numbers]


ONE_TO_FIVE = [1, 2, 3, 4, 5]
SAME_COUNTS = {
    "CFC alone": (table("CFC", TOTALS), None),
    "FC alone": (table("FC", FOUND), None),
    "T and CFC": (table("T,CFC", ONE_TO_FIVE, TOTALS), None),
    "pysrat": (table("time,fault", [1] * 5, FOUND), None),
    "R's row names": (table(",time,fault", ONE_TO_FIVE, [1] * 5, FOUND), None),
    "covariates": (table("day,fault,tc", ONE_TO_FIVE, FOUND, [9, 70, 3, 8, 8]), DAY),
    "Rsrat": (table("time,fault,type", [1] * 5, FOUND, [0] * 5), None),
    "weeks": (table("Week,Bugs found", ONE_TO_FIVE, FOUND), WEEK),
    "calendar weeks": (table("Week,Failures", range(23, 28), FOUND), WEEK),
    "years": (table("Year,Failures", range(2019, 2024), FOUND), None),
    "over new year": (table("Week,Failures", [51, 52, 1, 2, 3], FOUND), WEEK),
    "from day 0": (table("Day,Failures", range(5), FOUND), DAY),
    "newest first": (table("Week,Total defects", ONE_TO_FIVE[::-1], TOTALS[::-1]), WEEK),
    "labels": (table("Sprint,Defects", [f"Sprint {n}" for n in range(7, 12)], FOUND), None),
    "names": (table("Month,Bugs", ["Jan", "Feb", "Mar", "Apr", "May"], FOUND), None),
    "builds": (table("Build,Failures", ["1.9", "1.10", "1.11", "2.0", "2.1"], FOUND), None),
    "German": (table("Woche,Anzahl", ONE_TO_FIVE, FOUND, separator=";"), WEEK),
    "plain n": (table("interval,n", ONE_TO_FIVE, FOUND), None),
    "per day": (table("failures per day", FOUND), DAY),
    "found and fixed": (table("Week,Created,Resolved", ONE_TO_FIVE, FOUND, [0, 1, 1, 5, 2]), WEEK),
    "pivot": (table("Day,Count", ONE_TO_FIVE, [4, "", 7, 2, 1]) + "Grand Total,14\n", DAY),
    "weeks to come": (table("Week,Bugs", range(1, 8), [*FOUND, "", ""]), WEEK),
    "two rows for a day": (table("Day,Bugs", [1, 2, 3, 3, 4, 5], [4, 0, 3, 4, 2, 1]), DAY),
    "a row for time 0": (table("T,CFC", range(6), [0, *TOTALS]), None),
    "across": ("Week\t1\t2\t3\t4\t5\nFailures\t4\t0\t7\t2\t1\n", WEEK),
    "titled": ("Soak test, build 7\n\n" + table("T,FC", ONE_TO_FIVE, FOUND), None),
    "titled and alone": ("Soak test\n\n" + table("CFC", TOTALS), None),
    "spaces": (table("T,FC,CFC", ONE_TO_FIVE, FOUND, TOTALS, separator=" "), None),
    "counts first": (table("Bugs found,Week", FOUND, range(23, 28)), WEEK),
    "numpy": (
        "# week failures\n" + "".join(f"{n:.18e} {k:.18e}\n" for n, k in enumerate(FOUND)),
        WEEK,
    ),
    "running total beside": (table("Week,Bugs,Cumulative", ONE_TO_FIVE, FOUND, TOTALS), WEEK),
    "running total only": (table("Week,Cumulative", ONE_TO_FIVE, TOTALS), WEEK),
    "runs of one job among many": (
        table("Run,Failed", [4711, 4730, 4731, 4790, 4802], FOUND),
        None,
    ),
    "start and end": (table("Start,End,Failures", range(20, 25), range(21, 26), FOUND), None),
    "ranges": (table("Hours,Failures", [f"{n}-{n + 1}" for n in range(5)], FOUND), HOUR),
    "written as fractions": (table("T,FC", ONE_TO_FIVE, map(float, FOUND)), None),
}


@pytest.mark.parametrize(("text", "unit"), SAME_COUNTS.values(), ids=SAME_COUNTS)
def test_layouts_give_the_same_counts(write, text, unit):
    path = write(text, "counts.txt")
    counts = read_table(path)
    assert (counts.start, counts.ends, counts.within) == (0, ONE_TO_FIVE, FOUND)
    assert (counts.unit, counts.failures, counts.effort) == (unit, 14, None)
    assert is_table(path)


@pytest.mark.parametrize("order", list(permutations(["T", "FC", "CFC"])))
def test_sfrats_columns_in_any_order(read, order):
    columns = {"T": [342, 571, 968, 1986, 3098], "FC": FOUND, "CFC": TOTALS}
    counts = read(table(",".join(order), *map(columns.get, order)))
    assert (counts.ends, counts.within, counts.notes) == (columns["T"], FOUND, [])


@pytest.mark.parametrize("found", [[1, 1, 1, 0], [1, 2, 3, 4], [4, 3, 2, 1], [0, 0, 0, 0]])
@pytest.mark.parametrize(
    ("headings", "axis"),
    [("T,FC", [1, 2, 3, 4]), ("time,fault", [1] * 4), ("week,failures", [1, 2, 3, 4])],
)
def test_counts_that_look_like_flags_or_row_numbers(read, headings, axis, found):
    assert read(table(headings, axis, found)).within == found


@pytest.mark.parametrize("mark", ["type", "indicator"])
def test_failures_within_an_interval_and_at_its_end(read, mark):
    counts = read(f"time,fault,{mark}\n10,0,1\n5,4,1\n0,0,1\n20,6,0\n")
    assert (counts.ends, counts.within, counts.at_end) == ([10, 15, 35], [0, 4, 6], [1, 2, 0])


@pytest.mark.parametrize(
    "text",
    [
        '"time","fault","indicator"\n1,0,1\n0,0,1\n8,0,1\n50,0,0\n',
        "time,indicator\n1,1\n0,1\n8,1\n50,0\n",
        "Failure time,count\n1,2\n9,1\n59,0\n",
    ],
)
def test_counts_at_known_times_are_failure_times(read, text):
    times = read(text)
    assert (times.times, times.end) == ([1, 1, 9], 59)


@pytest.mark.parametrize(
    ("values", "ends"),
    [
        ([31, 30, 31, 31, 28], [31, 61, 92, 123, 151]),
        ([9, 21, 32, 40, 55], [9, 21, 32, 40, 55]),
    ],
)
def test_unequal_intervals_by_their_lengths_or_their_ends(read, values, ends):
    assert read(table("time,fault", values, FOUND)).ends == ends


@pytest.mark.parametrize(
    "text",
    [
        *(
            table("Date,Failures", days(*range(5), form=form), FOUND)
            for form in ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%y", "%b %d, %Y", "%d-%b-%y", "%Y%m%d")
        ),
        table("", days(*range(5)), FOUND),
        table("date,n", days(*range(5)), FOUND),
        table("date,count", range(45369, 45374), FOUND),
        table("Day,Cumulative failures", days(4, 3, 2, 1, 0), TOTALS[::-1]),
        table("Date,Count", days(0, 2, 3, 4), [4, 7, 2, 1]),
        table("Date", days(*[n for n, count in enumerate(FOUND) for _ in range(count)])),
        table("No,Date", range(1, 15), days(*[n for n, k in enumerate(FOUND) for _ in range(k)])),
    ],
)
def test_dates_give_a_count_for_each_day(write, text):
    path = write(text, "counts.txt")
    counts = read_table(path, timezone="UTC")
    assert (counts.start, counts.within, counts.dated) == (MARCH_18, FOUND, True)
    assert counts.ends == [MARCH_18 + n * DAY for n in ONE_TO_FIVE]
    assert is_table(path)


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Week of", days(0, 7, 14, 21, 28)),
        ("Week ending", days(6, 13, 20, 27, 34)),
        ("Week", [f"2024-{n}" for n in range(12, 17)]),
        ("Week", range(202412, 202417)),
        ("Week", [f"2024-W{n}" for n in range(12, 17)]),
    ],
)
def test_dates_a_week_apart_give_weeks(read, heading, cells):
    counts = read(table(f"{heading},Bugs", cells, FOUND), timezone="UTC")
    assert [counts.start, *counts.ends] == [MARCH_18 + n * WEEK for n in range(6)]
    assert counts.effort is None


@pytest.mark.parametrize("text", ["2024-01,4\n2024-02,1\n", "Jan 2024,4\nFebruary 2024,1\n"])
def test_months_have_their_own_lengths(read, text):
    months = read("Month,Bugs\n" + text, timezone="UTC")
    assert [(end - months.start) / DAY for end in months.ends] == [31, 60]


@pytest.mark.parametrize("text", ["1;1.200\n2;1.045\n3;900\n", "1;1,200\n2;1 045\n3;900\n"])
def test_counts_with_grouped_digits(read, text):
    assert read("Woche;Fehler\n" + text).within == [1200, 1045, 900]


def test_a_day_may_be_an_hour_short(read):
    spring = read("date,bugs\n2024-03-30,4\n2024-03-31,1\n", timezone="Europe/Berlin")
    assert [(end - spring.start) / HOUR for end in spring.ends] == [24, 47]


def test_weekends_with_no_rows_earn_no_test_time(read):
    text = table("Date,Failures", days(2, 3, 4, 7, 8), FOUND)
    counts = read(text)
    assert (counts.effort, counts.effort_unit, counts.within) == (ONE_TO_FIVE, DAY, FOUND)
    assert len(read(text, effort="off").ends) == 7


@pytest.mark.parametrize(
    ("heading", "values", "flags"),
    [
        ("Hours run", [8, 2.5, 8, 0, 4], {}),
        ("Test hours per day", [8, 2.5, 8, 0, 4], {}),
        ("Test time (h)", [8, 2.5, 8, 0, 4], {}),
        ("Hours run", [8, 2.5, 8, 0, 4], {"times": "gaps"}),
        ("Cumulative hours", [8, 10.5, 18.5, 18.5, 22.5], {}),
        ("Rig (h)", [8, 10.5, 18.5, 18.5, 22.5], {"effort": "2"}),
    ],
)
@pytest.mark.parametrize("axis", [ONE_TO_FIVE, days(*range(5))])
def test_effort_is_the_exposure_and_no_failure_is_lost_with_an_idle_day(
    read, axis, heading, values, flags
):
    counts = read(table(f"Day,{heading},Failures", axis, values, FOUND), **flags)
    assert (counts.effort, counts.effort_unit) == ([8, 10.5, 18.5, 22.5], HOUR)
    assert counts.within == [4, 0, 9, 1]


def test_effort_that_is_no_time_needs_the_flag(read):
    text = table("day,fault,tc", ONE_TO_FIVE, FOUND, [9, 70, 3, 8, 8])
    assert "'tc'" in read(text).notes[0]
    counts = read(text, effort="tc")
    assert (counts.effort, counts.effort_unit) == ([9, 79, 82, 90, 98], None)


@pytest.mark.parametrize(
    "text",
    [
        "x,n\n10,3\n14,9\n20,12\n31,6\n40,4\n55,2\n",
        "x,n\n10,3\n14,2\n20,1\n",
        "hours,hits\n10,3\n14,9\n20,12\n31,6\n40,4\n",
        "time,failure\n10,3\n14,9\n20,12\n31,6\n40,4\n",
        "time,fault\n10,2\n20,5\n30,9\n",
        "date,Critical bugs\n2024-01-01,4\n2024-01-02,2\n2024-01-09,2\n",
        "week,bugs,crashes\n1,4,1\n2,3,0\n3,3,2\n",
        "1,4\n2,0\n3,2\n4,0\n5,1\n",
        "10, 3\n14, 9\n20, 12\n31, 6\n40, 4\n55, 2\n",
        "hours,failures\n9,1\n21,2\n32,4\n40,5\n55,6\n",
        "failures\n3\n33\n146\n",
    ],
)
def test_a_column_that_could_be_counts_is_asked_about(write, text):
    path = write(text)
    with pytest.raises(RelmonError, match="--counts"):
        read_table(path)
    assert is_table(path)
    assert isinstance(read_table(path, counts="2" if "," in text else "1"), Counts)


def test_naming_only_the_times_does_not_drop_counts_in_silence(read):
    text = "x,n\n10,3\n14,9\n20,12\n31,6\n40,4\n55,2\n"
    assert "--counts" in read(text, column="x").notes[0]
    assert read(text, column="x", counts="n").failures == 36
    assert read(text, counts="n").ends == [10, 14, 20, 31, 40, 55]
    assert read("T,FC\n1,4\n2,3\n3,1\n", column="T", times="cumulative").failures == 8


@pytest.mark.parametrize(
    "text",
    [
        "fault,time\n1,3\n2,33\n3,146\n",
        "FC,FT,IF\n1,3,3\n2,33,30\n3,146,113\n",
        "time,module\n3,2\n33,1\n146,2\n",
        "time,severity\n3,2\n33,1\n146,2\n",
        "time,error\n3,404\n33,500\n146,404\n",
        "FT,crew\n3,2\n33,1\n146,2\n",
        "fault,time,type\n1,3,2\n2,33,1\n3,146,3\n",
    ],
)
def test_other_whole_numbers_are_not_counts(read, text):
    times = read(text)
    assert isinstance(times, Table)
    assert times.times == [3, 33, 146]


@pytest.mark.parametrize("heading", ["fault", "failure", "Failure count", "n", "id"])
def test_numbered_failures_on_following_days_are_one_each(read, heading):
    assert read(table(f"{heading},date", ONE_TO_FIVE, days(*range(5)))).failures == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("T,FC\n1,4\n2,x\n3,1\n", "row 3: 'x' is not a"),
        ("T,FC\n1,4\n2,1.5\n3,1\n", "row 3: '1.5' is not a count"),
        ("T,FC\n1,4\n2,-1\n3,1\n", "row 3: '-1'"),
        ("T,FC\n1,0\n2,\n3,1\n", "row 3: column 'FC' is empty"),
        ("T,FC\n1,4\n2,3\n,7\n", "row 4: column 'T' is empty"),
        ("CFC\nabout 4\n5\n9\n", "row 2: 'about 4'"),
        ("Week,Bugs\n23,\n24,\n25,\n", "column 'Bugs' is empty"),
        ("Week,Bugs\n1,0.5\n2,1.5\n3,2.5\n", "row 2: '0.5' is not a count"),
        ("T,CFC\n1,4\n2,3\n3,5\n", "row 3: '3' is less than '4'"),
        ("T,FC,CFC\n1,4,4\n2,3,8\n3,1,9\n", "row 3: '8'.*--counts"),
        ("T,FC\n10,4\n20,3\n3,1\n40,1\n50,0\n", "row 4: '3' is less than"),
        ("time,fault\n10,4\n15,0\n40,1\n", "--times cumulative or --times gaps"),
        ("time,fault,type\n10,4,0\n5,0,2\n", "row 3: '2'.*0 or 1"),
        ("week,CPU hours,staff hours,bugs\n1,5,9,4\n2,4,7,0\n", "--effort"),
        ("week,hours,bugs\n1,0,4\n2,0,0\n", "no test effort"),
        ("time,level,count\n5,ERROR,3\n9,INFO,80\n", "row 3: 'INFO'"),
    ],
)
def test_faulty_counts_name_their_cause(read, text, message):
    with pytest.raises(RelmonError, match=message):
        read(text)


def test_counts_in_a_workbook(workbook):
    rows = [["Date", "Failures"], *([datetime(2024, 3, 18 + n), k] for n, k in enumerate(FOUND))]
    counts = read_table(workbook(Notes=[["Soak test"]], Data=rows), timezone="UTC")
    assert (counts.start, counts.within) == (MARCH_18, FOUND)
