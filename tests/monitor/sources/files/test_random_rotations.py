"""Numbered lines through random rotations, with polls and kills at every stage of each."""

import gzip
import os
import random
from collections import Counter

import pytest

from monitor.sources.files.logfile import LogFile
from tests.monitor.sources.files.rig import BANNER, Rig, append, lines


class Server:
    """Writes and rotates one log. `run` yields after each step that a reader could see."""

    def __init__(self, log, rng, numbers):
        self.log, self.rng, self.numbers = log, rng, numbers
        self.banner = rng.choice([b"", BANNER, BANNER * 20])
        self.appending = rng.random() < 0.7
        self.dated = rng.random() < 0.3
        self.rotations = 0
        self.open()

    def open(self):
        flags = os.O_WRONLY | os.O_CREAT | (os.O_APPEND if self.appending else 0)
        self.file = os.open(self.log, flags, 0o644)
        os.lseek(self.file, 0, os.SEEK_END)
        self.fresh = True

    def write(self, splitting=True):
        count = self.rng.choice([1, 1, 1, 2, 5, 30] * 5 + [2000])
        first = len(self.numbers) + 1
        self.numbers.extend(range(first, first + count))
        data = (self.banner if self.fresh else b"") + lines(first, first + count - 1)
        self.fresh = False
        if splitting and self.rng.random() < 0.3:
            cut = self.rng.randrange(len(data))
            os.write(self.file, data[:cut])
            yield
            data = data[cut:]
        os.write(self.file, data)
        yield

    def maybe_write(self):
        if self.rng.random() < 0.4:
            yield from self.write()

    def in_pieces(self, path, data):
        cuts = sorted(self.rng.randint(0, min(len(data), most)) for most in (12, len(data)))
        for start, end in zip([0, 0, *cuts], [0, *cuts, len(data)], strict=True):
            append(path, data[start:end])
            yield

    def compress(self, path):
        yield from self.in_pieces(f"{path}.gz", gzip.compress(path.read_bytes(), 1))
        path.unlink()
        yield

    def rotate(self):
        self.rotations += 1
        for old in sorted(self.log.parent.glob(f"{self.log.name}[.-]*[0-9]")):
            if self.rng.random() < 0.5:
                yield from self.compress(old)
        target = self.log.with_name(f"{self.log.name}-202601{self.rotations:02}")
        if not self.dated:
            target = self.log.with_name(f"{self.log.name}.1")
            for number in range(self.rotations - 1, 0, -1):
                for suffix in ("", ".gz"):
                    if os.path.exists(old := f"{self.log}.{number}{suffix}"):
                        os.rename(old, f"{self.log}.{number + 1}{suffix}")
                        yield
        if self.rng.random() < 0.5:
            self.log.rename(target)
            yield
            yield from self.maybe_write()
            self.log.touch()
            yield
            yield from self.maybe_write()
            os.close(self.file)
            self.open()
        else:
            yield from self.in_pieces(target, self.log.read_bytes())
            yield from self.maybe_write()
            append(target, self.log.read_bytes()[target.stat().st_size :])
            yield
            os.truncate(self.log, 0)
            self.fresh = True
            yield
        yield from self.maybe_write()
        if self.rng.random() < 0.4:
            yield from self.compress(target)

    def run(self):
        for _ in range(16):
            yield from self.rotate() if self.rng.random() < 0.45 else self.write()
        os.close(self.file)


def play(folder, seed, monkeypatch):
    rng = random.Random(seed)
    rig = Rig(folder)
    rig.follow(rng.choice(["app.log", "app.log*", "*.log", "*"]))
    names = ["app.log", "web.log"] if "app" not in rig.patterns[0][-8:] else ["app.log"]
    numbers = []
    for name in names:
        # With nothing known of app.log, app.log.1 would be taken for a log of its own.
        append(folder / name, BANNER)
    servers = [Server(folder / name, rng, numbers).run() for name in names]
    rig.read()

    def advance():
        if servers and next(server := rng.choice(servers), "done") == "done":
            servers.remove(server)

    def interrupted(real):
        def call(*arguments):
            while rng.random() < racing:
                advance()
            return real(*arguments)

        return call

    # The servers also move on in the middle of a poll, between the follower's system calls.
    racing = rng.choice([0, 0.05, 0.3])
    monkeypatch.setattr(LogFile, "opened", interrupted(LogFile.opened))
    monkeypatch.setattr(os, "pread", interrupted(os.pread))
    polling, killing = rng.choice([0.03, 0.3, 1]), rng.choice([0, 0.1, 0.5])
    while servers:
        advance()
        if rng.random() < polling:
            rig.poll(
                commit=rng.random() >= killing, budget=rng.choice([50, 5000, 1 << 24, 1 << 24])
            )
            rig.wait(0.001)
            if rng.random() < killing:
                rig.stop()
    monkeypatch.undo()
    found = Counter(rig.read())
    rig.stop()
    written = Counter(numbers)
    assert (list(written - found)[:5], list(found - written)[:5]) == ([], [])
    assert rig.codes == []
    assert {file for files in rig.sources.values() for file in files} <= {
        str(folder / name) for name in names
    }


@pytest.mark.parametrize("seed", range(60))
def test_every_line_is_read_once(folder, seed, monkeypatch):
    play(folder, seed, monkeypatch)
