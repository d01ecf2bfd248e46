"""The waker on real inotify. Tests wait for an event, never for a length of time."""

import errno
import os
import queue
import shutil
import sys
import threading
from pathlib import Path

import pytest

from monitor.sources.files.discovery import waker as module
from monitor.sources.files.discovery.waker import Waker
from monitor.sources.files.follower import Follower
from tests.monitor.sources.files.rig import OPTIONS, append, lines

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs inotify")


class Daemon:
    def __init__(self, folder):
        self.folder = folder
        self.woken = queue.SimpleQueue()
        self.awake = threading.Event()
        self.awake.set()
        self.waker = Waker(self.wake)
        self.followers = {}
        self.barriers = 0
        (folder / "barrier").mkdir()
        self.add("barrier", "barrier/*")

    def wake(self, key):
        self.woken.put(key)
        self.awake.wait()

    def add(self, key, pattern):
        self.followers[key] = Follower([str(self.folder / pattern)], OPTIONS, {})
        self.poll(key)

    def poll(self, key):
        self.followers[key].poll(0)
        self.waker.watch(key, self.followers[key].folders())

    def keys(self):
        """Who was woken since the last call. Events come in order, so a last one marks the end."""
        keys = set()
        for _ in range(3):
            self.barriers += 1
            (self.folder / "barrier" / str(self.barriers)).mkdir()
            while (key := self.woken.get(timeout=30)) != "barrier":
                keys.add(key)
        return keys


@pytest.fixture
def daemon(folder):
    daemon = Daemon(folder)
    assert daemon.woken.get(timeout=30) == "barrier"
    yield daemon
    daemon.awake.set()
    daemon.waker.close()
    for follower in daemon.followers.values():
        follower.close()


def test_only_the_project_concerned_is_woken(daemon, folder):
    for key in "ab":
        daemon.add(key, f"{key}.log")
    assert daemon.keys() == {"a", "b"}
    append(folder / "a.log", lines(1))
    append(folder / "other", lines(1))
    assert daemon.keys() == {"a"}
    append(folder / "b.log.1.gz", b"")
    assert daemon.keys() == {"b"}


def test_reading_wakes_nobody(daemon, folder):
    append(folder / "a.log", lines(1))
    daemon.add("a", "a.log")
    daemon.keys()
    (folder / "a.log").read_bytes()
    daemon.poll("a")
    assert daemon.keys() == set()


def test_a_write_behind_a_link(daemon, folder):
    (folder / "real").mkdir()
    (folder / "real/0.log").touch()
    (folder / "a.log").symlink_to(folder / "real/0.log")
    daemon.add("a", "a.log")
    daemon.keys()
    append(folder / "real/0.log", lines(1))
    assert daemon.keys() == {"a"}


@pytest.mark.parametrize("remove", [shutil.rmtree, lambda path: path.rename(f"{path}-old")])
@pytest.mark.parametrize("seen_missing", [False, True])
def test_a_folder_that_comes_goes_and_comes_back(daemon, folder, remove, seen_missing):
    daemon.add("a", "x/y/*.log")
    daemon.keys()
    (folder / "x/y").mkdir(parents=True)
    assert daemon.keys() == {"a"}
    daemon.poll("a")
    daemon.keys()
    remove(folder / "x/y")
    assert daemon.keys() == {"a"}
    if seen_missing:
        daemon.poll("a")
    (folder / "x/y").mkdir()
    daemon.poll("a")
    daemon.keys()
    assert daemon.waker.watched("a")
    append(folder / "x/y/a.log", lines(1))
    assert daemon.keys() == {"a"}


def test_forgetting_one_project_leaves_its_neighbour(daemon, folder):
    for key in "ab":
        daemon.add(key, "*.log")
    daemon.waker.forget("a")
    daemon.keys()
    append(folder / "a.log", lines(1))
    assert daemon.keys() == {"b"}
    assert (daemon.waker.watched("a"), daemon.waker.watched("b")) == (False, True)


def test_overflow_wakes_everyone(daemon, folder):
    limit = int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())
    if limit > 100_000:
        pytest.skip("the event queue is too long to fill")
    daemon.add("busy", "*.log")
    daemon.add("quiet", "quiet.txt")
    daemon.keys()
    daemon.awake.clear()
    with open(folder / "a.log", "wb", 0) as a, open(folder / "b.log", "wb", 0) as b:
        assert daemon.woken.get(timeout=30) == "busy"
        for _ in range(limit):
            a.write(b"\n"), b.write(b"\n")
    daemon.awake.set()
    while daemon.woken.get(timeout=30) != "quiet":
        pass
    assert not daemon.waker.watched("quiet")
    daemon.poll("quiet")
    assert daemon.waker.watched("quiet")


@pytest.mark.parametrize(
    ("call", "code"), [("add_callback", errno.ENOSPC), ("__init__", errno.EMFILE)]
)
def test_no_watches_left(running, monkeypatch, call, code, caplog):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    waker = Waker(lambda key: None)
    running.poll()
    monkeypatch.setattr(module.inotify.InotifyFD, call, refuse)
    for _ in range(3):
        waker.watch("a", running.follower.folders())
    assert len(caplog.records) == 1 and not waker.watched("a")
    monkeypatch.undo()
    waker.watch("a", running.follower.folders())
    assert waker.watched("a")
    waker.close()


def test_many_folders_share_one_thread(daemon, folder):
    threads = threading.active_count()
    for number in range(100):
        (folder / str(number)).mkdir()
        daemon.add(str(number), f"{number}/a.log")
    assert len(daemon.keys()) == 100
    assert threading.active_count() <= threads
