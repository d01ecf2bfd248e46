"""A backlog is read on two cores, to the same result."""

import os
import random
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from monitor.logs import parser, second_core
from monitor.logs.fast import blocks
from monitor.logs.formats import BY_NAME
from monitor.logs.parser import Chunk
from monitor.logs.second_core import Task, one_ahead
from tests.monitor.logs.reading import NOW, start
from tests.monitor.logs.test_properties import random_log

two_cores = pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs a second core")


def niceness():
    return os.getpriority(os.PRIO_PROCESS, threading.get_native_id())


@two_cores
def test_the_second_core_yields_to_other_work():
    begun = threading.Event()
    task = Task(lambda: (begun.set(), niceness())[1])
    assert begun.wait(30)
    assert task.result() == min(19, niceness() + 5)


def test_a_call_that_has_not_begun_is_made_by_whoever_needs_it(monkeypatch):
    with ThreadPoolExecutor(1) as helper:
        monkeypatch.setattr(second_core, "_helper", lambda: helper)
        free = threading.Event()
        helper.submit(free.wait, 30)
        assert Task(threading.get_ident).result() == threading.get_ident()
        free.set()


def test_an_error_comes_after_the_items_before_it():
    def items():
        yield from (1, 2)
        raise OSError("no more")

    given = one_ahead(items(), lambda item: True)
    assert (next(given), next(given)) == (1, 2)
    with pytest.raises(OSError, match="no more"):
        next(given)


@pytest.mark.parametrize("name", ["iso", "access", "docker", "colour", "otlp"])
def test_reading_ahead_changes_nothing(name, monkeypatch):
    for module, limit in ((parser, "BACKLOG"), (blocks, "BACKLOG"), (parser, "SKIM_BYTES")):
        monkeypatch.setattr(module, limit, 1)
    data = random_log(BY_NAME[name], random.Random(name), 1000)
    chunks = [Chunk(data[at : at + 9000], NOW, NOW, True) for at in range(0, len(data), 9000)]
    ahead, plain = start(), start(skim=False).feed(data, more=True)
    for batch in ahead.parser.feed_all(chunks):
        ahead.add(batch)
    assert plain.matches
    assert ahead.flush().outcome == plain.flush().outcome
    assert ahead.parser.snapshot() == plain.parser.snapshot()
