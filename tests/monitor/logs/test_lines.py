import codecs
import tracemalloc

import pytest

from monitor.domain.errors import RelmonError
from monitor.logs.limits import LINE_BYTES
from monitor.logs.options import ReadOptions
from monitor.logs.parser import LogParser
from tests.monitor.logs.reading import at, read, start

T0, T1 = "2026-03-20 13:00:10", "2026-03-20 13:00:20"
LOG = f"{T0} ERROR café\n{T1} ERROR Größe\n"


@pytest.mark.parametrize(
    "data",
    [
        LOG.encode("utf-8-sig"),
        LOG.encode("utf-16"),
        LOG.encode("utf-16-le"),
        LOG.encode("utf-16-be"),
        codecs.BOM_UTF16_BE + LOG.encode("utf-16-be"),
        LOG.encode("utf-32"),
        LOG.encode("cp1252"),
        LOG.replace("\n", "\r\n").encode(),
        LOG.replace("\n", "\r").encode(),
        LOG.replace("\n", "\n\ufeff").encode(),
        bytes(5000) + LOG.encode(),
        LOG.replace("\n", "\0\0\0", 1).encode(),
    ],
    ids=lambda data: data[:24].hex(),
)
def test_however_a_log_was_saved_it_reads_the_same_a_byte_at_a_time(data):
    reading = start()
    for index in range(len(data)):
        reading.feed(data[index : index + 1]).restart()
    assert reading.outcome == start().feed(data).outcome == start().feed(LOG).outcome
    assert reading.texts == ["café", "Größe"]


def test_one_bad_byte_spoils_no_other_character():
    assert start().feed(f"{T0} ERROR é".encode() + b"\x81\n").texts == ["é\ufffd"]


def test_a_half_written_line_waits():
    reading = start().feed(f"{T0} ERROR caf".encode() + b"\xc3")
    assert reading.matches == []
    assert reading.feed(b"\xa9\n").texts == ["café"]


def test_a_flush_takes_the_last_line_once():
    reading = start().feed(f"{T0} ERROR x")
    assert reading.parser.pending
    assert reading.flush().times == [at(T0)]
    assert not reading.restart().parser.pending
    assert reading.flush().feed("yz").flush().feed("\n").times == [at(T0)]
    assert reading.feed(f"{T1} ERROR next\n").times == [at(T0), at(T1)]


@pytest.mark.parametrize(
    "line",
    [
        "2026-03-20T15:00:20.5+02:00 ERROR x",
        "ERROR 2026-03-20 15:00:20 +0200 x",
        '{"level":50,"time":"2026-03-20T15:00:20+02:00"}',
        '{"time":1774011620123,"level":30}',
        "2026-03-20 13:00:20 Everything is fine",
    ],
)
def test_a_flush_anywhere_in_a_line_does_no_harm(line):
    whole = read(f"{T0} INFO up", line)
    for cut in range(1, len(line) + 1):
        reading = read(f"{T0} INFO up").feed(line[:cut]).flush().restart().feed(line[cut:] + "\n")
        assert len(reading.matches) == len(whole.matches), line[:cut]
        assert reading.spans == whole.spans, line[:cut]


def test_a_huge_line_is_read_in_bounded_memory():
    reading = start().feed(f"{T0} ERROR ")
    piece = b"x" * 1_000_000
    tracemalloc.start()
    for _ in range(100):
        reading.feed(piece)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * LINE_BYTES
    assert reading.restart().feed(f"\n{T1} ERROR next\n").times == [at(T0), at(T1)]
    assert "line 1" in reading.problems["long_line"].message


@pytest.mark.parametrize("extra", [0, 1])
def test_the_line_limit_is_exact(extra):
    line = f"{T0} INFO ".ljust(LINE_BYTES - 6 + extra) + "needle"
    reading = start(match="needle").feed(line + "\r\n")
    assert (len(reading.matches), len(reading.problems)) == (1 - extra, extra)


@pytest.mark.parametrize(
    "filler", ["[", '"', " ", "1", "a=", "{", '{"a":', "\\", "a.", "\x1b[", "-"]
)
@pytest.mark.parametrize("header", ["", "{", f"{T0} ", f"{T0} ERROR ", "<11>Mar 20 13:00:10 a b: "])
def test_the_line_after_a_long_odd_one_is_read(header, filler):
    reading = read(f"{T0} INFO up", header + filler * 100_000, f"{T1} ERROR next")
    assert reading.times[-1] == at(T1)


def test_a_damaged_snapshot_is_refused_by_name():
    with pytest.raises(RelmonError, match=r"app\.log.*damaged"):
        LogParser("app.log", ReadOptions(), b"\xc1")
