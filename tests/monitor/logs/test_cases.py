"""Small logs with model-labelled answers, most of them written by the real programs."""

import json
import random
import re
from pathlib import Path

import pytest

from monitor.counting.signatures import signature
from monitor.domain.events import DISTINCT
from monitor.domain.instants import SECOND
from monitor.logs import parser
from monitor.logs.reader import Reader
from tests.monitor.logs.reading import at, start

FOLDER = Path(__file__).parents[2] / "data" / "cases"
CASES = json.loads((FOLDER / "logs.json").read_text())
NOW = at("2026-12-21 18:00")
each_case = pytest.mark.parametrize("name", CASES)


def whole(data, **options):
    return start(NOW, **options).feed(data, more=True).flush(final=True)


def failures(matches):
    times = []
    for match in sorted(matches):
        if not times or match.time - times[-1] >= 5 * SECOND or match.marks & DISTINCT:
            times.append(match.time)
    return len(times)


@each_case
def test_a_case_gets_its_answer(name):
    case, reading = CASES[name], whole((FOLDER / name).read_bytes())
    blind = any(problem.blinding for problem in reading.problems.values())
    if case.get("never_accept"):
        assert blind or reading.uncounted or not reading.spans or failures(reading.matches) >= 6
        return
    assert not blind
    assert reading.uncounted == []
    if "faults" in case.get("args", []):
        assert len({signature(each.text, each.trace) for each in reading.matches}) == 12
    assert failures(reading.matches) == case.get("failures", failures(reading.matches))
    assert len(reading.matches) == case.get("matches", case.get("failures"))
    assert "first" not in case or reading.times[0] == at(case["first"])


@each_case
def test_a_case_reads_the_same_in_pieces_with_restarts_and_quiet_spells(name):
    data, rng = (FOLDER / name).read_bytes(), random.Random(name)
    split, position = start(NOW), 0
    while position < len(data):
        size = rng.randrange(1, max(80, len(data) // 20))
        split.feed(data[position : position + size], more=True).restart()
        position += size
    assert split.flush(final=True).outcome == whole(data).outcome
    if len(data) < 6000:
        quiet = start(NOW)
        for line in data.splitlines(keepends=True):
            quiet.feed(line).flush()
        assert len(quiet.flush(final=True).matches) == len(split.matches)


@each_case
def test_a_case_has_the_same_failures_with_spaces_at_the_ends_of_its_lines(name):
    data = (FOLDER / name).read_bytes()
    assert whole(re.sub(rb"\r?\n", b"  \n", data)).times == whole(data).times


@each_case
def test_a_case_reads_the_same_inside_a_large_block(name, monkeypatch):
    """Each ordinary line is written many times over, so that the fast reader has runs to skip."""
    data = (FOLDER / name).read_bytes()[:20_000].rpartition(b"\n")[0] + b"\n"
    lines = data.splitlines(keepends=True)
    ordinary = [line for line in lines if (alone := whole(line)).spans and not alone.matches]
    times = 1 + 400 // max(1, len(ordinary))
    large = b"".join(line * times if line in ordinary else line for line in lines)
    monkeypatch.setattr(parser, "SKIM_BYTES", 0)
    assert whole(large).outcome == whole(large, skim=False).outcome


def test_the_fast_reader_is_at_work_around_a_crash(monkeypatch):
    taken, take = [], Reader.take
    monkeypatch.setattr(Reader, "take", lambda *args, **named: taken.append(take(*args, **named)))
    data = (FOLDER / "crashes/traceback.log").read_bytes()
    assert len(whole(data).matches) == data.count(b"Traceback")
    assert len(taken) < data.count(b"\n") / 3
