"""Steps a follower over real files as the daemon would, on a clock of its own."""

import gzip
import os
import re
import shutil
from contextlib import contextmanager
from datetime import datetime, timedelta

from monitor.domain.instants import SECOND
from monitor.logs.options import ReadOptions
from monitor.sources.files.follower import Follower

BANNER = b"2026-01-01 00:00:00 INFO server 1.4 starting\n"
OPTIONS = ReadOptions(timezone="UTC")


def lines(first, last=None):
    """Failures numbered `first` to `last`, both included."""
    start = datetime(2026, 1, 1)
    return "".join(
        f"{start + timedelta(seconds=n)} ERROR failure #{n}.\n"
        for n in range(first, (first if last is None else last) + 1)
    ).encode()


def upto(last):
    return list(range(1, last + 1))


def append(path, data):
    with open(path, "ab") as file:
        file.write(data)


def compress(path):
    with open(f"{path}.gz", "wb") as file:
        file.write(gzip.compress(path.read_bytes()))
    path.unlink()


def copy_truncate(path, copy):
    shutil.copyfile(path, copy)
    os.truncate(path, 0)


@contextmanager
def unprivileged():
    """Root may read anything, so become nobody for a while."""
    root = os.geteuid() == 0
    if root:
        os.seteuid(65534)
    try:
        yield
    finally:
        if root:
            os.seteuid(0)


class Rig:
    def __init__(self, folder, restarting=False):
        self.folder = folder
        self.log = folder / "app.log"
        self.restarting = restarting
        self.now = 1_800_000_000 * SECOND
        self.store = {}
        self.found = []
        self.sources = {}
        self.problems = []
        self.follower = None
        self.follow("app.log")

    def __truediv__(self, name):
        return self.folder / name

    def follow(self, *patterns):
        self.patterns = [str(self.folder / pattern) for pattern in patterns]
        self.stop()

    def stop(self):
        if self.follower:
            self.follower.close()
        self.follower = None

    def poll(self, commit=True, **keywords):
        """One poll. Without `commit`, the process is killed before it can save the result."""
        if self.follower is None:
            self.follower = Follower(self.patterns, OPTIONS, dict(self.store))
        poll = self.follower.poll(self.now, **keywords)
        if not commit:
            self.stop()
            return poll
        for key, value in poll.saved.items():
            if value is None:
                del self.store[key]
            else:
                self.store[key] = value
        for batch in poll.batches:
            for event in batch.events:
                number = re.search(r"#(\d+)\.", event.line)
                self.found.append(int(number[1]) if number else event.line)
                self.sources.setdefault(self.found[-1], []).append(batch.file)
        self.problems = poll.problems
        return poll

    def read(self):
        """Poll until nothing is left or awaited. Gives all the failures found so far."""
        for _ in range(1000):
            poll = self.poll()
            if not poll.more and poll.retry_in is None:
                break
            self.wait(poll.retry_in or 0)
        else:
            raise AssertionError("the follower never comes to rest")
        if self.restarting:
            self.stop()
        return self.found

    def wait(self, seconds):
        self.now += round(seconds * SECOND)

    @property
    def codes(self):
        return sorted((problem.code, problem.blinding) for problem in self.problems)
