"""How the cost grows with the number of failures, and the cost of the quick commands."""

import itertools
import json
import random
import statistics
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from benchmarks.logs import stamp
from benchmarks.processes import RELMON, Daemon, best_of, report, require

__all__ = ["main"]

_MORE = 60


class _Costs(NamedTuple):
    failure: float
    restart: float
    commands: dict[str, float]


def main() -> None:
    report("Work", "Smaller", "Larger", "Ratio")
    report(*["---"] * 4)
    with tempfile.TemporaryDirectory() as name:
        small, large = (_analyze(Path(name), count) for count in (10_000, 100_000))
    _row("`analyze` with `auto`, 10,000 and 100,000 failures: time", small[0], large[0], "s")
    _row("The same: memory", small[1], large[1], "MB")
    few, many = _daemon(1_000), _daemon(100_000)
    _row("Daemon at 1,000 and 100,000: CPU for one more failure", few.failure, many.failure, "ms")
    _row("The same: a restart", few.restart, many.restart, "s")
    for command, seconds in few.commands.items():
        _row(f"The same: `{command}`", seconds, many.commands[command], "s")


def _row(title: str, small: float, large: float, unit: str) -> None:
    report(title, f"{small:.3g} {unit}", f"{large:.3g} {unit}", f"{large / small:.2f}×")


def _failure_times(count: int) -> list[float]:
    """Seconds, with the mean gap growing from one minute to five."""
    chance = random.Random(2)
    gaps = (6 + chance.expovariate(1) * 60 * (1 + 4 * n / count) for n in range(count))
    return list(itertools.accumulate(gaps))


def _lines(times: list[float]) -> list[str]:
    return [f"{stamp(t)} ERROR order {n} failed\n" for n, t in enumerate(times)]


def _analyze(folder: Path, count: int) -> tuple[float, float]:
    log = folder / "app.log"
    log.write_text("".join(_lines(_failure_times(count))))
    run = best_of(1, [*RELMON, "analyze", log, "--target-mtbf", "10m", "--json"])
    require(json.loads(run.output)["failures"] == count, "analyze counted other failures")
    return run.seconds, run.megabytes


def _daemon(count: int) -> _Costs:
    lines = _lines(_failure_times(count + _MORE))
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
            failure = (daemon.cpu_seconds() - before) / _MORE * 1000
            restarts = []
            for _ in range(5):
                daemon.close()
                started = time.perf_counter()
                daemon.start()
                daemon.wait_started()
                daemon.wait_for_failures(len(lines))
                restarts.append(time.perf_counter() - started)
            config = ("--config", str(daemon.config))
            commands = {
                text: best_of(5, [*RELMON, *text.split(), *config], (0, 1, 3)).seconds
                for text in ("status", "status --json", "gate p")
            }
            commands["--help"] = best_of(5, [*RELMON, "--help"]).seconds
    return _Costs(failure, statistics.median(restarts), commands)


if __name__ == "__main__":
    main()
