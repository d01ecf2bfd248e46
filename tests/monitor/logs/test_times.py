import time

import pytest

from monitor.domain.events import BuildStart
from monitor.logs.options import ReadOptions
from monitor.logs.timestamps.months import months_named
from tests.monitor.logs.cldr_months import cldr_months
from tests.monitor.logs.reading import NOW, at, read, start


def instants(*times):
    return [(at(time), at(time)) for time in times]


def info(*times):
    return [f"{time} INFO on" for time in times]


def test_a_december_line_read_in_january_is_last_years():
    lines = ["Dec 31 23:59:58 rig7 cart: ERROR a", "Jan  1 00:00:01 rig7 cart: ERROR b"]
    reading = read(*lines, now=at("2026-01-05"))
    assert reading.times == [at("2025-12-31 23:59:58"), at("2026-01-01 00:00:01")]


def test_a_missing_year_comes_from_when_the_file_was_written():
    reading = read("Feb 29 10:00:00 rig7 cart: ERROR a", modified=at("2020-04-01"))
    assert reading.times == [at("2020-02-29 10:00")]


def test_a_yearless_line_some_days_ahead_is_not_last_years():
    reading = read("Mar 20 10:00:00 rig7 cart: INFO a", "Mar 27 10:00:00 rig7 cart: ERROR b")
    assert reading.times == [at("2026-03-20 10:00")]


def test_times_with_no_date_pass_midnight():
    reading = read("23:59:58.000 [main] ERROR a", "00:00:01.000 [main] ERROR b")
    assert reading.times == [at("2026-03-19 23:59:58"), at("2026-03-20 00:00:01")]
    assert not reading.problems["no_date"].blinding


def test_the_repeated_hour_runs_forward():
    clock = ["01:50", "02:10", "02:50", "02:05", "02:55", "03:05"]
    lines = [f"2025-10-26 {time}:00 ERROR x" for time in clock]
    utc = ["25 23:50", "26 00:10", "26 00:50", "26 01:05", "26 01:55", "26 02:05"]
    assert read(*lines, timezone="Europe/Paris").times == [at(f"2025-10-{time}") for time in utc]


def test_offsets_may_be_mixed():
    stamps = ["13:00:00Z", "14:00:00+01:00", "08:00:00-0500", "22:00:00", "13:00:00 UTC"]
    reading = read(*(f"2026-03-20T{stamp} ERROR x" for stamp in stamps), timezone="Asia/Tokyo")
    assert reading.times == [at("2026-03-20 13:00")] * 5


def test_the_default_zone_is_the_local_one(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "EST5")
        time.tzset()
        reading = read("2026-03-20 08:00:00 ERROR x", timezone=None)
    time.tzset()
    assert reading.times == [at("2026-03-20 13:00")]


def test_an_ambiguous_date_is_not_guessed():
    reading = read("01/02/2026 10:00:00 INFO a", "01/02/2026 10:00:05 ERROR b")
    assert (reading.matches, reading.spans) == ([], [])
    assert reading.problems["ambiguous_date"].blinding
    assert "time_format" in reading.problems["ambiguous_date"].message


@pytest.mark.parametrize(("later", "day"), [("13/02", "02-01"), ("01/13", "01-02")])
def test_a_later_date_settles_an_ambiguous_one(later, day):
    reading = read("01/02/2026 10:00:05 ERROR b", f"{later}/2026 10:00:00 INFO a")
    assert reading.times == [at(f"2026-{day} 10:00:05")]
    assert not reading.problems["ambiguous_date"].blinding


def test_time_format_settles_the_lines_that_waited():
    reading = read("01/02/2026 10:00:05 ERROR b")
    reading.restart(ReadOptions(time_format="%d/%m/%Y %H:%M:%S", timezone="UTC"))
    assert reading.feed("02/02/2026 09:00:00 INFO a\n").times == [at("2026-02-01 10:00:05")]
    assert reading.problems == {}


def test_an_assumed_place_of_the_year_is_reported():
    reading = read("17/06/09 20:10:40 ERROR x")
    assert reading.times == [at("2017-06-09 20:10:40")]
    assert "time_format" in reading.problems["assumed_year"].message


def test_a_gap_over_span_gap_starts_a_span():
    reading = read(*info("2026-03-20 13:00:00", "2026-03-20 13:01:00", "2026-03-20 13:02:01"))
    assert reading.raw_spans == [
        (at("2026-03-20 13:00:00"), at("2026-03-20 13:01:00")),
        *instants("2026-03-20 13:02:01"),
    ]


def test_no_spans_are_made_unless_wanted():
    assert read(*info("2026-03-20 13:00:00"), span_gap=None).raw_spans == []


@pytest.mark.parametrize(
    "times",
    [("2026-03-18 10:00", "2026-03-19 16:00"), ("2015-03-01 10:00", "2015-03-09 10:00")],
)
def test_two_lines_days_apart_give_both_instants_at_once(times):
    assert read(*info(*times)).spans == instants(*times)


@pytest.mark.parametrize(
    "wild", ["2099-01-01 00:00", "2026-03-21 10:00", "2026-03-20 18:05", "2026-03-20 15:00"]
)
def test_a_wild_time_earns_nothing_and_its_events_take_the_files_clock(wild):
    first, last = "2026-03-20 13:00:00", "2026-03-20 13:00:10"
    lines = [*info(first), f"{wild} ERROR build 7", *info(last)]
    reading = read(*lines, build_pattern=r"build (?P<build>\d)")
    assert reading.spans == [(at(first), at(last))]
    assert (reading.events[0], reading.times) == (BuildStart(at(first), "7"), [at(first)])
    assert "line 2" in reading.problems["wild_time"].message


@pytest.mark.parametrize("ahead", ["2099-01-01 00:00", "2026-03-20 18:05"])
def test_a_last_line_in_the_future_counts_at_once_and_earns_nothing(ahead):
    reading = read(*info("2026-03-20 17:59"), f"{ahead} ERROR x")
    assert reading.times == [at("2026-03-20 17:59")]
    assert reading.flush().spans == instants("2026-03-20 17:59")
    assert reading.problems


def test_a_very_long_jump_waits_for_the_next_line():
    times = ["2025-01-01 10:00:00", "2025-01-01 10:02:00", "2025-06-01 10:00:00"]
    reading = read(*info(*times)).flush()
    assert reading.spans == instants(*times[:2])
    assert reading.feed(f"{times[2]} INFO on\n").spans == instants(*times)


def test_the_clock_recovers_from_a_jump_that_was_let_through():
    reading = read(*info("2026-03-10 13:00", "2026-03-15 13:00"))
    assert instants("2026-03-10 13:05")[0] in reading.feed("2026-03-10 13:05 INFO on\n").spans


def test_a_stream_in_the_wrong_zone_works_and_names_timezone():
    times = [f"2026-03-20 21:00:{second}" for second in (10, 20, 30)]
    reading = start()
    for stamp in times:
        reading.feed(f"{stamp} ERROR x\n")
    assert reading.times == [at(time) for time in times]
    assert reading.spans == [(at(times[0]), at(times[2]))]
    assert "timezone" in reading.problems["time_ahead"].message


@pytest.mark.parametrize(
    "past", [["1970-01-01 00:00:01", "1970-01-01 00:00:02"], ["2001-01-01 00:00:00"]]
)
@pytest.mark.parametrize("place", [0, 1])
def test_a_stray_past_does_not_stretch_the_spans(past, place):
    times = ["2026-03-20 13:00:00", "2026-03-20 13:00:10"]
    reading = start()
    for line in info(*times[:place], *past, *times[place:]):
        reading.feed(line + "\n").flush()
    assert reading.spans == [(at(times[0]), at(times[1]))]


def test_a_failure_before_the_clock_was_set_counts_at_the_first_real_time():
    reading = read("1970-01-01 00:00:01 ERROR x", *info("2026-03-20 13:00"))
    assert reading.times == [at("2026-03-20 13:00")]


def test_a_log_with_only_impossible_times_blinds_and_keeps_its_failures():
    reading = read("2099-01-01 00:00:00 ERROR x")
    assert reading.parser.pending
    assert (reading.flush().times, reading.spans) == ([NOW], [])
    assert reading.problems["no_time"].blinding
    assert not reading.parser.pending


def test_a_late_failure_keeps_its_time():
    reading = read(*info("2026-03-20 13:00"), "2026-03-19 09:00 ERROR x")
    assert (reading.times, reading.spans) == (
        [at("2026-03-19 09:00")],
        instants("2026-03-20 13:00"),
    )


@pytest.mark.parametrize("late", ["03", "08"])
@pytest.mark.parametrize("year", [2015, 2026])
def test_a_sparse_log_out_of_order_keeps_its_times(year, late):
    times = [f"{year}-03-19 {hour}:00" for hour in ("00", "10", late, "12")]
    assert read(*(f"{time} ERROR x" for time in times)).times == [at(time) for time in times]


def test_failures_that_wait_for_a_date_outlive_rotation():
    reading = read("12/02/2026 10:00:00 ERROR x")
    reading.parser = reading.parser.successor()
    assert reading.feed("13/02/2026 10:00:00 INFO on\n").times == [at("2026-02-12 10:00")]


def test_a_last_line_months_later_is_reported_until_another_agrees():
    reading = read(*info("2025-03-01 10:00:00", "2025-03-01 10:00:01", "2025-09-01 10:00:00"))
    assert (len(reading.spans), list(reading.problems)) == (1, ["long_jump"])
    reading.feed("2025-09-01 10:00:01 INFO on\n")
    assert (len(reading.spans), reading.problems) == (2, {})


SHAPES = """
2026-03-20 16:04:05 +03 [64]
2026-03-20 20:04:05.000 +07,"shop",
2026-03-20 03:04:05 -10 [64]
2026-03-20 21:04:05 GMT+8
2026-03-20 18:34:05 UTC+5:30
2026-03-20, 01:04:05 p.m.
20/03/2026 1:04:05 p.\xa0m.
2026/3/20 下午 1:04:05
2026. 3. 20. 오후 1:04:05
2026年3月20日 13:04:05
3月 20, 2026 1:04:05 下午
三月 20, 2026 1:04:05 下午
[20-Mar-2026 13:04:05 UTC]
[20-Mar-2026 14:04:05 Europe/Berlin]
[20-Mar-2026 10:04:05 America/Argentina/Buenos_Aires]
7:M 20 Mar 2026 13:04:05.000
[7] 20 Mar 13:04:05.000
[20Mar2026 13:04:05.000]
[20mars2026 13:04:05.000]
20MAR2026:13:04:05
20. März 2026 13:04:05
20 de marzo de 2026, 13:04:05
20 марта 2026 г., 13:04:05
20-Mrz-2026 13:04:05.000
мар 20 13:04:05
maalis 20 13:04:05
 3月 20 13:04:05
Fr Mär 20 13:04:05 2026
Fri Mar 20 16:04:05 +03 2026
Fri Mar 20 01:04:05 PM UTC 2026
March 20th 2026, 1:04:05 pm
Mar 20, 2026 @ 13:04:05.000
Mar-20 13:04:05.000
mar/20/2026 13:04:05
2026-Mar-20 13:04:05
2026 Mar 20 13:04:05
<189>date=2026-03-20 time=13:04:05
date=2026-03-20 time=14:04:05 tz="+0100"
date="2026-03-20" time="13:04:05"
[2026-03-20][13:04:05]
2026-03-20,13:04:05
2026-03-20 13:04:05:0000
[I 260320 13:04:05 web:7]
[GIN] 2026/03/20 - 13:04:05
2026-03-20-13.04.05.000000
[2026.03.20-13.04.05:000]
20.3.2026 13.04.05
260320 13:04:05
[03.20 13:04:05]
[20.03. 13:04:05]
20/03 13:04:05
.2026-03-20 13:04:05
....2026-03-20 13:04:05
x2026-03-20 13:04:05
\x01Mar 20 13:04:05
134681 node-246 unix.hw start 1774011845
rig7,cart,1774011845000,
type=AVC msg=audit(1774011845.000:31):
- 1774011845 2026.03.20 dn228 Mar 20 05:04:05
- 1774040645 2026.03.20 R02-M1 2026-03-20-13.04.05.000000
"""


@pytest.mark.parametrize("stamp", SHAPES.strip("\n").split("\n"))
def test_each_way_to_write_one_instant_is_read(stamp):
    reading = read(*[f"{stamp} cart gone"] * 2, match="gone")
    assert reading.times == [at("2026-03-20 13:04:05")] * 2
    assert reading.problems == {}


@pytest.mark.parametrize("stamp", ["::1 - [20 Mar 26 10:04 -03]", "Mar 20, 2026 1:04 PM"])
def test_a_named_month_needs_no_seconds(stamp):
    assert read(f"{stamp} gone", match="gone").times == [at("2026-03-20 13:04")]


def test_a_date_and_a_time_under_two_keys_are_joined():
    line = '{"date":"2026-03-18","time":"13:04:05","level":"error"}'
    assert read(line).times == [at("2026-03-18 13:04:05")]


@pytest.mark.parametrize("text", ["+10 items", "-12% left", "-03.5 C", "Europe/Nowhere"])
def test_a_message_is_no_zone(text):
    assert read(f"2026-03-20 13:04:05 {text}", match=".").times == [at("2026-03-20 13:04:05")]


@pytest.mark.parametrize(
    "line",
    [
        "INFO order 1774011845 paid",
        "order 1774011845 paid",
        "worker 3 13:04:05 late",
        "the timer was set 5 13:04:05",
        "wrote /srv/2026-03-20_13:04:05",
        "version 1.20.30.40",
    ],
)
def test_what_only_looks_like_a_time_is_none(line):
    assert read(line, line, match=".").spans == []


def test_a_stray_byte_does_not_hide_a_time_in_a_settled_file():
    lines = [*info(*["2026-03-20 13:00:00"] * 20), ".2026-03-20 13:00:07 gone"]
    assert read(*lines, match="gone").times == [at("2026-03-20 13:00:07")]


def test_the_language_may_change_with_the_month():
    lines = ["Apr 30 23:59:59 rig a: ERROR x", "Mai 01 00:00:01 rig a: ERROR x"]
    assert read(*lines).times == [at("2025-04-30 23:59:59"), at("2025-05-01 00:00:01")]


@pytest.mark.parametrize(("before", "month"), [("paź 31", "11"), ("ruj 30", "10")])
def test_a_name_for_two_months_is_the_one_that_follows_on(before, month):
    lines = [f"{before} 23:59:59 rig a: INFO x", "lis 01 00:00:01 rig a: ERROR x"]
    assert read(*lines).times == [at(f"2025-{month}-01 00:00:01")]


def test_the_month_names_are_the_cldrs():
    pytest.importorskip("babel")
    for number, names in enumerate(cldr_months(), 1):
        assert [name for name in names if number not in months_named(name)] == []


def test_an_epoch_time_gives_the_year_and_zone_to_a_stamp_before_it():
    lines = ["Nov  9 12:01:01 dn228 1131566461 gone", "Nov  9 13:01:01 dn228 gone"]
    times = [at("2005-11-09 20:01:01"), at("2005-11-09 21:01:01")]
    assert read(*lines, match="gone").times == times


def test_an_epoch_time_in_a_message_changes_nothing():
    line = "Mar 20 13:04:05 rig a: ERROR token ends 1131566461"
    assert read(line).times == [at("2026-03-20 13:04:05")]


def test_a_day_and_month_with_no_year_are_not_guessed():
    assert read("[03.04 16:49:06] ERROR x").problems["ambiguous_date"].blinding


def test_times_since_boot_keep_their_gaps_and_carry_on_after_a_restart():
    uptimes = ["   12.500000", "90012.500000", "    0.000000", "   30.000000"]
    lines = [f"[{uptime}] gone" for uptime in uptimes]
    times = read(*lines, match="gone", modified=at("2026-03-10")).times
    assert [(time - times[0]) / 1e6 for time in times] == [0, 90_000, 90_000, 90_030]
