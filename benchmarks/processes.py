"""Runs relmon and its peers as whole processes, and measures them."""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

__all__ = ["RELMON", "Daemon", "Run", "best_of", "report", "require", "until"]

RELMON = [str(Path(sys.executable).with_name("relmon"))]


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


def until(condition: Callable[[], object], what: str, timeout: float = 900.0) -> None:
    deadline = time.monotonic() + timeout
    while not condition():
        require(time.monotonic() < deadline, f"timed out waiting for {what}")
        time.sleep(0.02)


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
                return '"event": "started"' in output.read()

        until(started, "the daemon to start")

    def close(self, how: int = signal.SIGTERM) -> None:
        self._process.send_signal(how)
        self._process.wait()

    def query(self, sql: str) -> list[Any]:
        uri = f"{(self.folder / 'state' / 'relmon.db').as_uri()}?mode=ro"
        with closing(sqlite3.connect(uri, uri=True)) as db:
            return db.execute(sql).fetchall()

    def results(self) -> list[dict[str, Any]]:
        """Each project's stored result, read directly so that watching costs the daemon little."""
        return [json.loads(result) for (result,) in self.query("SELECT result FROM projects")]

    def wait_for_failures(self, count: int) -> None:
        def counted() -> bool:
            results = self.results()
            return sum(r["failures"] for r in results) >= count and not any(
                r["catching_up"] for r in results
            )

        until(counted, f"{count} failures")
        require(sum(r["failures"] for r in self.results()) == count, "too many failures counted")

    def cpu_seconds(self) -> float:
        """Of all its threads, to the nanosecond."""
        threads = Path(f"/proc/{self._process.pid}/task").glob("*/schedstat")
        return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9

    def peak_megabytes(self) -> float:
        status = Path(f"/proc/{self._process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
