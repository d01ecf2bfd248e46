"""The Prometheus metrics, which are read from the store at each scrape."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from monitor import __version__
from monitor.domain.durations import UNIT_SECONDS
from monitor.domain.result import Result
from monitor.web.vitals import Vitals

__all__ = ["CONTENT_TYPE", "exposition"]

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_GAUGES = {
    "regression_active": "1 while a regression is active.",
    "build_failures": "Failures of the present build.",
    "test_time_seconds": "Test time of the present build.",
    "mtbf_seconds": "Estimate of the present mean time between failures.",
    "mtbf_low_seconds": "Lower end of the 90% interval of the MTBF.",
    "target_mtbf_seconds": "The MTBF that a build must show.",
    "accept_in_seconds": "Further test time without a failure that would accept the running test.",
    "catching_up": "1 while the logs hold lines that have not been read.",
    "tested_until_timestamp_seconds": "The instant up to which test time is counted.",
    "log_files": "Log files being followed.",
    "unread_bytes": "Bytes in the logs beyond the read positions.",
}


def exposition(results: Sequence[Result], vitals: Vitals) -> bytes:
    registry = CollectorRegistry()
    registry.register(_Snapshot(results, vitals))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


@dataclass(eq=False)
class _Snapshot(Collector):
    results: Sequence[Result]
    vitals: Vitals

    def collect(self) -> Iterator[Metric]:
        healthy = self.vitals.ailment() is None
        yield GaugeMetricFamily("relmon_healthy", "1 while /healthz answers 200.", healthy)
        info = GaugeMetricFamily("relmon_info", "The version that runs.", labels=["version"])
        info.add_metric([__version__], 1)
        yield info
        yield from self._projects()
        yield from self._channels()

    def _projects(self) -> Iterator[Metric]:
        gauges = {
            name: GaugeMetricFamily(f"relmon_{name}", text, labels=["project"])
            for name, text in _GAUGES.items()
        }
        verdicts = GaugeMetricFamily(
            "relmon_verdict", "1 for the verdict that stands.", labels=["project", "verdict"]
        )
        problems = GaugeMetricFamily(
            "relmon_log_problems",
            "Problems with the logs. A blinding one prevents acceptance.",
            labels=["project", "blinding"],
        )
        read = CounterMetricFamily("relmon_read_bytes", "Bytes of log read.", labels=["project"])
        for result in self.results:
            project = result.project
            for name, value in _values(result).items():
                if value is not None:
                    gauges[name].add_metric([project], value)
            for verdict in ("accept", "reject", "continue") if result.sprt else ():
                verdicts.add_metric([project, verdict], result.verdict == verdict)
            blinding = sum(problem.blinding for problem in result.problems)
            problems.add_metric([project, "true"], blinding)
            problems.add_metric([project, "false"], len(result.problems) - blinding)
            read.add_metric([project], self.vitals.bytes_read.get(project, 0))
        yield from (verdicts, *gauges.values(), problems, read)

    def _channels(self) -> Iterator[Metric]:
        name, labels = "relmon_channel", ["channel"]
        pending = GaugeMetricFamily(f"{name}_pending_alerts", "Alerts waiting.", labels=labels)
        delivered = CounterMetricFamily(f"{name}_deliveries", "Alerts delivered.", labels=labels)
        failed = CounterMetricFamily(f"{name}_failures", "Failed deliveries.", labels=labels)
        for channel in {c.name: c for result in self.results for c in result.channels}.values():
            pending.add_metric([channel.name], channel.pending)
            delivered.add_metric([channel.name], channel.delivered)
            failed.add_metric([channel.name], channel.failures)
        yield from (pending, delivered, failed)


def _values(result: Result) -> dict[str, float | None]:
    """A value for each of `_GAUGES`. One that is not known is None, and has no sample."""

    def seconds(value: float | None) -> float | None:
        return None if value is None else value * UNIT_SECONDS[result.time_unit or "s"]

    mtbf, as_of = result.forecast.mtbf, result.as_of
    until = datetime.fromisoformat(as_of).timestamp() if as_of else None
    return {
        "regression_active": result.regression.active,
        "build_failures": result.failures,
        "test_time_seconds": seconds(result.test_time),
        "mtbf_seconds": seconds(mtbf.estimate if mtbf else None),
        "mtbf_low_seconds": seconds(mtbf.low if mtbf else None),
        "target_mtbf_seconds": seconds(result.target_mtbf),
        "accept_in_seconds": seconds(result.sprt.accept_in if result.sprt else None),
        "catching_up": result.catching_up,
        "tested_until_timestamp_seconds": until,
        "log_files": len(result.logs),
        "unread_bytes": sum(max(0, log.size - log.offset) for log in result.logs),
    }
