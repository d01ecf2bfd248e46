"""The Prometheus metrics, which are read from the store at each scrape."""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor import __version__
from monitor.domain.durations import UNIT_SECONDS, WORK
from monitor.domain.result import Result
from monitor.store.space import store_size
from monitor.web.vitals import Vitals

__all__ = ["CONTENT_TYPE", "exposition"]

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_GAUGES = {
    "regression_active": "1 while a regression is active.",
    "build_failures": "Failures of the present build.",
    "build_incidents": "Incidents of the present build: what the rules counted.",
    "paused_seconds": "Time that was left out of the present build as pauses.",
    "rate_ratio": "The build's rate of incidents over that of the one it is compared with.",
    "rate_ratio_low": "Lower end of the 90% interval of the ratio.",
    "rate_ratio_high": "Upper end of the 90% interval of the ratio.",
    "waived_faults": "Faults that are left out of the count.",
    "silenced": "1 while the project's alerts are silenced.",
    "catching_up": "1 while the logs hold lines that have not been read.",
    "tested_until_timestamp_seconds": "The instant up to which test time is counted.",
    "log_files": "Log files being followed.",
    "unread_bytes": "Bytes in the logs beyond the read positions.",
}
_LENGTHS = {
    "test_time": "Test time of the present build",
    "mtbf": "Estimate of the present mean time between failures",
    "mtbf_low": "Lower end of the 90% interval of the MTBF",
    "shown_mtbf": "The MTBF that the build has been shown to exceed, at 90%",
    "target_mtbf": "The MTBF that a build must show",
    "deadline": "The test time by which there must be a verdict",
    "accept_in": "Further test time without a failure that would accept the running test",
}
"""Each is in seconds, or on the work clock in units of work."""
_GAUGES |= {f"{name}_seconds": f"{text}." for name, text in _LENGTHS.items()}
_GAUGES |= {f"{name}_work": f"{text}, in units of work." for name, text in _LENGTHS.items()}

_SPLIT = {
    "gate": ("status", "1 for the answer to whether the build can ship."),
    "verdict": ("verdict", "1 for the verdict that stands. An acceptance must pass the gate."),
    "log_problems": ("blinding", "Problems with the logs. A blinding one prevents acceptance."),
    "uncounted_lines": ("withholds", "Lines that look like failures and were not counted."),
}
"""Gauges with a label beside the project's."""


def exposition(results: Sequence[Result], vitals: Vitals, folder: Path) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Snapshot(results, vitals, folder))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


@dataclass(eq=False)
class _Snapshot(Collector):
    results: Sequence[Result]
    vitals: Vitals
    folder: Path

    def collect(self) -> Iterator[Metric]:
        healthy = self.vitals.ailment() is None
        yield GaugeMetricFamily("relmon_healthy", "1 while /healthz answers 200.", healthy)
        info = GaugeMetricFamily("relmon_info", "The version that runs.", labels=["version"])
        info.add_metric([__version__], 1)
        yield info
        yield GaugeMetricFamily("relmon_store_bytes", "The store's size.", store_size(self.folder))
        free = shutil.disk_usage(self.folder).free
        yield GaugeMetricFamily("relmon_store_free_bytes", "Room on the store's disk.", free)
        yield from self._projects()
        yield from self._channels()

    def _projects(self) -> Iterator[Metric]:
        gauges = {
            name: GaugeMetricFamily(f"relmon_{name}", text, labels=["project"])
            for name, text in _GAUGES.items()
        }
        gauges |= {
            name: GaugeMetricFamily(f"relmon_{name}", text, labels=["project", label])
            for name, (label, text) in _SPLIT.items()
        }
        read = CounterMetricFamily("relmon_read_bytes", "Bytes of log read.", labels=["project"])
        for result in self.results:
            project = result.project
            for name, value in _values(result).items():
                if value is not None:
                    gauges[name].add_metric([project], value)
            for name, values in _split_values(result).items():
                for label, value in values.items():
                    gauges[name].add_metric([project, label], value)
            read.add_metric([project], self.vitals.bytes_read.get(project, 0))
        yield from (*gauges.values(), read)

    def _channels(self) -> Iterator[Metric]:
        name, labels = "relmon_channel", ["channel"]
        pending = GaugeMetricFamily(f"{name}_pending_alerts", "Alerts waiting.", labels=labels)
        refused = GaugeMetricFamily(f"{name}_refused_alerts", "Alerts set aside.", labels=labels)
        delivered = CounterMetricFamily(f"{name}_deliveries", "Alerts delivered.", labels=labels)
        failed = CounterMetricFamily(f"{name}_failures", "Failed deliveries.", labels=labels)
        for channel in {c.name: c for result in self.results for c in result.channels}.values():
            pending.add_metric([channel.name], channel.pending)
            refused.add_metric([channel.name], channel.refused)
            delivered.add_metric([channel.name], channel.delivered)
            failed.add_metric([channel.name], channel.failures)
        yield from (pending, refused, delivered, failed)


def _values(result: Result) -> dict[str, float | None]:
    """Values for `_GAUGES`. One that is not known is None, and has no sample."""
    mtbf, sprt, work = result.forecast.mtbf, result.sprt, result.time_unit == WORK
    lengths = {
        "test_time": result.test_time,
        "mtbf": mtbf.estimate if mtbf else None,
        "mtbf_low": mtbf.low if mtbf else None,
        "shown_mtbf": sprt.shown if sprt else None,
        "target_mtbf": result.target_mtbf,
        "deadline": result.deadline,
        "accept_in": sprt.accept_in if sprt else None,
    }
    suffix, scale = ("work", 1.0) if work else ("seconds", UNIT_SECONDS[result.time_unit or "s"])
    ratio = result.comparison.ratio if result.comparison else None
    until = datetime.fromisoformat(result.as_of).timestamp() if result.as_of else None
    return {
        **{f"{name}_{suffix}": value and value * scale for name, value in lengths.items()},
        "regression_active": result.regression.active,
        "build_failures": result.failures,
        "build_incidents": result.incidents,
        "paused_seconds": None if work else result.paused * scale,
        "rate_ratio": ratio.estimate if ratio else None,
        "rate_ratio_low": ratio.low if ratio else None,
        "rate_ratio_high": ratio.high if ratio else None,
        "waived_faults": len(result.waivers),
        "silenced": result.silenced_until is not None,
        "catching_up": result.catching_up,
        "tested_until_timestamp_seconds": until,
        "log_files": len(result.logs),
        "unread_bytes": sum(max(0, log.size - log.offset) for log in result.logs),
    }


def _split_values(result: Result) -> dict[str, dict[str, float]]:
    status, lines = result.gate.status, result.uncounted
    verdict = "continue" if result.verdict == "accept" and status != "pass" else result.verdict
    verdicts = ("accept", "reject", "continue") if result.sprt else ()
    blinding = sum(problem.blinding for problem in result.problems)
    withholding = lines.count * lines.withholds
    return {
        "gate": {each: status == each for each in ("pass", "fail", "wait")},
        "verdict": {each: verdict == each for each in verdicts},
        "log_problems": {"true": blinding, "false": len(result.problems) - blinding},
        "uncounted_lines": {"true": withholding, "false": lines.count - withholding},
    }
