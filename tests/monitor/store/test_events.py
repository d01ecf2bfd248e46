"""Chunks give back exactly the events that went in, in order."""

import random
from contextlib import closing

import pytest

from monitor.domain.events import Batch, Match
from monitor.store.database import scratch
from monitor.store.events import BEGINNING, Cursor, StoredEvents


@pytest.fixture
def events():
    with closing(scratch()) as db:
        yield StoredEvents(db, 1, 0)


@pytest.mark.parametrize("seed", range(8))
def test_events_come_back_by_time_and_then_by_arrival(events, seed):
    chance, written, clocks = random.Random(seed), [], dict.fromkeys("abc", 0)
    for _ in range(30):
        file, batch = chance.choice("aaabc"), []
        for _ in range(chance.choice((1, 2, 20, 300))):
            clocks[file] += chance.choice((0, 0, 1, 5, -1))
            batch.append(Match(clocks[file], 1, f"line {len(written) + len(batch)}", "text"))
        events.add(file, Batch(file, batch))
        written += [(file, match) for match in batch]
    found = list(events.after(BEGINNING))
    assert [event[2:] for event in found] == sorted(written, key=lambda each: each[1].time)
    for index in (*chance.sample(range(len(found)), 5), len(found) - 1):
        cursor = Cursor(*found[index][:2])
        assert list(events.after(cursor)) == found[index + 1 :]
        assert events.any_after(cursor) == (index + 1 < len(found))


def test_a_sequel_replaces_its_match(events):
    first, other = Match(5, 1, "boom", "boom"), Match(5, 1, "other", "other")
    events.add("a", Batch("a", [first, other]))
    grown = first._replace(trace="at f()", marks=1)
    assert events.add("a", Batch("a", sequels=[grown])) < 5
    assert [event[3] for event in events.after(BEGINNING)] == [grown, other]
