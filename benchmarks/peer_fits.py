"""Every model that pysrat shares with relmon, fitted by both to each data set that pysrat bundles.

Both start from nothing, at their defaults. It stops with an error if pysrat's fit is the likelier.
"""

import csv
import statistics
import time
import warnings
from collections.abc import Iterator
from importlib import metadata, resources

import numpy as np

from core.arrays import Array
from core.fit import fit
from core.history import History
from core.intervals import Intervals
from core.models import get_model
from core.observations import Observations

__all__ = ["PEERS", "on_bundled_data"]

PEERS = {
    "goel-okumoto": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "log-normal": "LogNormalNHPP",
    "log-logistic": "LogLogisticNHPP",
    "weibull": "LogExtremeValueMinNHPP",
    "inflection-s": "TruncatedLogisticNHPP",
    "gompertz": "TruncatedExtremeValueMaxNHPP",
    "pareto2": "Pareto2NHPP",
    "tnorm": "TruncatedNormalNHPP",
    "lxvmax": "LogExtremeValueMaxNHPP",
    "txvmin": "TruncatedExtremeValueMinNHPP",
}
_ROUNDING = 1e-6
_QUICK = ("sys3.csv", "sys3g.csv")


def bundled() -> Iterator[tuple[str, Array, Array, Array]]:
    """Each set's name, the lengths of its intervals, and the failures within and at their ends."""
    for folder in "musa", "dmetrics", "smetrics":
        for file in sorted((resources.files("pysrat") / "datasets" / folder).iterdir(), key=str):
            rows = list(csv.DictReader(file.read_text().splitlines()))
            if "fault" in rows[0]:
                columns = (("time", 1), ("fault", 0), ("indicator", 0))
                lengths, within, at_end = (
                    np.array([float(row.get(key, default)) for row in rows])
                    for key, default in columns
                )
                yield file.name, lengths, within, at_end


def ours(name: str, lengths: Array, within: Array, at_end: Array) -> tuple[float, float]:
    """Seconds, and the log-likelihood."""
    began, ends = time.process_time(), np.cumsum(lengths)
    seen: Observations = Intervals(ends, within) if within.any() else History.of(ends[at_end > 0])
    found = fit(get_model(name), seen, ends[-1])
    assert found.log_likelihood is not None
    return time.process_time() - began, found.log_likelihood


def theirs(name: str, lengths: Array, within: Array, at_end: Array) -> tuple[float, float] | None:
    """The same, or None if pysrat gives no fit."""
    from pysrat.data import NHPPData
    from pysrat.nhpp import models

    data = NHPPData.from_intervals(intervals=lengths, counts=within, on_boundary=at_end)
    began = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        found = float(getattr(models, PEERS[name])().fit(data).llf_)
    return (time.process_time() - began, found) if np.isfinite(found) else None


def on_bundled_data(quick: bool) -> None:
    sets = [each for each in bundled() if not quick or each[0] in _QUICK]
    scant = [label for label, _, within, at_end in sets if (within + at_end).sum() < 3]
    sets = [each for each in sets if each[0] not in scant]
    print(f"\nFits from nothing to the data sets of pysrat {metadata.version('pysrat')}\n")
    print("| Data | Model | Sets | Least gain in log-likelihood | Most gain | Speed |")
    print("|---|---|--:|--:|--:|--:|")
    behind = []
    for kind in "times", "counts":
        overall = []
        for name in PEERS:
            gains, ratios = [], []
            for label, *columns in sets:
                if columns[1].any() == (kind == "counts") and (peer := theirs(name, *columns)):
                    seconds, likelihood = ours(name, *columns)
                    gains.append(likelihood - peer[1])
                    ratios.append(peer[0] / seconds)
                    behind += [f"{name} on {label}"] * (gains[-1] < -_ROUNDING)
            overall += ratios
            print(
                f"| {kind} | {name} | {len(gains)} | {min(gains):.1e} | {max(gains):.3f} "
                f"| {statistics.geometric_mean(ratios):.1f}× |",
                flush=True,
            )
        speed = statistics.geometric_mean(overall)
        print(f"| {kind} | **geometric mean** | | | | **{speed:.1f}×** |")
    if scant:
        print(f"\nLeft out, with fewer failures than parameters: {', '.join(scant)}")
    if behind:
        raise SystemExit(f"pysrat's likelihood is the higher for {', '.join(behind)}")
