"""Reading logs, beside mtail and ripgrep. The logs are in the page cache."""

import argparse
import json
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.logs import write_log
from benchmarks.peers import mtail, name_peers, ratio, ripgrep, seconds
from benchmarks.processes import RELMON, Daemon, Run, best_of, heading, report, require, until

__all__ = ["main"]

_GB = 10**9
_KINDS = {"text": "text", "json": "JSON Lines", "short": "short lines"}


def main(size: int = _GB, large: int = 10 * _GB, runs: int = 3) -> None:
    name_peers("mtail", "rg")
    heading("Work", "Error lines", "relmon", "mtail", "Ratio", "ripgrep", "Memory")
    stores = []
    with tempfile.TemporaryDirectory() as name:
        log = Path(name, "app.log")
        for kind, one_in in (("text", 10_000), ("json", 10_000), ("text", 10), ("short", 10)):
            amount = size // 4 if kind == "short" else size
            errors, error_bytes = write_log(log, amount, one_in, kind)
            title = f"{amount / _GB:g} GB of {_KINDS[kind]}", f"1 in {one_in:,}"
            stored = _compare(log, title, '"error"' if kind == "json" else " ERROR ", errors, runs)
            if one_in == 10:
                stores.append((errors, error_bytes, stored))
        if large:
            write_log(log, large, 10_000)
            run, _ = _catch_up(log, _failures(log))
            title = f"Daemon, {large / _GB:g} GB of text, one run", "1 in 10,000"
            report(*title, seconds(run), "", "", "", f"{run.megabytes:.0f} MB")
    print()
    heading("Error lines", "Their bytes", "The store", "Ratio")
    for errors, error_bytes, stored in stores:
        sizes = (f"{amount / 1e6:.1f} MB" for amount in (error_bytes, stored))
        report(
            f"{errors:,} of {error_bytes // errors} bytes", *sizes, f"{stored / error_bytes:.2f}×"
        )


def _compare(log: Path, title: tuple[str, str], pattern: str, errors: int, runs: int) -> int:
    """Gives the size of the daemon's store."""
    what, share = title
    scan = best_of(runs, [*RELMON, "scan", log, "--json"])
    require(scan.output.count(b"\n") == errors, "scan found other lines than were written")
    peer, grep = mtail(runs, log, pattern, errors), ripgrep(runs, log, pattern, errors)
    report(
        f"`scan`, {what}", share, seconds(scan), seconds(peer), ratio(scan, peer), seconds(grep), ""
    )
    failures = _failures(log)
    run, stored = min((_catch_up(log, failures) for _ in range(runs)), key=lambda r: r[0].seconds)
    memory = f"{run.megabytes:.0f} MB"
    report(f"Daemon, {what}", share, seconds(run), seconds(peer), ratio(run, peer), "", memory)
    return stored


def _failures(log: Path) -> int:
    return int(json.loads(best_of(1, [*RELMON, "analyze", log, "--json"]).output)["failures"])


def _catch_up(log: Path, failures: int) -> tuple[Run, int]:
    """From starting the process until the verdict on the whole log is served; the store's size."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        project = f'projects.p = {{logs = ["{log}"], target_mtbf = "8h"}}'
        with closing(Daemon(Path(folder), project)) as daemon:
            daemon.wait_started()
            until(lambda: not daemon.served("p")["catching_up"], "the daemon to catch up")
            run = Run(time.perf_counter() - started, daemon.peak_megabytes(), b"")
            counted = daemon.served("p")["failures"]
            require(counted == failures, f"the daemon counted {counted}, and analyze {failures}")
        return run, sum(file.stat().st_size for file in Path(folder, "state").iterdir())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gb", type=float, default=1, help="size of the compared logs")
    parser.add_argument("--large-gb", type=float, default=10, help="0 leaves the large log out")
    parser.add_argument("--runs", type=int, default=3, help="the best of them is taken")
    given = parser.parse_args()
    main(round(given.gb * _GB), round(given.large_gb * _GB), given.runs)
