import bz2
import gzip
import lzma
import os
import sys

import pytest

from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch
from monitor.domain.instants import SECOND
from monitor.logs import limits
from monitor.logs.options import ReadOptions
from monitor.logs.read import read_log
from tests.monitor.logs.reading import at
from tests.programs import loghub

LOG = b"2020-03-20 13:00:10 INFO up\n2020-03-20 13:00:20 ERROR no newline"


def scan(path, **options):
    items = list(read_log(str(path), ReadOptions(timezone="UTC", **options)))
    batches = [item for item in items if isinstance(item, Batch)]
    times = [event.time for batch in batches for event in batch.events]
    return times, items[len(batches) :], batches


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_known_by_content(tmp_path, pack):
    path = tmp_path / "app.log"
    path.write_bytes(pack(LOG))
    times, problems, batches = scan(path)
    assert (times, problems) == ([at("2020-03-20 13:00:20")], [])
    assert sum(batch.size for batch in batches) == path.stat().st_size


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_standard_input(monkeypatch, pack):
    out, into = os.pipe()
    os.write(into, pack(LOG))
    os.close(into)
    with open(out) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        assert scan("-")[0] == [at("2020-03-20 13:00:20")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(LOG)[:-12], "damaged"),
        (lzma.compress(LOG)[:30] + bytes(60), "damaged"),
        (b"\x28\xb5\x2f\xfd....", "zstd"),
    ],
    ids=["cut", "corrupt", "zstd"],
)
def test_a_file_that_cannot_be_decompressed_is_an_error(tmp_path, content, cause):
    (tmp_path / "app.log").write_bytes(content)
    with pytest.raises(RelmonError, match=rf"app\.log.*{cause}"):
        scan(tmp_path / "app.log")


@pytest.mark.parametrize(("name", "cause"), [("none.log", "no such file"), (".", "folder")])
def test_a_path_that_is_no_file_is_an_error(tmp_path, name, cause):
    with pytest.raises(RelmonError, match=cause):
        scan(tmp_path / name)


def test_decompression_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "DECOMPRESSED_BYTES", 1000)
    (tmp_path / "app.gz").write_bytes(gzip.compress(b"\n" * 2000))
    with pytest.raises(RelmonError, match="expands"):
        scan(tmp_path / "app.gz")


def test_a_finished_file_gets_a_note_however_short(tmp_path):
    (tmp_path / "app.log").write_text("just words\n")
    assert [(item.code, item.blinding) for item in scan(tmp_path / "app.log")[1]] == [
        ("no_time", False)
    ]


def test_the_order_of_a_date_is_found_before_the_file_is_read(tmp_path):
    days = [1] * 300 + [13]
    path = tmp_path / "app.log"
    path.write_text("".join(f"{day:02}/02/2020 10:00:00 ERROR x\n" for day in days))
    times, problems, batches = scan(path)
    assert (times, problems) == ([at(f"2020-02-{day:02} 10:00") for day in days], [])
    assert batches[0].spans[0].start == times[0]


def test_days_of_times_with_no_date_end_when_the_file_was_written(tmp_path):
    path = tmp_path / "app.log"
    path.write_text("".join(f"{hour % 24:02}:00:00.000 ERROR x\n" for hour in range(8, 81, 8)))
    os.utime(path, (0, at("2020-02-04 08:00:01") / SECOND))
    times = scan(path)[0]
    assert (times[0], times[-1]) == (at("2020-02-01 08:00"), at("2020-02-04 08:00"))


@pytest.mark.parametrize(
    ("name", "match", "count", "first"),
    [
        ("Hadoop", None, 152, "2015-10-18 18:04:11.034"),
        ("Apache", None, 595, "2005-12-04 04:47:44"),
        ("HDFS", None, 0, None),
        ("HDFS", " WARN ", 80, "2008-11-09 21:40:43"),
        ("OpenStack", " WARNING ", 31, "2017-05-16 00:00:20.345"),
        ("Linux", "authentication failure", 490, None),
        ("HealthApp", ".", 2000, "2017-12-23 22:15:29.606"),
    ],
)
def test_loghub(name, match, count, first):
    times, problems, _ = scan(loghub() / f"{name}.log", match=match)
    assert len(times) == count
    assert first is None or times[0] == at(first)
    assert not any(problem.blinding for problem in problems)


@pytest.mark.parametrize(("name", "count"), [("Hadoop", 50), ("Apache", 237)])
def test_loghub_times_give_the_known_failures_after_debouncing(name, count):
    failures = []
    for time in sorted(scan(loghub() / f"{name}.log")[0]):
        if not failures or time - failures[-1] >= 5 * SECOND:
            failures.append(time)
    assert len(failures) == count


@pytest.mark.parametrize("name", ["Linux", "HealthApp"])
def test_loghub_logs_with_no_levels_say_so(name):
    assert "no_level" in [problem.code for problem in scan(loghub() / f"{name}.log")[1]]
