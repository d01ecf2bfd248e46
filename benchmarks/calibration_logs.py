"""Writes simulated failures as a log, and reads it as `relmon analyze` does. Times are seconds."""

import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime
from pathlib import Path

import numpy as np

from core.arrays import Array
from monitor.config.project import ProjectSettings
from monitor.config.validation import project_settings
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import clock
from monitor.domain.result import Result
from monitor.logs.options import read_options
from monitor.logs.read import read_log
from monitor.project.analyse_logs import analyse_logs

__all__ = ["WORK", "alert_times", "analyse", "first_verdict", "log", "reading", "settings"]

WORK = "request served"
_START = "2020-01-01T00:00:00"
_ONE = ("order lookup failed",)
_CASCADE = (
    "connection pool exhausted",
    "query timed out",
    "could not load basket",
    "upstream returned no answer",
    "circuit breaker opened",
    "job was abandoned",
    "cache refresh failed",
)


def log(failures: Array, others: Array, cascade: bool = False) -> str:
    """Error lines at `failures`, among ordinary lines at `others`, with stamps in seconds."""
    messages = [f"ERROR {each}" for each in (_CASCADE if cascade else _ONE)]
    texts = [messages[index % len(messages)] for index in range(len(failures))]
    texts += [f"INFO {WORK}"] * len(others)
    times = np.append(failures, others)
    order = np.argsort(times, kind="stable")
    stamps = np.datetime_as_string(np.datetime64(_START) + times[order].astype("timedelta64[s]"))
    pairs = zip(stamps.tolist(), order.tolist(), strict=True)
    return "".join([f"{stamp}Z {texts[index]}\n" for stamp, index in pairs])


def settings(**keys: object) -> ProjectSettings:
    return project_settings(keys, "")


def reading(logs: Mapping[str, str], chosen: ProjectSettings) -> Iterator[Batch | Problem]:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in logs.items():
            (path := Path(folder, f"{name}.log")).write_text(text)
            yield from read_log(str(path), read_options(chosen))


def analyse(logs: Mapping[str, str], chosen: ProjectSettings) -> Result:
    return analyse_logs(reading(logs, chosen), chosen, clock(), listed=False)[0]


def first_verdict(results: Iterable[Result]) -> tuple[str, float]:
    """The first that users were sent, and its time, from ever longer readings of one build."""
    for result in results:
        sent = [(time, kind) for kind in ("accept", "reject") for time in alert_times(result, kind)]
        if sent:
            return min(sent)[::-1]
    return "continue", math.inf


def alert_times(result: Result, kind: str) -> list[float]:
    start = datetime.fromisoformat(f"{_START}Z")
    times = (datetime.fromisoformat(str(each.at)) for each in result.alerts if each.kind == kind)
    return sorted((time - start).total_seconds() for time in times)
