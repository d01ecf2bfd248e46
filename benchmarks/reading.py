"""Reading logs, beside mtail, ripgrep and a bare read. The logs are in the page cache."""

import argparse
import json
import shutil
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

from benchmarks.logs import write_log
from benchmarks.processes import RELMON, Daemon, Run, best_of, report, require, until

__all__ = ["main"]

_GB = 10**9
_RUNS = 3


def main(size: int = _GB, large: int = 10 * _GB) -> None:
    for peer in ("mtail", "rg"):
        if shutil.which(peer):
            print(subprocess.check_output([peer, "--version"], text=True).splitlines()[0])
        else:
            print(f"{peer} is missing, and is left out: install the mtail and ripgrep packages")
    print()
    report("Work", "relmon", "mtail", "Ratio", "ripgrep", "Bare read", "Daemon's memory")
    report(*["---"] * 7)
    with tempfile.TemporaryDirectory() as name:
        log = Path(name, "app.log")
        for kind, one_in in (("text", 10_000), ("JSON Lines", 10_000), ("text", 10)):
            errors = write_log(log, size, one_in, json=kind != "text")
            _compare(log, f"{size / _GB:g} GB of {kind}, 1 in {one_in:,}", kind, errors)
        if large:
            run = _catch_up(log, write_log(log, large, 10_000))
            title = f"Daemon, {large / _GB:g} GB of text, 1 in 10,000"
            _row(title, run, None, "-", "-", f"{run.megabytes:.0f} MB")


def _compare(log: Path, title: str, kind: str, errors: int) -> None:
    pattern = " ERROR " if kind == "text" else '"level":"error"'
    ours = best_of(_RUNS, [*RELMON, "scan", log, "--json"])
    require(ours.output.count(b"\n") == errors, "scan found other lines than were written")
    ripgrep = "missing"
    if shutil.which("rg"):
        run = best_of(_RUNS, ["rg", "--no-config", pattern, log])
        require(run.output.count(b"\n") == errors, "ripgrep found other lines than were written")
        ripgrep = f"{run.seconds:.2f} s"
    mtail = _mtail(log, pattern, errors)
    bare = best_of(_RUNS, ["dd", f"if={log}", "of=/dev/null", "bs=1M"])
    _row(f"`scan`, {title}", ours, mtail, ripgrep, f"{bare.seconds:.2f} s", "-")
    daemon = min((_catch_up(log, errors) for _ in range(_RUNS)), key=lambda run: run.seconds)
    _row(f"Daemon, {title}", daemon, mtail, "-", "-", f"{daemon.megabytes:.0f} MB")


def _row(title: str, ours: Run, mtail: Run | None, *others: str) -> None:
    peer = (f"{mtail.seconds:.1f} s", f"{mtail.seconds / ours.seconds:.1f}×") if mtail else "--"
    report(title, f"{ours.seconds:.2f} s", *peer, *others)


def _mtail(log: Path, pattern: str, errors: int) -> Run | None:
    """mtail only counts a literal; it reads no time, so this is the least that it could do."""
    if not shutil.which("mtail"):
        return None
    program = log.with_name("count.mtail")
    program.write_text(f"counter failures\n/{pattern}/ {{\n  failures++\n}}\n")
    flags = ["-one_shot", "-logtostderr", "-address", "127.0.0.1", "-port", "0"]
    run = best_of(_RUNS, ["mtail", *flags, "-progs", program, "-logs", log])
    metrics, _ = json.JSONDecoder().raw_decode(run.output[run.output.index(b"{") :].decode())
    counted = metrics["failures"][0]["LabelValues"][0]["Value"]["Value"]
    require(counted == errors, f"mtail counted {counted} of {errors} lines")
    return run


def _catch_up(log: Path, errors: int) -> Run:
    """From starting the process until the verdict on the whole log is stored."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        project = f'projects.p = {{logs = ["{log}"], target_mtbf = "8h"}}'
        with closing(Daemon(Path(folder), project)) as daemon:
            daemon.wait_started()
            until(lambda: not daemon.results()[0]["catching_up"], "the daemon to catch up")
            run = Run(time.perf_counter() - started, daemon.peak_megabytes(), b"")
            require(daemon.query("SELECT count(*) FROM events") == [(errors,)], "lines were lost")
    return run


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gb", type=float, default=1, help="size of the compared logs")
    parser.add_argument("--large-gb", type=float, default=10, help="0 leaves the large log out")
    given = parser.parse_args()
    main(round(given.gb * _GB), round(given.large_gb * _GB))
