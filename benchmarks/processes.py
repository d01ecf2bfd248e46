"""Runs relmon and its peers as whole processes, and measures them."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

__all__ = ["RELMON", "Daemon", "Run", "best_of", "heading", "report", "require", "until"]

RELMON = [str(Path(sys.executable).with_name("relmon"))]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    """Peak memory. Linux starts a child's count at its parent's size, so keep the parent small."""
    output: bytes


def require(condition: object, message: str) -> None:
    """Times are compared only once both sides have found the same thing."""
    if not condition:
        raise SystemExit(f"benchmark failed: {message}")


def report(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def heading(*cells: str) -> None:
    report(*cells)
    report("---", *["--:"] * (len(cells) - 1))


def until(
    condition: Callable[[], object], what: str, timeout: float = 900.0, pause: float = 0.02
) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        require(time.monotonic() < deadline, f"timed out waiting for {what}")
        time.sleep(pause)


def best_of(runs: int, command: Sequence[str | Path], allowed: Sequence[int] = (0,)) -> Run:
    """The quickest of several runs, which is the one least disturbed by other work."""
    return min((_run(command, allowed) for _ in range(runs)), key=lambda run: run.seconds)


def _run(command: Sequence[str | Path], allowed: Sequence[int]) -> Run:
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    require(process.returncode in allowed, f"{command} exited with {process.returncode}")
    return Run(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6, output)


class Daemon:
    """`relmon run` on a folder, with the dashboard on as it is by default."""

    def __init__(self, folder: Path, projects: str) -> None:
        self.folder = folder
        self.config = folder / "relmon.toml"
        self.config.write_text(f'state = "state"\nlisten = "127.0.0.1:0"\n{projects}')
        self.output = folder / "daemon.out"
        self._url = ""
        self.start()

    def start(self) -> None:
        with self.output.open("a") as output:
            self._skip = output.tell()
            command = [*RELMON, "run", "--config", str(self.config)]
            self._process = subprocess.Popen(command, stdout=output, stderr=output)

    def wait_started(self) -> None:
        def started() -> bool:
            require(self._process.poll() is None, f"the daemon ended: {self.output.read_text()}")
            with self.output.open() as output:
                output.seek(self._skip)
                lines = [line for line in output if '"event": "started"' in line]
            if lines:
                self._url = json.loads(lines[0])["dashboard"]
            return bool(lines)

        until(started, "the daemon to start")

    def close(self, how: int = signal.SIGTERM) -> None:
        self._process.send_signal(how)
        self._process.wait()

    def query(self, sql: str) -> list[Any]:
        uri = f"{(self.folder / 'state' / 'relmon.db').as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as db:
            return db.execute(sql).fetchall()

    def results(self) -> list[dict[str, Any]]:
        """Each project's result, from `status`, so that watching costs the daemon nothing."""
        status = _run([*RELMON, "status", "--json", "--config", self.config], (0,))
        return list(json.loads(status.output)["projects"].values())

    def served(self, project: str) -> dict[str, Any]:
        """A project's result from the daemon itself, which answers sooner than `status` starts."""
        with _DIRECT.open(f"{self._url.rstrip('/')}/api/projects/{project}") as reply:
            return dict(json.load(reply))

    def wait_for_failures(self, count: int) -> None:
        def counted() -> bool:
            results = self.results()
            failures = sum(result["failures"] for result in results)
            require(failures <= count, "too many failures counted")
            return failures == count and not any(result["catching_up"] for result in results)

        until(counted, f"{count} failures", pause=0.3)

    def cpu_seconds(self) -> float:
        """Of all its threads, to the nanosecond."""
        threads = Path(f"/proc/{self._process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
