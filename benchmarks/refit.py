"""A re-fit after one more failure, beside pysrat's fit of the same model to the same failures.

Our time covers appending the failure and the re-fit from the previous one. It is the mean over
the last tenth of the failures, so that it includes its share of the searches that start afresh.
"""

import os
import statistics
import subprocess
import sys
import time
import warnings
from importlib import metadata, resources, util

import numpy as np

from benchmarks.peer_fits import PEERS, on_bundled_data
from core.arrays import Array
from core.fit import fit
from core.history import History
from core.models import MODELS

__all__ = ["main"]

REFITTED = [name for name in PEERS if MODELS[name].auto]
"""The shared models that a live project fits again at each failure."""
REPEATS = 5


def musa() -> Array:
    with (resources.files("monitor") / "data" / "musa-sys1.csv").open() as table:
        return np.loadtxt(table, delimiter=",", skiprows=1)[:, 1]


def simulated(n: int) -> Array:
    """The first n failures of 1.2·n faults that take Weibull times to find."""
    return np.sort(np.random.default_rng(0).weibull(1.2, n * 6 // 5))[:n] * 1000


def ours(name: str, times: Array) -> tuple[float, float]:
    """Seconds for each re-fit, and the last log-likelihood."""
    model, timed = MODELS[name], len(times) // 10
    before = History.of(times[:-timed]).snapshot()
    seconds = []
    for _ in range(REPEATS):
        history = History.restore(before)
        found = fit(model, history)
        began = time.process_time()
        for failure in times[-timed:].tolist():
            history.append(failure)
            found = fit(model, history, start=found)
        seconds.append((time.process_time() - began) / timed)
    assert found.log_likelihood is not None
    return statistics.median(seconds), found.log_likelihood


def theirs(name: str, times: Array) -> tuple[float, float]:
    """Seconds for pysrat's fit at its defaults, and its log-likelihood."""
    from pysrat.data import NHPPData
    from pysrat.nhpp import models

    data = NHPPData.from_intervals(intervals=np.diff(times, prepend=0), te=0.0)
    seconds = []
    for _ in range(REPEATS):
        began = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            found = getattr(models, PEERS[name])().fit(data)
        seconds.append(time.process_time() - began)
    return statistics.median(seconds), float(found.llf_)


def beside_pysrat(quick: bool) -> None:
    print(f"Re-fit after one more failure, beside pysrat {metadata.version('pysrat')}\n")
    print("| Failures | Model | relmon, ms | pysrat, ms | Ratio | Log-likelihood gained |")
    print("|--:|---|--:|--:|--:|--:|")
    for times in [musa()] if quick else [musa(), simulated(1000)]:
        ratios = []
        for name in REFITTED:
            (mine, my_fit), (peer, peer_fit) = ours(name, times), theirs(name, times)
            if not my_fit >= peer_fit - 1e-6:
                raise SystemExit(f"{name}: our likelihood {my_fit} is below pysrat's {peer_fit}")
            ratios.append(peer / mine)
            print(
                f"| {len(times):,} | {name} | {mine * 1e3:.3f} | {peer * 1e3:.2f} "
                f"| {ratios[-1]:.0f}× | {my_fit - peer_fit:.4f} |"
            )
        overall = statistics.geometric_mean(ratios)
        print(f"| {len(times):,} | **geometric mean** | | | **{overall:.0f}×** | |")


def in_a_long_test() -> None:
    short, long = simulated(1000), simulated(100_000)
    print("\n| Model | Re-fit at 1,000 failures, ms | At 100,000, ms | Ratio |\n|---|--:|--:|--:|")
    for name in "goel-okumoto", "weibull":
        early, late = ours(name, short)[0], ours(name, long)[0]
        print(f"| {name} | {early * 1e3:.3f} | {late * 1e3:.3f} | {late / early:.2f}× |")


def main() -> None:
    quick = "--quick" in sys.argv
    if os.environ.get("OPENBLAS_NUM_THREADS") != "1":
        # Idle BLAS threads spin, which would be charged to pysrat. The limit is read on import.
        single = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        sys.stdout.flush()
        command = [sys.executable, "-m", "benchmarks.refit", *["--quick"] * quick]
        subprocess.run(command, env=single, check=True)
        return
    if util.find_spec("pysrat") is None:
        print("pysrat is missing, so re-fits are not compared with it: pip install pysrat")
    else:
        beside_pysrat(quick)
        on_bundled_data(quick)
    if not quick:
        in_a_long_test()


if __name__ == "__main__":
    main()
