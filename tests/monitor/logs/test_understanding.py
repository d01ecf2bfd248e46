"""The guard, the safety net, and what counts as testing."""

import json
import re
from datetime import datetime, timedelta

import pytest

from monitor.domain.errors import RelmonError
from monitor.domain.events import DISTINCT, LEFT_OUT
from monitor.domain.instants import HOUR, MINUTE, SECOND
from monitor.domain.uncounted import uncounted
from monitor.logs.limits import LINE_BYTES
from monitor.logs.options import ReadOptions
from monitor.logs.read import read_log
from tests.monitor.logs.reading import NOW, at, read, start

FIRST = datetime(2026, 3, 20, 10)


def minutes(messages):
    return [f"{FIRST + timedelta(minutes=n):%FT%T}Z {text}" for n, text in enumerate(messages)]


def blinding(reading):
    return [code for code, problem in reading.problems.items() if problem.blinding]


@pytest.mark.parametrize(
    "messages",
    [
        ["INFO up", *["tick"] * 30],
        ["INFO up", *["tick"] * 3],
        [*["tick"] * 30, "INFO a stray"],
        [*["INFO up"] * 30, *["tick"] * 8],
        [*["tick"] * 9, "INFO a stray"] * 5,
        ["rig ntp[1]: INFO synced", "rig ntp[1]: INFO synced", "rig shop[2]: tick"] * 10,
    ],
)
def test_a_few_levels_do_not_switch_off_the_guard(messages):
    assert blinding(read(*minutes(messages))) == ["no_level"]


@pytest.mark.parametrize(
    "messages",
    [
        ["INFO up", "tick"] * 30,
        ["rig shop[2]: INFO up", *["rig systemd[1]: Started a.", "rig CRON[3]: (a) CMD"] * 20],
    ],
)
def test_a_log_that_is_mostly_understood_is_not_held_up(messages):
    assert read(*minutes(messages)).problems == {}


def test_a_banner_with_no_levels_is_no_change_of_format():
    assert read(*minutes(["INFO up"]), *minutes(["banner"]) * 40).problems == {}


def test_a_stretch_with_no_levels_earns_nothing_even_once_it_is_over():
    reading = read(*minutes(["INFO up", *["tick"] * 10, *["INFO on"] * 10]))
    assert (blinding(reading), set(reading.problems)) == ([], {"format_changed"})
    assert reading.unwatched == [(at(FIRST) + MINUTE, at(FIRST) + 10 * MINUTE)]


@pytest.mark.parametrize("line", ["day 79 at 10h00m00 INFO on", "INFO:root:on", "on"])
def test_times_that_stop_being_readable_blind(line):
    reading = read(*minutes(["INFO up"] * 3), *[line] * (200 if line == "on" else 10))
    assert blinding(reading) == ["no_time"]
    assert "line 4" in reading.problems["no_time"].message
    assert blinding(reading.feed(minutes(["INFO back"] * 9)[-1] + "\n")) == []
    assert reading.unwatched == [(at(FIRST) + 2 * MINUTE, at(FIRST) + 8 * MINUTE)]


@pytest.mark.parametrize("setting", [{"ignore": "shop"}, {"also_match": "gone"}])
def test_a_program_with_no_levels_can_be_settled(setting):
    messages = ["rig a[1]: INFO up", "rig shop[2]: gone", *["rig shop[2]: tick"] * 10]
    assert read(*minutes(messages), **setting).problems == {}


@pytest.mark.parametrize(
    "line",
    [
        "2026-03-20T10:00:30Z job 17 failed for user alice",
        "2026-03-20T10:00:30Z Connection failed: no route",
        "shop: cannot open database",
        "java.sql.SQLException: no table",
        "no cart at shop.pl line 9.",
        '{"level":40,"timestamp":"2026-03-20T10:00:30Z","message":"no cart"}',
    ],
)
def test_the_net_reports_a_line_and_its_pattern_settles_it(line):
    first, last = minutes(["INFO up", "INFO on"])
    reading = read(first, line, last)
    assert (reading.matches, [each.line for each in reading.uncounted]) == ([], [line])
    told = uncounted(1, reading.uncounted)
    assert told.withholds
    pattern = re.search(r"also_match = \['(.*?)'\]", told.message)[1]
    counted, ignored = (read(first, line, last, **{k: pattern}) for k in ("also_match", "ignore"))
    assert (len(counted.matches), counted.uncounted) == (1, [])
    assert (ignored.matches, ignored.uncounted) == ([], [])


def test_the_net_reports_a_last_line_once_when_the_log_falls_quiet():
    reading = read(*minutes(["INFO up", "cannot go on"]))
    assert reading.parser.pending
    assert len(reading.flush().restart().flush().uncounted) == 1
    assert len(reading.feed(minutes(["INFO on"] * 3)[-1] + "\n").uncounted) == 1


def test_errors_that_match_leaves_out_are_shown_and_withhold_nothing():
    lines = minutes(["ERROR mine", "ERROR other", "ERROR drill", "it failed", "INFO on"])
    reading = read(*lines, match="mine", ignore="drill")
    assert [(each.text, each.marks) for each in reading.uncounted] == [("other", LEFT_OUT)]


def test_only_work_and_failures_show_testing():
    lines = minutes(
        ["INFO served", "INFO served", "INFO ping", "INFO ping", "ERROR x", "INFO ping"]
    )
    reading, first = read(*lines, work_pattern="served", counts_work=True), at(FIRST)
    assert reading.spans == [(first, first + MINUTE), (first + 4 * MINUTE,) * 2]
    assert reading.work == {first: 1, first + MINUTE: 1}
    assert sum(lines for lines, _ in reading.traffic.values()) == 6


def test_traffic_tells_varied_lines_from_one_line_with_varied_numbers():
    def variety(texts):
        reading = read(*(f"2026-03-20T10:00:{n:02}Z INFO {text}" for n, text in enumerate(texts)))
        return reading.traffic[at(FIRST)][1].bit_count()

    assert variety(f"ping {n**3:x}" for n in range(9)) == 1
    assert variety(["order paid", "cart shown", "signed in", "stock counted"]) == 4


def test_on_arrival_a_line_counts_when_it_is_read_and_a_backlog_earns_nothing():
    options = {"time_format": "arrival", "watching_since": NOW - HOUR}
    reading = start(**options).feed("INFO:root:up\n")
    reading.now = reading.modified = NOW + 9 * SECOND
    reading.feed("ERROR:root:one\nTraceback (most recent call last):\n  File\nKeyError: 1\n")
    assert (reading.times, reading.spans) == ([reading.now], [(NOW, reading.now)])
    reading.now = NOW + HOUR
    reading.restart(ReadOptions(time_format="arrival", watching_since=reading.now))
    reading.feed("ERROR:root:two\nERROR:root:three\n")
    assert [match.marks for match in reading.matches] == [0, DISTINCT, DISTINCT]
    assert (reading.unwatched, reading.problems) == ([(NOW + 9 * SECOND, NOW + HOUR)], {})


def test_arrival_is_suggested_for_a_log_with_no_times_and_refused_outside_the_daemon(tmp_path):
    assert "arrival" in read(*["INFO:root:up"] * 5).problems["no_time"].message
    with pytest.raises(RelmonError, match="relmon run"):
        list(read_log(str(tmp_path), ReadOptions(time_format="arrival")))


def test_pieces_of_a_line_that_docker_cut_are_joined_for_each_stream():
    text = json.dumps({"msg": "é" * 4000, "level": "error"}) + "\n"
    pieces = [(text[:16_384], "stderr"), ("INFO between\n", "stdout"), (text[16_384:], "stderr")]
    rows = (
        {"log": log, "stream": stream, "time": "2026-03-20T10:00:00Z"} for log, stream in pieces
    )
    assert read(*map(json.dumps, rows)).texts == ["é" * 4000]


def otlp(*records):
    resource = {"attributes": [{"key": "service.name", "value": {"stringValue": "cart"}}]}
    rows = [
        {"observedTimeUnixNano": f"{at(FIRST) + n}000", "body": {"stringValue": body}, **fields}
        for n, (body, fields) in enumerate(records)
    ]
    return json.dumps(
        {"resourceLogs": [{"resource": resource, "scopeLogs": [{"logRecords": rows}]}]}
    )


@pytest.mark.parametrize("skim", [False, True])
def test_opentelemetry_has_many_records_to_a_line_which_may_be_large(skim):
    stack = [{"key": "exception.stacktrace", "value": {"stringValue": "KeyError\n  at f"}}]
    line = otlp(
        *[("ERROR " + "x" * 900, {"severityNumber": 9})] * 1200,
        ("one", {"severityNumber": "SEVERITY_NUMBER_ERROR2", "attributes": stack}),
        ("two", {"severityText": "Fatal"}),
        ("ERROR three", {}),
    )
    assert len(line) > LINE_BYTES
    reading = read(line, skim=skim)
    assert (reading.texts, reading.problems) == (["one", "two", "three"], {})
    assert (reading.times[0], reading.matches[0].trace) == (at(FIRST) + 1200, "KeyError\n  at f")


def test_a_damaged_line_of_opentelemetry_blinds():
    line = otlp(("up", {"severityNumber": 9}))
    assert blinding(read(line, line[:-9], line)) == ["broken_records"]
