"""`scan` beside mtail: every format of the table, lines minutes apart, and `work_pattern`."""

import argparse
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.logs import FAILED, write_format, write_log
from benchmarks.peers import mtail, name_peers, ratio, seconds
from benchmarks.processes import RELMON, best_of, heading, report, require
from monitor.logs.formats import FORMATS

__all__ = ["main"]

_ONE_IN = 10_000
_OTHERS = {
    "minutes-apart": ("sparse", ()),
    "work-pattern": ("text", ("--work-pattern", "GET /api")),
}


def main(size: int, runs: int = 1, names: Sequence[str] = ()) -> None:
    formats = {format_.name: format_ for format_ in FORMATS}
    unknown = set(names) - formats.keys() - _OTHERS.keys()
    require(not unknown, f"no format is called {', '.join(unknown)}")
    name_peers("mtail")
    heading(f"`scan` of {size / 1e6:g} MB", "relmon", "mtail", "Ratio")
    ratios, wrong = {}, []
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "app.log")
        for name in names or [*_OTHERS, *formats]:
            kind, flags = _OTHERS.get(name, ("", ()))
            if kind:
                errors, pattern = write_log(log, size, _ONE_IN, kind).errors, " ERROR "
            else:
                errors, pattern = write_format(log, size, _ONE_IN, formats[name].line), FAILED
            scan = best_of(runs, [*RELMON, "scan", log, "--json", *flags], allowed=(0, 2))
            if (found := scan.output.count(b"\n")) != errors:
                wrong.append(f"{name} ({found} lines, not {errors})")
                continue
            peer = mtail(runs, log, pattern, errors)
            report(name, seconds(scan), seconds(peer), ratio(scan, peer))
            if peer and not kind:
                ratios[name] = peer.seconds / scan.seconds
    if ratios:
        slowest = sorted(ratios, key=ratios.__getitem__)[:5]
        report(
            f"Median of {len(ratios)} formats", "", "", f"{statistics.median(ratios.values()):.1f}×"
        )
        print("\nSlowest:", ", ".join(f"{name} {ratios[name]:.1f}×" for name in slowest))
    require(not wrong, f"scan found other lines than were written: {', '.join(wrong)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="FORMAT", help="default: all")
    parser.add_argument("--mb", type=float, default=500, help="size of each log")
    parser.add_argument("--runs", type=int, default=1, help="the best of them is taken")
    given = parser.parse_args()
    main(round(given.mb * 1e6), given.runs, given.names)
