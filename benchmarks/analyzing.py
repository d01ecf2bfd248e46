"""`analyze` on many separate failures, beside the released relmon, and on a storm, beside mtail."""

import argparse
import json
import tempfile
from pathlib import Path

from benchmarks.logs import separate_failures, write_storm
from benchmarks.peers import RELEASED, mtail, name_peers, ratio, released, seconds
from benchmarks.processes import RELMON, Run, best_of, heading, report, require

__all__ = ["main"]

_FLAGS = ("--target-mtbf", "10m", "--json")
_STORM_LINES_A_FAILURE = 5000
"""Five seconds of the storm, which is the default `debounce`."""


def main(failures: int = 50_000, storm: int = 10_000_000, runs: int = 3) -> None:
    name_peers("mtail")
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory() as other:
        log, earlier = Path(name, "app.log"), released(Path(other))
        heading("`analyze`", "relmon", "Peer", "Ratio", "Memory")
        log.write_text("".join(separate_failures(failures)))
        ours = _analyze(RELMON, log, failures, runs)
        peer = _analyze(earlier, log, failures, runs) if earlier else None
        _row(f"{failures:,} separate failures", ours, f"commit {RELEASED}", peer)
        write_storm(log, storm)
        ours = _analyze(RELMON, log, storm // _STORM_LINES_A_FAILURE, runs)
        _row(
            f"A storm of {storm:,} like error lines",
            ours,
            "mtail",
            mtail(runs, log, " ERROR ", storm),
        )


def _analyze(relmon: list[str], log: Path, failures: int, runs: int) -> Run:
    run = best_of(runs, [*relmon, "analyze", log, *_FLAGS])
    counted = json.loads(run.output)["failures"]
    require(counted == failures, f"analyze counted {counted} failures, not {failures}")
    return run


def _row(title: str, ours: Run, name: str, peer: Run | None) -> None:
    memory = f"{ours.megabytes:.0f} MB"
    report(title, seconds(ours), f"{name}: {seconds(peer)}", ratio(ours, peer), memory)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--failures", type=int, default=50_000)
    parser.add_argument("--storm", type=int, default=10_000_000, help="a multiple of 5,000 lines")
    parser.add_argument("--runs", type=int, default=3, help="the best of them is taken")
    given = parser.parse_args()
    main(given.failures, given.storm, given.runs)
