import re
from datetime import UTC, datetime, timedelta

import pytest

from monitor.logs.formats import BY_NAME, FORMATS
from monitor.logs.timestamps.finding import StampFinder, Style
from monitor.logs.timestamps.shapes import BUILT_IN
from tests.monitor.logs.reading import at, read

START = datetime(2026, 3, 20, 13, 4, 5, 678_901, tzinfo=UTC)
TIMES = [START + timedelta(seconds=20 * step) for step in range(4)]
each_format = pytest.mark.parametrize("format_", FORMATS, ids=lambda format_: format_.name)


def sample(format_):
    messages = ["ready", "the cart is gone", "retried after ERROR [error] level=error", "done"]
    return [format_.line(t, t == TIMES[1], text) for t, text in zip(TIMES, messages, strict=True)]


@each_format
def test_the_error_line_alone_matches_at_its_own_time(format_):
    reading = read(*sample(format_))
    first, failed, _, last = (at(time) // format_.step * format_.step for time in TIMES)
    assert [(match.time, match.resolution) for match in reading.matches] == [(failed, format_.step)]
    assert reading.spans == [(first, last)]
    assert set(reading.problems) <= {"no_date"}


@each_format
def test_the_text_is_the_message_alone(format_):
    [text] = read(*sample(format_)).texts
    tagged = format_.name.startswith("logcat")
    if "‹path›" in format_.template:
        assert re.fullmatch(r"GET /the-cart-is-gone 50\d", text)
    else:
        assert text.endswith(": the cart is gone") if tagged else text == "the cart is gone"


@each_format
def test_a_pattern_replaces_the_level(format_):
    reading = read(*sample(format_), match="retried.after")
    assert reading.times == [at(TIMES[2]) // format_.step * format_.step]


def test_every_built_in_shape_has_a_sample():
    styles = [Style() for _ in FORMATS]
    for style, format_ in zip(styles, FORMATS, strict=True):
        StampFinder(style, None).in_text(sample(format_)[0])
    assert {style.shape for style in styles} >= set(BUILT_IN) - {"uptime"}


@pytest.mark.parametrize("name", ["docker", "docker-colour", "cri"])
def test_the_line_comes_out_of_its_container_wrapper(name):
    [match] = read(*sample(BY_NAME[name])).matches
    assert match.line.removeprefix("2026-03-20 13:04:25,678 ") == "ERROR the cart is gone"


@pytest.mark.parametrize(
    "line",
    [
        "2026-03-20 13:00:00 INFO ERROR is what the peer said",
        "2026-03-20 13:00:00 WARN [main] ERROR IN CONTACTING RM",
        "2026-03-20 13:00:00 [ERROR-handler] INFO fine",
        "2026-03-20 13:00:00 - error - INFO - a logger named error",
        "2026-03-20 13:00:00 uvicorn.error INFO started",
        "2026-03-20 13:00:00 info ERROR is what the peer said",
        "2026-03-20 13:00:00 the peer has returned ERROR 5",
        "2026-03-20 13:00:00 Critical section entered",
        "2026-03-20 13:00:00 C:\\logs opened",
        "alert | 2026-03-20 13:00:00 INFO a container named alert",
        "<14>Mar 20 13:00:00 rig7 cart: error rate is 0",
        "<11>Mar 20 13:00:00 rig7 cart: INFO written to standard error",
        "Mar 20 13:00:00 rig7 cart: gave up after ERROR 5",
        'ts=2026-03-20T13:00:00Z msg="saw level=error" level=info',
        '{"time":"2026-03-20T13:00:00Z","level":"info","msg":"ERROR","error":"x"}',
        '{"time":"2026-03-20T13:00:00Z","level":0,"msg":"ERROR"}',
    ],
)
def test_a_level_word_elsewhere_is_not_the_level(line):
    assert read(line).matches == []


@pytest.mark.parametrize("form", ["- {} - {} - x", "| {} | {} | x", "{}:{}:x"])
@pytest.mark.parametrize("name", ["trace", "debug", "notice", "warning"])
def test_a_logger_named_like_a_level_hides_no_error(form, name):
    levels = ["INFO"] * 200 + ["ERROR", "INFO"]
    lines = (f"2026-03-20 13:00:00 {form.format(name, level)}" for level in levels)
    assert len(read(*lines).matches) == 1


@pytest.mark.parametrize(
    ("time_format", "line", "expected"),
    [
        ("%d/%m/%Y %H:%M:%S", "01/02/2026 03:04:05 ERROR x", "2026-02-01 03:04:05"),
        ("%m/%d/%y %I:%M %p", "rig7 1/2/26 3:04 PM ERROR x", "2026-01-02 15:04"),
        ("%Y%m%d%H%M%S", "20260102030405 ERROR x", "2026-01-02 03:04:05"),
        ("%Y.%j %Hh%Mm%S.%f%z", "2026.033 03h04m05.25-0100 ERROR x", "2026-02-02 04:04:05.25"),
        ("%H:%M:%S %d/%m/%Y", "[03:04:05 01/02/2026] ERROR x", "2026-02-01 03:04:05"),
        ("%d/%m/%Y %T", "01/02/2026 03:04:05,250 ERROR x", "2026-02-01 03:04:05.25"),
        ("%d/%m/%Y %T", '{"time":"01\\/02\\/2026 03:04:05","level":50}', "2026-02-01 03:04:05"),
        ("%s", "id 1770000000 ERROR x", "2026-02-02 02:40"),
    ],
)
def test_time_format(time_format, line, expected):
    assert read(line, time_format=time_format).times == [at(expected)]


def test_an_access_log_is_read_with_a_pattern():
    line = '10.0.0.1 - - [20/Mar/2026:13:00:00 +0100] "GET / HTTP/1.1" %d 12'
    assert read(line % 200, line % 503, match=r'" 5\d\d ').times == [at("2026-03-20 12:00")]


def test_a_file_may_change_its_format():
    lines = [line for format_ in FORMATS[:3] for line in sample(format_)]
    lines += sample(BY_NAME["json"]) + sample(BY_NAME["field-first"]) + sample(BY_NAME["glog"])
    assert [time // 1_000_000 for time in read(*lines).times] == [at(TIMES[1]) // 1_000_000] * 6
