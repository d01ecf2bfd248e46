"""Times that are read by position are those that the plain reader gives."""

import random
from copy import copy
from datetime import UTC, datetime, timedelta

import pytest

from monitor.domain.instants import HOUR, load_zone
from monitor.logs.entries import read_entry
from monitor.logs.fast.arrays import Lines
from monitor.logs.fast.times import read_times
from monitor.logs.formats import FORMATS, Format
from monitor.logs.lines import decode, strip_colour
from monitor.logs.timestamps.calendar import AmbiguousDateError, Calendar, Context, resolution
from monitor.logs.timestamps.finding import StampFinder, Style
from tests.monitor.logs.reading import NOW

MORE = [
    Format("access", '10.0.‹pid›.7 - - [%d/%b/%Y:%T +0100] "GET /‹message› HTTP/1.1" 200 1'),
    Format("access-v6", '2001:db8:1:‹pid›::7 - - [%d/%b/%Y:%T +0100] "GET / HTTP/1.1" 200 1'),
    Format("russian", "мар %d %T rig7 cart[‹pid›]: ‹level› ‹message›"),
    Format("short-offset", "%F %T -10 [‹pid›] ‹level›:  ‹message›"),
    Format("named-zone", "[%d-%b-%Y %T Europe/Berlin] PHP ‹message›"),
    Format("fortinet", '<‹pid›>date=%F time=%T tz="+0100" msg="‹message›"'),
    Format("bgl", "- ‹epoch› %Y.%m.%d R‹pid› %F-%H.%M.%S.%f RAS ‹level› ‹message›"),
    Format("uptime", "[ 1%d%H%M.%S‹ms›0] ‹message›"),
    Format("short-hour", "%-m/%-d/%Y %-I:%M:%S %p ‹level› ‹message›"),
    Format("twelve-hour", "%I:%M:%S %p ‹level› ‹message›"),
]
ONE_TO_A_LINE = [each for each in FORMATS if "\n" not in each.template and each.name != "otlp"]
EVERY = {format_.name: format_ for format_ in [*ONE_TO_A_LINE, *MORE]}
TWO_TIME_KEYS = {"json-nested-time"}
DAMAGE = [*'0169 :.,-+TZE"{[<=\té', "", " UTC", " PM", " p.m.", "+01:00", " +10", " 下午"]


def compare(texts, zone="UTC", time_format=None):
    """Read the first lines plainly and the rest both ways. Gives the share read by position."""
    style, calendar, context = Style(), Calendar(), Context(load_zone(zone), NOW, NOW)
    finder = StampFinder(style, time_format)
    raws = strip_colour("\n".join(texts).encode()).split(b"\n")
    fast, agreed = {}, 0
    for number, raw in enumerate(raws):
        if number == 30:
            lines = Lines(b"\n".join([*raws[30:], b" " * 200, b""]))
            if stamps := read_times(lines, style, time_format, calendar, context, []):
                columns = (stamps.heads, stamps.ends, stamps.times, stamps.resolutions)
                fast = dict(zip(stamps.rows + 30, zip(*columns, strict=True), strict=True))
        before, lessons = copy(style), calendar.lessons
        stamp = read_entry(decode(raw), finder).stamp if raw.strip() else None
        try:
            time = stamp and calendar.read(stamp, context)
        except AmbiguousDateError:
            time = None
        if number in fast and before.signature == stamps.signature:
            head, end, quick, step = fast[number]
            if abs(quick - context.previous) <= HOUR:
                assert stamp, raw
                assert (lines.block[head:end].decode(), quick) == (stamp[0], time), raw
                assert (step, style.signature) == (resolution(stamp), before.signature), raw
                assert calendar.lessons == lessons, raw
                agreed += 1
        if time and (context.previous is None or 0 < time - context.previous < 2 * HOUR):
            context.previous = time
    return agreed / (len(raws) - 30)


def log(format_, first, seconds, count=300):
    first = datetime.fromisoformat(first).replace(tzinfo=UTC)
    times = (first + timedelta(seconds=seconds * step) for step in range(count))
    return [format_.line(time, False, "fine") for time in times]


@pytest.mark.parametrize("seconds", [1.2345, 431.7777])
def test_every_shape_is_read_by_position_however_far_apart_its_lines(seconds):
    shares = {name: compare(log(EVERY[name], "2026-03-17 09:58", seconds)) for name in EVERY}
    if seconds > 60:
        del shares["uptime"]  # Its made-up clock leaps at midnight.
    assert {name for name, share in shares.items() if share < 0.9} <= TWO_TIME_KEYS


@pytest.mark.parametrize("first", ["2025-10-25 12:00", "2025-03-29 12:00", "2025-12-31 12:00"])
@pytest.mark.parametrize("name", ["python", "rsyslog-classic", "american", "named-zone"])
def test_only_the_hours_around_a_change_of_offset_are_left_out(name, first):
    assert compare(log(EVERY[name], first, 431.7777), "Europe/Paris") > 0.8


@pytest.mark.parametrize(
    "time_format", ["%d/%m/%Y %H:%M:%S", "%Y %j %Hh%Mm%S", "%H:%M:%S %d.%m.%y", "%I:%M %p %d %B %Y"]
)
def test_a_time_format_is_read_by_position_too(time_format):
    texts = log(Format("own", time_format + " ‹level› ‹message›"), "2026-03-01 09:58", 431.7777)
    assert compare(texts, time_format=time_format) > 0.9


@pytest.mark.parametrize("seed", range(2))
def test_damaged_lines_are_left_out_or_read_alike(seed):
    rng, shares = random.Random(seed), []
    for format_ in EVERY.values():
        texts = log(format_, "2026-03-17 23:50", rng.choice([0.7, 9.1, 200.3]), 150)
        for index in rng.sample(range(30, len(texts)), 40):
            line, place = texts[index], rng.randrange(min(70, len(texts[index])))
            texts[index] = line[:place] + rng.choice(DAMAGE) + line[place + rng.randrange(2) :]
        shares.append(compare(texts, rng.choice(["UTC", "Asia/Kolkata"])))
    assert sum(shares) / len(shares) > 0.5
