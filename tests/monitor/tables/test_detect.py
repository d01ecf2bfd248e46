import gzip
import os

import pytest

from monitor.domain.errors import RelmonError
from monitor.logs.options import ReadOptions
from monitor.tables.read import is_table, read_table
from tests.programs import loghub

LOG_LINES = [
    "2024-03-05 14:30:{n:02},978 INFO [main] cart opened",
    "2024-03-05 14:30:{n:02},978 ERROR disk full",
    "2024-03-05 14:30:{n:02},978 cart {n} opened",
    "2024-03-05 14:30:{n:02} crashed",
    "20240305-14:30:{n}:606|Cart|4711|opened {n}",
    "240305 1430{n:02} 148 INFO cart: opened",
    "240305 1430{n:02} 148 cart opened",
    "17096490{n:02} cart opened",
    "17096490{n:02}.125\tERROR\tdisk full",
    "17096490{n:02},ERROR,disk full",
    "2024-03-05T14:30:{n:02}Z\tinfo\tcart opened\t{n}",
    "2024-03-05 14:30:{n:02} | ERROR | 12 | disk full",
    '{{"time": 17096490{n:02}, "level": 50, "pid": 7, "msg": "disk full"}}',
    "time=2024-03-05T14:30:{n:02}Z level=error took=5",
    "Mar  5 14:30:{n:02} rig2 cart[7]: timed out, 3, 4",
    "E0305 14:30:{n:02}.000123 4711 cart.cc:12] disk full",
    "03-05 14:30:{n:02}.123  1702  2395 E Cart: disk full",
    "[  {n}.123456] usb 1-1: reset",
    '10.0.0.1 - - [05/Mar/2024:14:30:{n:02} +0000] "GET / HTTP/1.1" 500 12',
    "ERROR disk full",
]


@pytest.mark.parametrize("line", LOG_LINES)
@pytest.mark.parametrize("name", ["app.log", "app.txt", "messages"])
@pytest.mark.parametrize("count", [1, 3, 40])
@pytest.mark.parametrize("banner", ["", "Start time of the test run\n"])
def test_logs_are_not_tables(write, line, name, count, banner):
    text = banner + "".join(line.format(n=n) + "\n" for n in range(count))
    assert not is_table(write(text, name))


def test_real_logs_are_not_tables(write):
    logs = sorted(loghub().glob("*.log"))
    assert logs
    for log in logs:
        assert not is_table(str(log))
        assert not is_table(write(log.read_bytes(), "unnamed.txt"))


@pytest.mark.parametrize("name", ["times.txt", "times.dat", "times.log"])
@pytest.mark.parametrize(
    "text",
    ["3\n33\n146\n", "3\noops\n146\n", "2024-03-05 14:30\n2024-03-06 09:00\n", "FN,IF\n1,3\n"],
)
def test_content_outweighs_the_name(write, name, text):
    assert is_table(write(text, name))


@pytest.mark.parametrize("levels", [("ERROR", "INFO"), ("error", "warn"), ("E", "I"), (50, 30)])
def test_log_records_in_csv_are_never_all_failures_in_silence(write, levels):
    rows = "".join(f"2024-03-05 14:30:0{n},{level},cart\n" for n, level in enumerate(levels))
    path = write("timestamp,level,message\n" + rows)
    assert not is_table(path)
    with pytest.raises(RelmonError, match=r"row 3: .* marks a row that is not a failure"):
        read_table(path)
    assert "Every row counts as a failure" in read_table(path, column="timestamp").notes[0]


def test_a_harmless_record_far_down_is_found(read):
    with pytest.raises(RelmonError, match="row 3002: 'INFO'"):
        read("time,level\n" + "2024-03-05 14:30,ERROR\n" * 3000 + "2024-03-05 14:31,INFO\n")


def test_a_log_with_a_dump_of_numbers_is_a_log(write):
    assert not is_table(write("2024-03-05 14:30:00 INFO weights:\n" + "0.5\n0.25\n" * 20, "a.log"))


def test_compression_does_not_change_the_answer(write):
    assert not is_table(write(gzip.compress(b"2024-03-05 14:30:00 ERROR disk full\n"), "a.log.gz"))
    assert is_table(write(gzip.compress(b"FN,IF\n1,3\n"), "a.csv.gz"))


def test_missing_files_and_folders_are_not_tables(tmp_path):
    assert not is_table(str(tmp_path / "absent.csv"))
    assert not is_table(str(tmp_path))


def test_a_pipe_keeps_its_content(tmp_path):
    pipe = tmp_path / "times.csv"
    os.mkfifo(pipe)
    end = os.open(pipe, os.O_RDWR | os.O_NONBLOCK)
    try:
        os.write(end, b"3\n33\n")
        assert not is_table(str(pipe))
        assert os.read(end, 100) == b"3\n33\n"
    finally:
        os.close(end)


RUST_FRAMES = "stack backtrace:\n" + "".join(
    f"   {n}: core::ops::call_once\n             at /rustc/library/core/src/runtime.rs:{n}9:5\n"
    for n in range(12)
)
LARAVEL_FRAMES = "".join(f"#{n} /srv/app/Kernel.php({n}7): run(1, 2, 'time')\n" for n in range(40))
CSVLOG = (
    '2026-03-20 0{n}:00:00.000 UTC,"shop","shop",49,"[local]",60f.13,{n},"SELECT",'
    '2026-03-20 00:00:00 UTC,9/0,0,{level},00000,"cart",,,,,,,,,"psql"\n'
)
TABULAR_LOGS = {
    "Rust": "[2026-03-20T09:33:55Z INFO  shop] started\n\n"
    "thread 'main' panicked at src/main.rs:3:95:\ncalled `Option::unwrap()` on a `None` value\n"
    + RUST_FRAMES,
    "Laravel": '[2026-03-20 09:33:55] local.ERROR: no cart {"userId":1,"exception":"[object] (Error'
    "(code: 0): no cart at /srv/app/Cart.php:12)\n[stacktrace]\n" + LARAVEL_FRAMES + '"}\n',
    "csvlog": "".join(CSVLOG.format(n=n, level="LOG" if n % 3 else "ERROR") for n in range(9)),
    "a dump of a table": "2026-03-20 09:33:55 [info] timings\ntime,size\n" + "3,4\n5,1\n" * 20,
}


@pytest.mark.parametrize("text", TABULAR_LOGS.values(), ids=TABULAR_LOGS)
@pytest.mark.parametrize("name", ["app.log", "app.csv", "app"])
def test_what_scan_understands_is_a_log(write, text, name):
    assert not is_table(write(text, name))


def test_a_backtrace_with_no_times_is_no_table(write):
    assert not is_table(write("thread 'main' panicked at src/main.rs:3:95:\n" + RUST_FRAMES, "out"))


def test_the_users_own_match_makes_a_log_of_rows_with_no_heading(write):
    rows = "".join(f"2024-03-05 14:30:0{n},disk full\n" for n in range(6))
    assert is_table(write(rows))
    assert not is_table(write(rows), ReadOptions(match="full"))
    assert is_table(write("time,message\n" + rows), ReadOptions(match="full"))


def test_a_log_under_headings_may_open_with_errors_alone(write):
    errors = "timestamp,level,message\n" + "2024-03-05 14:30:00,ERROR,disk full\n" * 1500
    assert is_table(write(errors))
    assert not is_table(write(errors + "2024-03-05 14:31:00,INFO,cart opened\n"))


def test_csvlog_under_headings_is_a_log(write):
    rows = "".join(f"2026-03-20 0{n}:00:00 UTC,49,{'LOG' if n else 'ERROR'}\n" for n in range(9))
    assert not is_table(write("log_time,process_id,error_severity\n" + rows))


def test_descriptions_that_read_like_levels_do_not_make_a_log(write):
    texts = ["Error 5 in cart", "crash", "panic: nil"] * 4
    rows = "".join(f"2024-03-{n + 13} 14:30:00,{text}\n" for n, text in enumerate(texts))
    assert is_table(write("Zeitpunkt,Text\n" + rows))
