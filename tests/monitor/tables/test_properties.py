import csv
import io
import math
from contextlib import suppress
from itertools import accumulate, pairwise

from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from monitor.domain.errors import RelmonError
from monitor.tables.read import Counts, is_table, read_table

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=300,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)

CELLS = st.one_of(
    st.sampled_from(
        [
            *("", "0", "1", "2", "3", "30", "1,234", "1.234", "2,5", "-1", "1e400", "nan", "5 h"),
            *("1:30", "1:30:00", "2024-03-05", "05/03/2024", "31.02.2024 25:00", "1709649000"),
            *("FN", "IF", "FT", "time", "date", "count", "event", "level", "message", "h", "#"),
            *("T", "FC", "CFC", "fault", "type", "week", "hours", "n", "2024-03-06", "2024-W05"),
            *("Total", "End", "INFO", "---", '"', "# note", "²", "٣", "9" * 5000, "a b c"),
        ]
    ),
    st.text(max_size=5),
)
JUMBLES = st.builds(
    lambda rows, separator: "\n".join(map(separator.join, rows)).encode(),
    st.lists(st.lists(CELLS, max_size=5), max_size=8),
    st.sampled_from([",", ";", "\t", " ", "|"]),
)
FLAGS = st.fixed_dictionaries(
    {},
    optional={
        "column": st.sampled_from(["1", "2", "time", ""]),
        "times": st.sampled_from(["gaps", "cumulative"]),
        "counts": st.sampled_from(["1", "2", "3"]),
        "effort": st.sampled_from(["2", "3", "off"]),
        "time_format": st.sampled_from(["%d/%m/%Y", "%M:%S", "%", "%Y%Y"]),
    },
)
MAGIC = st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"PK\x03\x04"])


@seeded
@given(content=st.one_of(JUMBLES, st.builds(bytes.__add__, MAGIC, st.binary())), flags=FLAGS)
def test_any_file_gives_sound_times_or_a_relmon_error(write, content, flags):
    path = write(content, "anything.txt")
    is_table(path)
    with suppress(RelmonError):
        table = read_table(path, **flags)
        if isinstance(table, Counts):
            for marks in ([table.start, *table.ends], [0, *(table.effort or [1])]):
                assert all(a < b < math.inf for a, b in pairwise(marks))
            assert len(table.within) == len(table.at_end) == len(table.effort or table.ends) > 0
            assert min(table.within + table.at_end) >= 0
            return
        assert table.times == sorted(table.times)
        assert all(math.isfinite(time) and (table.dated or time >= 0) for time in table.times)
        assert table.messages is None or len(table.messages) == len(table.times)
        assert table.resolution > 0


@seeded
@given(
    hundredths=st.lists(st.integers(0, 10**7), min_size=1, max_size=12),
    heading=st.sampled_from(
        ["IF", "TBF (hours)", "Time between failures", "FT", "Cumulative time"]
    ),
    separator=st.sampled_from([",", ";", "\t", "|"]),
    marks=st.sampled_from([("", "."), ("", ","), (",", "."), (".", ","), ("\u00a0", ",")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    extras=st.sets(st.sampled_from(["title", "counter", "notes", "empty rows"])),
)
def test_every_style_reads_back_the_same(
    write, hundredths, heading, separator, marks, encoding, newline, quoting, extras
):
    totals = list(accumulate(hundredths))
    values = totals if heading in ("FT", "Cumulative time") else hundredths
    spelling = str.maketrans(dict(zip(",.", marks, strict=True)))
    rows = [["No.", heading, "Notes"]]
    rows += [
        [n, f"{value / 100:,.2f}".translate(spelling), "Lüfter; fan, stopped"]
        for n, value in enumerate(values, 1)
    ]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting)
    if "title" in extras:
        writer.writerow(["Soak test of build 7"])
    for row in rows:
        writer.writerow(row["counter" not in extras : 2 + ("notes" in extras)])
        text.write(newline * ("empty rows" in extras))
    path = write(text.getvalue().encode(encoding), "failures.txt")
    assert is_table(path)
    assert read_table(path, column=heading).times == [total / 100 for total in totals]
    if len(hundredths) < 5 or hundredths[-1] != totals[-2]:  # else taken for a total
        assert read_table(path).times == [total / 100 for total in totals]


@seeded
@given(
    failures=st.lists(st.tuples(st.floats(0, 1e6), st.one_of(CELLS, st.text())), max_size=8),
    unit=st.sampled_from([("s", 1), ("m", 60), ("h", 3600), ("d", 86400)]),
)
@example(failures=[], unit=("h", 3600))
@example(failures=[(0.0, "WARN a;1|2\t3"), (1.125, '=1+1 "\n2,5,,,,,,x')], unit=("h", 3600))
@example(failures=[(1.0, "x" * 200_000)], unit=("h", 3600))
def test_an_export_reads_back_whatever_its_messages_hold(write, failures, unit):
    failures = sorted(failures)
    text = io.StringIO()
    text.write(f"failure,test_time_{unit[0]},timestamp,build,server,file,signature,message\r\n")
    for n, (time, message) in enumerate(failures, 1):
        cell = "'" * message.startswith(("=", "+", "-", "@")) + message
        row = [n, time, "2024-03-05T14:30:00+00:00", "1.4", "", "app.log", cell, cell]
        csv.writer(text).writerow(row)
    path = write(text.getvalue(), "export")
    assert is_table(path)
    table = read_table(path)
    assert (table.times, table.unit) == ([time for time, _ in failures], unit[1])
    for read_back, (_, message) in zip(table.messages, failures, strict=True):
        if message.isascii() and message.isprintable() and not message.startswith("'"):
            assert read_back == message.strip()
