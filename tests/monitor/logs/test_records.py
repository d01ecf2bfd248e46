import json

import pytest

from monitor.domain.events import BuildStart
from monitor.logs.limits import RECORD_LINES, STORED_CHARS, WAITING_EVENTS
from monitor.logs.options import ReadOptions
from tests.monitor.logs.reading import at, read, start

T0, T1, T2 = (f"2026-03-20 13:00:{second}" for second in (10, 20, 30))
TRACE = [
    "java.lang.IllegalStateException: no cart at 2020-01-01 00:00:00",
    "\tat com.shop.Cart.add(Cart.java:31)",
    "Caused by: org.postgresql.util.PSQLException: ERROR: deadlock",
    "    2026-03-20 13:00:15 ERROR quoted from the peer",
    "\t... 12 more",
]
WRAPPERS = {
    "docker": lambda time, line: json.dumps({"log": line + "\n", "time": time + "Z"}),
    "cri": lambda time, line: f"{time.replace(' ', 'T')}Z stderr F {line}",
    "syslog": lambda time, line: f"<11>Mar 20 {time[11:]} rig7 cart[4]: {line}",
}


@pytest.mark.parametrize("match", [None, "ERROR|Exception"])
def test_a_stack_trace_is_part_of_one_failure(match):
    reading = read(f"{T0} ERROR one", *TRACE, "ERROR: more", f"{T1} ERROR two", match=match)
    assert reading.times == [at(T0), at(T1)]
    assert reading.problems == {}


@pytest.mark.parametrize("match", [None, "ERROR|Exception"])
@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_a_wrapped_stack_trace_is_part_of_one_failure(wrap, match):
    lines = [wrap(T0, line) for line in ["ERROR one", *TRACE]] + [wrap(T1, "ERROR two")]
    assert read(*lines, match=match).times == [at(T0), at(T1)]


@pytest.mark.parametrize("wrap", WRAPPERS.values(), ids=WRAPPERS)
def test_wrapped_exceptions_far_apart_are_separate_failures(wrap):
    lines = [wrap(time, TRACE[0]) for time in (T0, T1)]
    assert read(*lines, match="Exception").times == [at(T0), at(T1)]


def test_a_trace_under_a_warning_is_no_failure():
    assert read(f"{T0} WARN retrying", "Error: refused", *TRACE).matches == []


def test_a_pattern_may_fit_any_line_and_the_match_comes_at_once():
    reading = read(f"{T0} WARN retrying", TRACE[0], match="IllegalState")
    assert [(match.time, match.line) for match in reading.matches] == [(at(T0), TRACE[0])]


@pytest.mark.parametrize(("ignore", "count"), [("drill", 0), ("no cart", 0), ("12 more", 1)])
def test_ignore_sees_the_first_line_and_the_line_that_fit(ignore, count):
    reading = read(f"{T0} WARN drill", *TRACE, match="IllegalState", ignore=ignore)
    assert len(reading.matches) == count


def test_ignore_applies_to_levels():
    assert read(f"{T0} ERROR drill", f"{T1} ERROR real", ignore="drill").texts == ["real"]


@pytest.mark.parametrize(
    "line",
    [
        "ERROR: x",
        "[error] x",
        '{"level":"error","msg":"x"}',
        "2026-13-45 13:00:00 ERROR x",
        "ERROR: cannot parse 2020-01-01 00:00:00",
    ],
)
def test_an_error_with_no_time_counts_at_the_files_clock_and_is_reported(line):
    reading = read(f"{T0} INFO up", line, f"{T1} INFO on")
    assert reading.times == [at(T0)]
    assert "line 2" in reading.problems["untimed_match"].message


def test_a_level_on_the_line_under_the_time_is_no_problem():
    reading = read("Mar 20, 2026 1:00:10 PM com.shop.Cart add", "SEVERE: no cart")
    assert (reading.times, reading.problems) == ([at(T0)], {})


def test_matches_before_the_first_time_wait_for_it():
    count = WAITING_EVENTS + 50
    reading = read(*["ERROR early"] * count)
    assert reading.matches == []
    assert reading.problems["no_time"].blinding
    assert str(count) in reading.problems["no_time"].message
    assert reading.restart().feed(f"{T0} INFO up\n").times == [at(T0)] * count
    assert set(reading.problems) == {"untimed_match"}


def test_builds_come_in_file_order():
    lines = ["Version 1.0", f"{T0} ERROR a", f"{T1} INFO Version 1.1", f"{T2} ERROR b"]
    events = read(*lines, build_pattern=r"Version (?<build>\S+)").events
    assert events[::2] == [BuildStart(at(T0), "1.0"), BuildStart(at(T1), "1.1")]
    assert [event.text for event in events[1::2]] == ["a", "b"]


def test_matching_sees_more_of_a_line_than_is_kept():
    [match] = read(f"{T0} INFO {'x' * 50_000} needle", match="needle").matches
    assert len(match.line) == STORED_CHARS


def test_a_pattern_sees_through_json_escapes():
    line = json.dumps({"time": T0, "msg": "café closed"})
    assert read(line, match="^café").times == [at(T0)]


@pytest.mark.parametrize("lines", [[], ["", " "], ["Cart 1.0", "====", "starting"]])
def test_a_banner_is_no_problem(lines):
    assert read(*lines).problems == {}


def test_a_log_with_no_times_blinds_until_one_comes():
    reading = read(*["just words"] * 5)
    problem = reading.problems["no_time"]
    assert problem.blinding
    assert all(part in problem.message for part in ("app.log", "line 1", "time_format"))
    assert reading.feed(f"{T0} INFO up\n").problems == {}


def test_a_log_that_stops_having_times_blinds():
    reading = read(f"{T0} ERROR up", *["just words"] * RECORD_LINES)
    assert reading.problems == {}
    assert reading.feed("ERROR: past the end of any record\n").problems["no_time"].blinding
    assert len(reading.matches) == 2


def test_a_log_with_no_levels_blinds_and_earns_no_time():
    reading = read(*(f"{time} some words" for time in (T0, T1, T2)))
    assert reading.problems["no_level"].blinding
    assert "match" in reading.problems["no_level"].message
    assert reading.spans == []
    reading.restart(ReadOptions(match="words", timezone="UTC")).feed(f"{T2} more words\n")
    assert (reading.times, reading.spans) == ([at(T2)], [(at(T2), at(T2))])
    assert reading.problems == {}


def test_a_successor_knows_the_format_but_not_the_past():
    reading = read("13/02/2026 10:00:00 INFO up", "ERROR: untimed")
    following = start()
    following.parser = reading.parser.successor()
    assert following.feed("01/03/2026 10:00:00 ERROR x\n").times == [at("2026-03-01 10:00")]
    assert following.problems == {}


def test_a_renamed_file_reports_under_its_new_name():
    reading = read(*["just words"] * 5)
    reading.parser.file = "app.log.1"
    assert reading.parser.feed(b"", now=0, modified=0).file == "app.log.1"
    assert reading.problems["no_time"].file == "app.log.1"
