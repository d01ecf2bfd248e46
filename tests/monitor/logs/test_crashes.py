import json
import re

import pytest

from monitor.domain.events import CRASH, DISTINCT
from monitor.logs.crash_shapes import CRASH_SHAPES, crash_in
from monitor.logs.limits import TRACE_CHARS
from monitor.logs.requests import REQUEST_LINES
from tests.monitor.logs.reading import at, read, start

T0, T1, T2, T3 = (f"2026-03-20T13:0{minute}:00" for minute in range(4))
PYTHON = ["Traceback (most recent call last):", '  File "a.py", line 1, in {}', "KeyError: 'cart'"]
CAUGHT, UNCAUGHT = ([line.format(frame) for line in PYTHON] for frame in ("total", "<module>"))
WRAPPERS = {
    "none": lambda time, line: line,
    "docker": lambda time, line: json.dumps({"log": line + "\n", "time": time + "Z"}),
    "cri": lambda time, line: f"{time}Z stderr F {line}",
    "compose": lambda time, line: f"shop-1  | {line}",
    "kubectl": lambda time, line: f"[pod/shop-7/shop] {time}.000000000Z {line}",
    "syslog": lambda time, line: f"Mar 20 {time[11:]} rig7 shop[4]: " + line.replace("\t", "#011"),
    "rfc5424": lambda time, line: f"<14>1 {time}Z rig7 shop 4 - - {line}",
    "journal": lambda time, line: json.dumps(
        {"__REALTIME_TIMESTAMP": str(at(time)), "PRIORITY": "6", "MESSAGE": line}
        | {"SYSLOG_IDENTIFIER": "shop", "_TRANSPORT": "stdout"}
    ),
    "php-fpm": lambda time, line: f'[{time}] WARNING: [pool a] child 4 said into stderr: "{line}"',
}
REPORTS = {
    "python": UNCAUGHT,
    "python-chained": [*CAUGHT, "", "During handling of the above exception, another:", *UNCAUGHT],
    "python-thread": ["Exception in thread Thread-1 (work):", *CAUGHT],
    "python-group": [
        "  + Exception Group Traceback (most recent call last):",
        '  |   File "a.py", line 1, in <module>',
        "  | ExceptionGroup: two (2 sub-exceptions)",
        "    | Traceback (most recent call last):",
    ],
    "python-after-output": [f"working...{PYTHON[0]}", *UNCAUGHT[1:]],
    "python-syntax": ['  File "a.py", line 3', "    x = (", "        ^", "SyntaxError: unclosed"],
    "php-fpm": ["NOTICE: PHP message: PHP Fatal error:  Uncaught Error: x in /a.php:3"],
    "java": [
        'Exception in thread "main" java.lang.IllegalStateException: no cart',
        "\tat Shop.main(Shop.java:6)",
        "Caused by: java.io.IOException: failed",
    ],
    "node": [
        *("/srv/app.js:8", "  throw new Error('no cart');", "  ^", "", "Error: no cart"),
        *("    at main (/srv/app.js:8:32)", "", "Node.js v20.20.2"),
    ],
    "old-node": ["/srv/app.js:8", "throw err;", "^", "", "TypeError: x", "    at main (/a.js:8:3)"],
    "go": [
        "panic: runtime error: invalid memory address or nil pointer dereference",
        *("[signal SIGSEGV: segmentation violation]", "", "goroutine 1 [running]:", "main.main()"),
        *("\t/srv/main.go:6 +0x165", "exit status 2"),
    ],
    "rust-two-threads": [
        *("thread '<unnamed>' panicked at src/a.rs:3:5:", "no cart"),
        *("thread 'main' panicked at src/a.rs:9:5:", "called `Result::unwrap()` on an `Err` value"),
    ],
    "c++": [
        "terminate called after throwing an instance of 'std::out_of_range'",
        *("  what():  vector", "run.sh: line 3:   41 Aborted                 (core dumped) ./shop"),
    ],
    "dotnet": ["Unhandled exception. System.Exception: no cart", "   at Shop.Main()", "Aborted"],
    "ruby": ["a.rb:3:in 'Integer#/': divided by 0 (ZeroDivisionError)", "\tfrom a.rb:9:in 'main'"],
    "php": [
        "PHP Fatal error:  Uncaught Exception: no cart in /a.php:3",
        *("Stack trace:", "#0 {main}", "Fatal error: Uncaught Exception: no cart in /a.php:3"),
    ],
}


def around(lines, wrap=WRAPPERS["none"], head="INFO shop: ready", then="INFO shop: served"):
    timed = [(T0, f"{T0} INFO up"), (T1, f"{T1} {head}"), *((T1, line) for line in lines)]
    return [wrap(*each) for each in (*timed, (T2, f"{T2} {then}"))]


def settled(*lines, **options):
    return read(*lines, **options).flush(final=True)


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_crash_is_one_failure_behind_any_wrapper(wrap):
    for name, lines in (REPORTS | {each.name: [each.sample] for each in CRASH_SHAPES}).items():
        reading = settled(*around(lines, wrap))
        assert (reading.times, reading.uncounted, reading.problems) == ([at(T1)], [], {}), name


@pytest.mark.parametrize("shape", CRASH_SHAPES, ids=lambda shape: shape.name)
def test_a_shapes_sample_has_that_shape_and_its_cue(shape):
    assert crash_in(shape.sample, levelled=shape.levelled) is shape
    assert crash_in(f"{shape.sample}  ", levelled=shape.levelled) is shape
    assert re.search(shape.cue, shape.sample)
    assert settled(*around([], head=f"INFO the peer said: {shape.sample}")).matches == []
    assert len(settled(*around([], head=f"INFO {shape.sample}")).matches) == shape.levelled


def test_only_a_death_or_the_fatal_level_is_marked():
    lines = [f"{T0} ERROR a", f"{T1} FATAL b", f"{T2} INFO c", *UNCAUGHT, f"{T3} INFO d"]
    lines += [f'{T3[:-2]}30 INFO "GET / HTTP/1.1" 500 1']
    assert [match.marks for match in settled(*lines).matches] == [0, CRASH, CRASH, 0]


@pytest.mark.parametrize(
    "line",
    [
        "systemd[1]: shop.service: Main process exited, code=killed, status=15/TERM",
        "systemd[1]: shop.service: Main process exited, code=exited, status=143/n/a",
        "systemd[1]: shop.service: Failed with result 'exit-code'.",
        "systemd[1]: shop.service: Deactivated successfully.",
        "shop[4]: INFO exited: shop (exit status 0; expected)",
        "shop[4]: WARN stopped: shop (terminated by SIGTERM)",
        "shop[4]: [WARNING] Worker (pid:7) was sent SIGTERM!",
        "shop[4]: shop-1 exited with code 0",
        "shop[4]: Terminated",
        "shop[4]: finished with 0 errors, failed=0, see /var/log/error.log",
        "sshd[4]: Failed password for nobody",
    ],
)
def test_a_clean_stop_and_other_harmless_lines_are_left_alone(line):
    reading = settled(f"{T0}Z rig7 shop[4]: INFO up", f"{T1}Z rig7 {line}")
    assert (reading.matches, reading.uncounted, reading.problems) == ([], [], {})


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
@pytest.mark.parametrize(
    ("head", "lines"),
    [
        ("WARNING cache is cold", CAUGHT),
        ("WARNING retrying", UNCAUGHT),
        ("INFO upload failed, will try again", CAUGHT),
        ("WARN slow", ["java.io.IOException: reset", "\tat a.B.c(B.java:1)", "Caused by: a.Error"]),
        ("WARN slow", ["** (RuntimeError) no cart", "    (shop) lib/cart.ex:9: Cart.total/1"]),
        ("INFO ready", [*UNCAUGHT[:2], "KeyboardInterrupt"]),
        ("INFO ready", ["Exception ignored in: <function A.__del__>", *CAUGHT]),
    ],
)
def test_a_handled_exception_is_no_failure(head, lines, wrap):
    reading = settled(*around(lines, wrap, head))
    assert (reading.matches, reading.uncounted) == ([], [])


def test_what_follows_decides_on_a_whole_traceback_under_an_unrelated_warning():
    lines = around(UNCAUGHT, head="WARNING slow query")
    assert read(*lines[:-1]).problems["open_trace"].blinding
    assert settled(*lines[:-1]).times == [at(T1)]
    assert settled(*lines[:-1], f"{T2} INFO shop: started").times == [at(T1)]
    assert [each.line for each in settled(*lines).uncounted] == [UNCAUGHT[-1]]


def test_a_supervisors_word_of_a_crash_that_was_seen_is_no_second_failure():
    exited = "INFO exited: shop (exit status 1; not expected)"
    assert settled(*around(UNCAUGHT, then=exited), f"{T3} {exited}").times == [at(T1), at(T3)]


def test_a_core_dump_may_be_told_of_late():
    lines = [f"{T0}Z a kernel: shop[7]: segfault at 0 ip 1", f"{T1}Z a systemd-coredump[9]: "]
    assert len(settled(lines[0], lines[1] + "Process 7 (shop) of user 0 dumped core.").matches) == 1


def test_crashes_with_no_time_between_are_distinct_and_their_stretch_earns_nothing():
    reading = settled(*around(REPORTS["go"] * 3))
    assert [match.marks for match in reading.matches] == [CRASH, *[CRASH | DISTINCT] * 2]
    assert reading.unwatched == [(at(T1), at(T2))]


def test_another_programs_lines_may_come_in_the_middle_of_a_record():
    lines = [f"a-1  | {T0} WARNING retrying", f"b-1  | {T0} ERROR real"]
    lines += [line for each in CAUGHT for line in (f"a-1  | {each}", f"c-1  | {T0} INFO on")]
    lines += [f"c-1  | {each}" for each in UNCAUGHT]
    assert settled(*lines).texts == ["real", UNCAUGHT[-1]]


def test_crashes_can_be_switched_off_or_ignored():
    lines = [*around(UNCAUGHT), f'{T3} INFO "GET / HTTP/1.1" 500 1']
    assert settled(*lines, crashes=False).outcome[:4:3] == ([], [])
    assert settled(*lines, ignore="KeyError").texts == ["GET / 500"]


def test_an_ignored_line_hides_its_own_trace_and_nothing_after_it():
    def texts(head, lines):
        reading = settled(*around(lines, head=head), ignore="drill")
        return reading.texts + [each.text for each in reading.uncounted]

    assert texts("ERROR drill", UNCAUGHT) == texts("ERROR drill", REPORTS["java"][1:]) == []
    assert texts("INFO drill", UNCAUGHT) == [UNCAUGHT[-1]]
    assert texts("INFO drill", ["cannot go on"]) == ["cannot go on"]
    assert texts("ERROR drill", ["panic: x"]) == ["panic: x"]
    assert texts("ERROR drill", [f'{T1} INFO "GET / HTTP/1.1" 500 1']) == ["GET / 500"]


def test_a_long_trace_keeps_both_ends_and_reaches_a_match_already_given_out():
    reading = read(f"{T0} ERROR boom")
    for line in [PYTHON[0], *(f'  File "{n}.py", line 1, in f' for n in range(300)), PYTHON[2]]:
        reading.feed(line + "\n")
    [match] = reading.matches
    assert match.trace.startswith(PYTHON[0])
    assert match.trace.endswith('299.py", line 1, in f\n' + PYTHON[2])
    assert len(match.trace) <= TRACE_CHARS


def test_a_line_inside_a_message_forges_no_record():
    line = f"<14>1 {T0}Z rig7 shop 7 - - two lines#012{T1}Z [ERR] it failed"
    assert settled(line).outcome[:4:3] == ([], [])
    assert settled(line + "#012" + "#012".join(UNCAUGHT)).texts == [UNCAUGHT[-1]]


def test_a_json_records_stack_is_its_trace():
    record = {"level": 50, "time": T0, "msg": "boom", "err": {"stack": "TypeError: x\n  at f"}}
    assert read(json.dumps(record)).matches[0].trace == "TypeError: x\n  at f"


@pytest.mark.parametrize("line", REQUEST_LINES, ids=lambda line: line.name)
@pytest.mark.parametrize("level", ["", "INFO "])
def test_a_5xx_response_is_a_failure_and_every_response_is_work(line, level):
    statuses = zip((T0, T1, T2), ("200", "503", "404"), strict=True)
    lines = [f"{time} {level}{line.sample.replace('‹›', status)}" for time, status in statuses]
    reading = settled(*lines, counts_work=True)
    assert (reading.times, reading.problems, reading.uncounted) == ([at(T1)], {}, [])
    assert reading.work == {at(T0): 1, at(T1): 1, at(T2): 1}


@pytest.mark.parametrize(
    "message",
    [
        'DEBUG http://peer:80 "GET /a HTTP/1.1" 503 0',
        'INFO the peer logged "GET /a HTTP/1.1" 503 0',
        'INFO HTTP Request: GET http://peer/a "HTTP/1.1 503 Service Unavailable"',
        "INFO GET /a 503 ms",
        '"GET / HTTP/1.1" 200 5 "-" "ERROR"',
        'INFO - "GET /500 HTTP/1.1" 200 500 "-" "x \\"GET / HTTP/1.1\\" 500 "',
    ],
)
def test_a_status_that_is_not_the_servers_own_is_no_failure(message):
    assert settled(f"{T0} {message}").matches == []


def test_an_access_log_in_json():
    rows = [{"ts": T0, "request": {"uri": "/a"}, "status": status} for status in (200, 502)]
    assert start().feed("".join(json.dumps(row) + "\n" for row in rows)).texts == ["/a 502"]
