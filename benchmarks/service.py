"""The running daemon: how soon an alert arrives under load, and what idling costs."""

import argparse
import statistics
import tempfile
import time
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from benchmarks.processes import Daemon, heading, report, require, until
from benchmarks.webhook import Webhook

__all__ = ["main"]

_FLOW = 50_000
_WRITES_A_SECOND = 200
_ALERTS = 300
_PROJECTS = 500
_IDLE_SECONDS = 300
"""Long enough to take in the slowest of the daemon's periodic duties."""


def main(quick: bool = False) -> None:
    heading("Work", "Measured")
    latency(_ALERTS // 10 if quick else _ALERTS)
    for clock in ("log",) if quick else ("log", "wall"):
        idle(clock, 5 if quick else _IDLE_SECONDS)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def latency(alerts: int) -> None:
    """Five times a second a new build starts in the busy log, and is then rejected."""
    filler = f" INFO  [worker-3] com.example.shop.http.Router - GET /api/{'x' * 100} 200\n"
    with tempfile.TemporaryDirectory() as name, closing(Webhook()) as webhook:
        projects = f"""
            notify.ci.webhook = "{webhook.url}"
            [projects.p]
            logs = ["app.log"]
            target_mtbf = "8h"
            debounce = "0s"
            build_pattern = 'starting build (?P<build>\\d+)'
            alert_limit = 100000
        """
        written: list[float] = []

        def rejections() -> int:
            return sum(alert["kind"] == "reject" for alert in webhook.received)

        with (
            Path(name, "app.log").open("ab", buffering=0) as log,
            closing(Daemon(Path(name), projects)) as daemon,
        ):
            daemon.wait_started()
            started, writes = time.perf_counter(), 40 * alerts
            for index in range(writes):
                time.sleep(max(0.0, started + index / _WRITES_A_SECOND - time.perf_counter()))
                text = (_now() + filler) * (_FLOW // _WRITES_A_SECOND)
                if index % 40 == 0:
                    text += f"{_now()} INFO  starting build {len(written)}\n"
                elif index % 40 == 20:
                    text += f"{_now()} ERROR boom\n" * 5
                    written.append(time.perf_counter())
                log.write(text.encode())
            flow = writes * (_FLOW // _WRITES_A_SECOND) / (time.perf_counter() - started)
            until(lambda: rejections() >= alerts, "every alert", 60)
    delays = [
        1000 * (arrival - written[int(alert["build"])])
        for alert, arrival in zip(webhook.received, webhook.arrivals, strict=True)
        if alert["kind"] == "reject"
    ]
    require(len(delays) == alerts, "not every build was rejected once")
    report(
        f"Line to webhook, {alerts} alerts, {flow:,.0f} other lines a second",
        f"median {statistics.median(delays):.0f} ms, 99th percentile "
        f"{statistics.quantiles(delays, n=100, method='inclusive')[98]:.0f} ms",
    )


def idle(clock: str, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as name:
        projects = f'defaults = {{target_mtbf = "8h", clock = "{clock}"}}\n'
        for number in range(_PROJECTS):
            log = Path(name, f"p{number}", "app.log")
            log.parent.mkdir()
            log.write_text(f"{_now()} INFO up\n{_now()} ERROR boom\n")
            projects += f'projects.p{number}.logs = ["{log}"]\n'
        with closing(Daemon(Path(name), projects)) as daemon:
            daemon.wait_started()
            daemon.wait_for_failures(_PROJECTS)
            time.sleep(min(15, seconds))
            before = daemon.cpu_seconds()
            time.sleep(seconds)
            share = (daemon.cpu_seconds() - before) / seconds
            report(
                f"{_PROJECTS} idle projects, {clock} clock, over {seconds:g} s",
                f"{share:.2%} of a core, {daemon.peak_megabytes():.0f} MB",
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
