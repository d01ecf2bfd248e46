"""For each kind of source, a writer of numbered failures that can be disturbed."""

import gzip
import json
import random
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.journals import Journal, entry
from benchmarks.logs import START, stamp

__all__ = ["WRITERS", "Writer"]

_ROTATIONS = ("rename", "rename, and write on", "copy and truncate", "gzip", "copy and gzip")


class Writer:
    """It also keeps an undisturbed copy of all that it writes, in the folder `whole`."""

    keys: str
    """The project's keys for this source."""
    disturbances_are: str

    def __init__(self, folder: Path, chance: random.Random) -> None:
        self.folder, self.chance, self.whole = folder, chance, folder / "whole"
        self.whole.mkdir()
        self.seconds = 0.0
        self.failures = self.disturbances = 0
        self.late: list[tuple[int, int]] = []
        """Runs of failures that may be read out of order, or while acceptance is withheld."""

    def write(self, count: int) -> None:
        raise NotImplementedError

    def disturb(self, spare: int) -> None:
        """It may write up to `spare` failures."""
        raise NotImplementedError

    def close(self) -> None:
        """Most hold nothing open."""

    def _failures(self, count: int) -> Iterator[str]:
        for _ in range(count):
            # Every so often the rate rises fivefold, so that there are alerts of each kind.
            self.seconds += self.chance.expovariate(1 / (40 if self.failures % 700 < 30 else 200))
            self.failures += 1
            yield f"échec number {self.failures}"

    def _lines(self, count: int) -> bytes:
        lines = []
        for text in self._failures(count):
            now = stamp(self.seconds)
            after = self.chance.choice(("    at a.B.c", f"{now} INFO ok"))
            lines.append(f"{now} ERROR {text}\n{after}\n")
        return self._keep("".join(lines).encode())

    def _keep(self, data: bytes, name: str = "all") -> bytes:
        with (self.whole / name).open("ab") as whole:
            whole.write(data)
        return data

    def _instant(self) -> int:
        return round((START.timestamp() + self.seconds) * 1000) * 1000

    def _in_halves(self, data: bytes) -> Iterator[bytes]:
        cut = self.chance.randint(0, len(data))
        yield data[:cut]
        time.sleep(0.005)
        yield data[cut:]


class _Log(Writer):
    keys, disturbances_are = 'logs = ["app.log"]\n', "rotations"

    def __init__(self, folder: Path, chance: random.Random) -> None:
        super().__init__(folder, chance)
        self._path = folder / "app.log"
        self._log = self._path.open("ab", buffering=0)
        self._overtaking = 0

    def write(self, count: int) -> None:
        for half in self._in_halves(self._lines(count)):
            self._log.write(half)
        if self._overtaking:
            self._overtaking -= 1
            self.late[-1] = self.late[-1][0], self.failures

    def disturb(self, spare: int) -> None:
        kind = self.chance.choice(_ROTATIONS)
        for number in range(self.disturbances, 0, -1):
            for suffix in ("", ".gz"):
                if (older := Path(f"{self._path}.{number}{suffix}")).exists():
                    older.rename(f"{self._path}.{number + 1}{suffix}")
        copy = Path(f"{self._path}.1")
        if kind.startswith("copy"):
            shutil.copyfile(self._path, copy)
            self._log.truncate(0)
        else:
            self._path.rename(copy)
            new = self._path.open("ab", buffering=0)
            if kind.endswith("write on"):
                time.sleep(0.05)
                # These lines may be read after those of the next two writes.
                self.late.append((self.failures, self.failures))
                self._overtaking = 3
                self.write(min(3, spare))
            self._log.close()
            self._log = new
        if kind.endswith("gzip"):
            with copy.open("rb") as plain, gzip.open(f"{copy}.gz", "wb") as packed:
                shutil.copyfileobj(plain, packed)
            copy.unlink()

    def close(self) -> None:
        self._log.close()


class _LogByGlob(_Log):
    keys = 'logs = ["app.log*"]\n'


class _Journal(Writer):
    keys, disturbances_are = 'journal = ["shop.service"]\njournal_dir = "journal"\n', "rotations"

    def __init__(self, folder: Path, chance: random.Random) -> None:
        super().__init__(folder, chance)
        self._journal = Journal(folder / "journal")

    def write(self, count: int) -> None:
        entries, kept = [], []
        for text in self._failures(count):
            entries.append(entry(self._instant(), f"ERROR {text}"))
            kept.append(json.dumps(entries[-1]) + "\n")
            entries.append(entry(self._instant(), "ERROR not ours", _SYSTEMD_UNIT="mail.service"))
        self._keep("".join(kept).encode())
        self._journal.write(entries)

    def disturb(self, spare: int) -> None:
        self._journal.rotate(self._instant())


class _Reports(Writer):
    """Runs that write JUnit XML, between which a load test adds to one JMeter file."""

    keys, disturbances_are = 'reports = ["reports/*"]\n', "copies or renamings"

    def __init__(self, folder: Path, chance: random.Random) -> None:
        super().__init__(folder, chance)
        self._reports = folder / "reports"
        self._reports.mkdir()
        self._add("load.jtl", "timeStamp,elapsed,label,success,failureMessage\n")

    def write(self, count: int) -> None:
        began, rows, cases = self.seconds, [], []
        start = self._instant()
        for text in self._failures(count):
            took = (self._instant() - start) // 1000
            rows.append(f"{start // 1000},{took},cart,false,{text}\n")
            failure = f'<failure message="{text}"/>'
            cases.append(f'<testcase name="cart" time="{took / 1000}">{failure}</testcase>')
            start = self._instant()
        if self.chance.random() < 0.5:
            self._add("load.jtl", "".join(rows))
        elif cases:
            suite = f'<testsuite timestamp="{stamp(began)}">{"".join(cases)}</testsuite>'
            self._add(f"run-{self.failures:08}.xml", suite)
        self.late = [(0, self.failures)]

    def disturb(self, spare: int) -> None:
        path = self.chance.choice(sorted(self._reports.iterdir()))
        other = self._reports / f"other-{self.disturbances}"
        if path.suffix == ".xml" and self.chance.random() < 0.5:
            path.rename(other)
        else:
            data = path.read_bytes()
            pack = path.suffix and self.chance.random() < 0.5
            other.write_bytes(gzip.compress(data) if pack else data)

    def _add(self, name: str, text: str) -> None:
        with (self._reports / name).open("ab", buffering=0) as report:
            for half in self._in_halves(self._keep(text.encode(), name)):
                report.write(half)


class _Stream(Writer):
    disturbances_are = "kills of a broker node"

    def __init__(self, folder: Path, chance: random.Random) -> None:
        from benchmarks.cluster import Cluster

        super().__init__(folder, chance)
        self._cluster = Cluster(folder / "nats")
        self.keys = self._cluster.keys("logs.shop.*")
        self._down: int | None = None

    def write(self, count: int) -> None:
        messages = [("logs.shop.web1", line) for line in self._lines(count).splitlines()]
        self._cluster.publish([*messages, ("logs.mail.web1", b"ERROR not ours")])

    def disturb(self, spare: int) -> None:
        if self._down is not None:
            self._cluster.start(self._down)
        self._cluster.wait_whole()
        self._down = self.chance.randrange(3)
        self._cluster.kill(self._down)

    def close(self) -> None:
        self._cluster.close()


WRITERS: dict[str, type[Writer]] = {
    "logs": _Log,
    "logs-by-glob": _LogByGlob,
    "journal": _Journal,
    "reports": _Reports,
    "nats": _Stream,
}
