"""How the cost grows with the number of failures, and the cost of the quick commands."""

import argparse
import json
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from benchmarks.logs import separate_failures
from benchmarks.processes import RELMON, Daemon, best_of, heading, report, require, until

__all__ = ["main"]


class _Costs(NamedTuple):
    failure: float
    restart: float
    commands: dict[str, float]


def main(most: int = 100_000, more: int = 60, runs: int = 5) -> None:
    heading("Work", "Smaller", "Larger", "Ratio")
    with tempfile.TemporaryDirectory() as name:
        small, large = (_analyze(Path(name), count) for count in (most // 10, most))
    _row(f"`analyze`, {most // 10:,} and {most:,} failures: time", small[0], large[0], "s")
    _row("The same: memory", small[1], large[1], "MB")
    few, many = (_daemon(count, more, runs) for count in (most // 100, most))
    title = f"Daemon at {most // 100:,} and {most:,}: CPU for one more failure"
    _row(title, few.failure, many.failure, "ms")
    _row("The same: a restart", few.restart, many.restart, "s")
    for command, seconds in few.commands.items():
        _row(f"The same: `{command}`", seconds, many.commands[command], "s")


def _row(title: str, small: float, large: float, unit: str) -> None:
    report(title, f"{small:.3g} {unit}", f"{large:.3g} {unit}", f"{large / small:.2f}×")


def _analyze(folder: Path, count: int) -> tuple[float, float]:
    log = folder / "app.log"
    log.write_text("".join(separate_failures(count)))
    run = best_of(1, [*RELMON, "analyze", log, "--target-mtbf", "10m", "--json"])
    require(json.loads(run.output)["failures"] == count, "analyze counted other failures")
    return run.seconds, run.megabytes


def _daemon(count: int, more: int, runs: int) -> _Costs:
    lines = separate_failures(count + more)
    with tempfile.TemporaryDirectory() as name:
        log = Path(name, "app.log")
        log.write_text("".join(lines[:count]))
        project = 'projects.p = {logs = ["app.log"], target_mtbf = "10m"}'
        with closing(Daemon(Path(name), project)) as daemon, log.open("a", buffering=1) as out:
            daemon.wait_started()
            daemon.wait_for_failures(count)
            before = daemon.cpu_seconds()
            for number, line in enumerate(lines[count:], count + 1):
                out.write(line)
                daemon.wait_for_failures(number)
                time.sleep(0.4)  # Slow enough that no refresh of the forecasts is put off.
            failure = (daemon.cpu_seconds() - before) / more * 1000
            restarts = []
            for _ in range(runs):
                daemon.close()
                started = time.perf_counter()
                daemon.start()
                daemon.wait_started()
                until(lambda: not daemon.served("p")["catching_up"], "the daemon to catch up")
                restarts.append(time.perf_counter() - started)
                daemon.wait_for_failures(len(lines))
            config = ("--config", str(daemon.config))
            commands = {
                text: best_of(runs, [*RELMON, *text.split(), *config], (0, 1, 3)).seconds
                for text in ("status", "status --json", "gate p")
            }
            commands["--help"] = best_of(runs, [*RELMON, "--help"]).seconds
    return _Costs(failure, statistics.median(restarts), commands)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(*(10_000, 3, 1) if parser.parse_args().quick else ())
