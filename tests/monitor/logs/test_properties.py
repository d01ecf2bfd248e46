"""Random logs, with the damage that real ones suffer, must read the same in every way."""

import random
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.domain.instants import SECOND
from monitor.logs import parser
from monitor.logs.entries import read_entry
from monitor.logs.fast import candidates
from monitor.logs.formats import BY_NAME, FORMATS
from monitor.logs.lines import strip_colour
from monitor.logs.ranks import ERROR
from monitor.logs.reader import Reader
from monitor.logs.requests import REQUEST_LINES
from monitor.logs.timestamps.finding import StampFinder, Style
from tests.monitor.logs.reading import at, start

SEEDS = 2
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=150)
each_format = pytest.mark.parametrize("format_", FORMATS, ids=lambda format_: format_.name)

MESSAGES = ["served 12 items"] * 40 + [
    *("an error or two", "needle", "NEEDLE drill", "build 1.2", "café", "Zoo", "+0200", "PM"),
    *("at 2020-01-01 00:00:00", "  at a.B(C:1)", "a.BException: needle", "E", "ts=1", "<3>"),
    *("retry failed", "started", "Worker (pid:7) was sent SIGSEGV!", "GET /a 503 1", "panic: x"),
]
STRAYS = [
    *("", " ", "\tat a.B.c(B.java:1)", "    needle", "ERROR: stray", "Caused by: needle", "{}"),
    *("due 2026-03-18 10:00:00", '{"time":"2026-03-18T10:00:00Z"}', "1774000000", "\ufeff"),
    *("Traceback (most recent call last):", "KeyError: 1", "panic: x", "{", "}", "cannot go on"),
]
DAMAGE = [*'0169 :.,-+TZEFI"{}[]<=\t\r\0é', "", "\x1b[0m", " UTC", " PM", "+01:00", "ERROR"]
OPTIONS = [
    {},
    {},
    {"ignore": "drill|served", "span_gap": 2 * SECOND},
    {"build_pattern": r"build (?P<build>\S+)", "timezone": "Europe/Paris"},
    {"match": "needle"},
    {"also_match": "needle", "work_pattern": "served", "counts_work": True},
    {"work_pattern": r"^served \d+|Zoo$", "crashes": False},
    {"counts_work": True},
    {"match": "(?i)needle|Exception", "ignore": "drill|error", "span_gap": 7200 * SECOND},
]
STARTS = [
    "2026-03-18 10:58",
    "2025-10-26 01:50",
    "2025-12-31 23:58",
    "2026-03-20 17:57",
    "2026-03-21 19:58",
]
LEAPS = [-4e8, -7200, -90, -3, 61, 600, 3000, 9000, 200_000, 4e6, 4e8]


def random_log(format_, rng, length):
    time = datetime.fromisoformat(rng.choice(STARTS)).replace(tzinfo=UTC)
    trouble = rng.choice([0.003, 0.02, 0.08])
    lines = []
    for _ in range(length):
        time += timedelta(seconds=rng.uniform(-0.3, 1.5))
        written = time
        if rng.random() < trouble:
            written += timedelta(seconds=rng.choice(LEAPS))
            time = written if rng.random() < 0.3 and abs(written - time).days < 3 else time
        writer = rng.choice(FORMATS) if rng.random() < trouble / 4 else format_
        line = writer.line(written, rng.random() < 0.03, rng.choice(MESSAGES))
        if rng.random() < 2 * trouble:
            place = rng.randrange(len(line))
            line = line[:place] + rng.choice(DAMAGE) + line[place + rng.randrange(2) :]
        lines.append(line)
        while rng.random() < 3 * trouble:
            lines.append(rng.choice(STRAYS))
    return rng.choice(["\n", "\r\n"]).join(lines).encode()


def in_pieces(reading, data, cuts, between=lambda reading: reading):
    edges = [0, *sorted(cuts), len(data)]
    for first, last in pairwise(edges):
        between(reading.feed(data[first:last], more=True))
    return reading.flush()


@pytest.fixture(params=["hyperscan", "portable"])
def matcher(request, monkeypatch):
    if request.param == "hyperscan":
        pytest.importorskip("hyperscan")
    else:
        monkeypatch.setattr(candidates, "_with_hyperscan", lambda expressions: None)
    monkeypatch.setattr(parser, "SKIM_BYTES", 0)
    searches = [
        getattr(candidates, name) for name in candidates.__all__ if name.endswith("_search")
    ]
    for search in searches:
        search.cache_clear()
    yield request.param
    for search in searches:
        search.cache_clear()


def test_skimming_equals_reading_every_line(matcher):
    for format_ in FORMATS:
        rng = random.Random(f"{format_.name} {matcher}")
        data, options = random_log(format_, rng, 300), rng.choice(OPTIONS)
        cuts = [rng.randrange(len(data)) for _ in range(rng.randrange(4))]
        fast = in_pieces(start(**options), data, cuts)
        plain = in_pieces(start(skim=False, **options), data, cuts)
        assert fast.outcome == plain.outcome, format_.name
        assert fast.parser.snapshot() == plain.parser.snapshot(), format_.name


def test_every_line_with_an_error_level_is_a_candidate(matcher):
    search, rng = candidates.trouble_search(True), random.Random(1)
    time = datetime(2026, 3, 20, 13, tzinfo=UTC)
    damage = [*'0159 :.,-+_TEFCm{}[]<>()=*/|;\t\\"é\xa0', "", "\\t", "\\u003c", "\\u003e", "<3>"]
    errors = 0
    for _ in range(4000):
        line = rng.choice(FORMATS).line(time, True, "x y")
        place = rng.randrange(len(line))
        line = line[:place] + rng.choice(damage) + line[place + rng.randrange(2) :]
        raw = strip_colour(line.encode())
        entry = read_entry(raw.decode(), StampFinder(Style(), None))
        if entry.stamp and entry.level and entry.level.rank >= ERROR:
            errors += 1
            assert search(b"x\n" + raw + b"\n"), line
    assert errors > 1000


@pytest.mark.parametrize("line", REQUEST_LINES, ids=lambda line: line.name)
def test_a_5xx_response_is_a_candidate_however_many_lines_resemble_one(line):
    failed = line.sample.replace("‹›", "503").encode() + b"\n"
    search, alike = candidates.cue_search(True), b"read /srv/a 512 bytes\n" * 100
    assert search(failed)
    assert min(search(alike + failed)) >= len(alike)


def test_skimming_passes_over_most_lines_of_every_format(matcher, monkeypatch):
    taken = []
    take = Reader.take
    monkeypatch.setattr(Reader, "take", lambda self, line: take(self, line) or taken.append(line))
    first = datetime(2026, 3, 20, 13, tzinfo=UTC)
    times = [first + timedelta(seconds=1.2345 * step) for step in range(1, 501)]
    slow = set()
    for format_ in FORMATS:
        taken.clear()
        reading = start().feed("".join(format_.line(time, False, "fine") + "\n" for time in times))
        assert reading.spans[-1][1] == at(times[-1]) // format_.step * format_.step
        if sum(map(bool, taken)) > 150:  # A joined object leaves empty lines.
            slow.add(format_.name)
    assert not slow


@each_format
def test_splits_and_restarts_change_nothing(format_):
    for seed in range(SEEDS):
        rng = random.Random(f"{seed} {format_.name}")
        data, options = random_log(format_, rng, 60), rng.choice(OPTIONS)
        cuts = [rng.randrange(len(data)) for _ in range(40)]
        split = in_pieces(start(**options), data, cuts, lambda reading: reading.restart())
        assert split.outcome == in_pieces(start(**options), data, []).outcome, seed


@each_format
def test_flushes_at_any_place_leave_the_count_alone(format_):
    rng = random.Random(format_.name)
    first = datetime(2026, 3, 20, 13, tzinfo=UTC)
    failed = [rng.random() < 0.4 for _ in range(20)]
    times = [first + timedelta(seconds=step) for step in range(20)]
    data = "".join(format_.line(*row, "done") + "\n" for row in zip(times, failed, strict=True))
    reading = in_pieces(start(), data, range(len(data)), lambda reading: reading.flush())
    assert len(reading.matches) == sum(failed)


@each_format
def test_spaces_at_the_ends_of_lines_hide_no_failure(format_):
    first = datetime(2026, 3, 20, 13, tzinfo=UTC)
    lines = (format_.line(first + timedelta(minutes=n), n % 3 == 2, "done") for n in range(9))
    reading = start().feed("\n".join([*lines, ""]).replace("\n", "  \n")).flush()
    assert len(reading.matches) == 3


FRAGMENTS = [
    *DAMAGE,
    *STRAYS,
    *("\n", "\n", "2026-03-20", "13:00:00", "99:99", "0000-00-00 ", "9999-12-31 23:59:59-23:59"),
    *("0001-01-01 00:00:00", "Feb 30 ", "Mar 20 ", "01/02/03 ", '{"log":"', '{"time":', '"level":'),
    *("\\ud800", "١٢", "²", "<11>1 ", " stdout F ", "9" * 5000, "\udcff", "\udcfe", "level="),
]
noise = st.binary(max_size=200) | st.lists(st.sampled_from(FRAGMENTS), max_size=40).map(
    lambda parts: "".join(parts).encode(errors="surrogateescape")
)


@seeded
@given(noise, st.lists(st.integers(0, 200), max_size=6), st.sampled_from(OPTIONS))
def test_any_bytes_are_read_the_same_however_they_are_split(data, cuts, options):
    split = in_pieces(start(**options), data, cuts, lambda reading: reading.restart())
    assert split.outcome == in_pieces(start(**options), data, []).outcome


@seeded
@given(noise, st.sampled_from(["iso", "json", "rfc5424", "field-first", "logfmt"]))
def test_no_bytes_hide_the_error_after_them(data, name):
    time = datetime(2026, 3, 20, 17, 59, 30, tzinfo=UTC)
    before, after = (BY_NAME[name].line(time, failed, "last") for failed in (False, True))
    reading = start().feed(before + "\n").feed(data).feed("\n" + after + "\n").flush()
    assert reading.texts[-1] == "last"
