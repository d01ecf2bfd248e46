"""How fast the daemon reads each kind of source, in records to a second of its CPU."""

import argparse
import json
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.journals import Journal, entry
from benchmarks.logs import START, stamp
from benchmarks.processes import Daemon, report

__all__ = ["main"]

_ONE_FAILURE_IN = 1000
_STEP = 0.02
_SERVERS = 1000
_K6_TIMINGS = ("blocked", "connecting", "tls_handshaking", "sending", "waiting", "receiving")

_Prepare = Callable[[Path, int, ExitStack], str]
"""Writes so many records, and gives the keys of a project that reads them."""


def _records(count: int) -> Iterator[tuple[float, bool, str]]:
    """The second of each, whether it failed, and a message that makes a line of 200 bytes."""
    for number in range(count):
        failed = number % _ONE_FAILURE_IN == _ONE_FAILURE_IN - 1
        text = (
            f"{'ERROR' if failed else 'INFO'} [worker-7] http.Router: GET /api/v2/items/{number} "
            f"took {number % 250} ms for client 10.4.0.{number % 199}, session of user "
            f"{number % 9973}, served from the replica, trace={number * 7919:032x}"
        )
        yield number * _STEP, failed, text


def _millisecond(second: float) -> int:
    return round((START.timestamp() + second) * 1000)


def _log(folder: Path, count: int, stack: ExitStack) -> str:
    with (folder / "app.log").open("w") as log:
        log.writelines(f"{stamp(second)} {text}\n" for second, _, text in _records(count))
    return 'logs = ["app.log"]\n'


def _otlp(folder: Path, count: int, stack: ExitStack) -> str:
    resource = {"attributes": [{"key": "service.name", "value": {"stringValue": "shop"}}]}
    records = [
        {
            "timeUnixNano": str(_millisecond(second) * 10**6),
            "severityNumber": 17 if failed else 9,
            "body": {"stringValue": text.partition(" ")[2]},
        }
        for second, failed, text in _records(count)
    ]
    with (folder / "app.json").open("w") as log:
        for start in range(0, count, 100):
            scopes = [{"logRecords": records[start : start + 100]}]
            line = {"resourceLogs": [{"resource": resource, "scopeLogs": scopes}]}
            print(json.dumps(line, separators=(",", ":")), file=log)
    return 'logs = ["app.json"]\n'


def _journal(folder: Path, count: int, stack: ExitStack) -> str:
    entries = (entry(_millisecond(second) * 1000, text) for second, _, text in _records(count))
    Journal(folder / "journal").write(entries)
    return 'journal = ["shop"]\njournal_dir = "journal"\n'


def _nats(servers: int, lines: int) -> _Prepare:
    def prepare(folder: Path, count: int, stack: ExitStack) -> str:
        from benchmarks.cluster import Cluster

        cluster = stack.enter_context(closing(Cluster(folder / "nats")))
        texts = [f"{stamp(second)} {text}" for second, _, text in _records(count)]
        cluster.publish(
            (f"logs.shop.web{n % servers}", "\n".join(texts[start : start + lines]).encode())
            for n, start in enumerate(range(0, count, lines))
        )
        return cluster.keys("logs.shop.*") + "server_pattern = '(?P<server>web.*)'\n"

    return prepare


def _junit(folder: Path, count: int, stack: ExitStack) -> str:
    cases = [
        f'<testcase classname="shop.Cart" name="test_{second}" time="{_STEP}">'
        f"{'<failure/>' * failed}</testcase>"
        for second, failed, _ in _records(count)
    ]
    for start in range(0, count, 1000):
        suite = f'<testsuite timestamp="{stamp(start * _STEP)}">{"".join(cases[start:][:1000])}'
        (folder / f"{start}.xml").write_text(f"{suite}</testsuite>")
    return 'reports = ["*.xml"]\n'


def _jmeter(folder: Path, count: int, stack: ExitStack) -> str:
    rows = (
        f"{_millisecond(second)},20,cart,200,OK,Users 1-1,text,{str(not failed).lower()},,312,120,"
        "1,1,http://localhost/cart,18,0,1\n"
        for second, failed, _ in _records(count)
    )
    (folder / "load.jtl").write_text("".join(rows))
    return 'reports = ["load.jtl"]\n'


def _k6(folder: Path, count: int, stack: ExitStack) -> str:
    tags = '{"expected_response":"true","method":"GET","name":"/cart","scenario":"default"}'
    with (folder / "load.json").open("w") as file:
        for second, failed, _ in _records(count):
            values = {"s": 1, "_duration": 20} | {f"_{name}": 1 for name in _K6_TIMINGS}
            for metric, value in (values | {"_failed": int(failed)}).items():
                data = f'{{"time":"{stamp(second)}","value":{value},"tags":{tags}}}'
                file.write(f'{{"metric":"http_req{metric}","type":"Point","data":{data}}}\n')
    return 'reports = ["load.json"]\n'


_SOURCES: dict[str, tuple[_Prepare, int]] = {
    "A log file, lines": (_log, 2_000_000),
    "OpenTelemetry, records": (_otlp, 300_000),
    "The journal, entries": (_journal, 200_000),
    "NATS, a line to a message": (_nats(1, 1), 200_000),
    f"NATS, a line to a message, {_SERVERS:,} servers": (_nats(_SERVERS, 1), 200_000),
    f"NATS, 100 lines to a message, {_SERVERS:,} servers": (_nats(_SERVERS, 100), 1_000_000),
    "JUnit XML, cases": (_junit, 200_000),
    "JMeter, samples": (_jmeter, 200_000),
    "k6, requests of nine points": (_k6, 100_000),
}


def _cpu_to_read(prepare: _Prepare, count: int) -> tuple[float, float]:
    """CPU seconds from the daemon's start to its end, journalctl's included, and its peak MB."""
    with tempfile.TemporaryDirectory() as name, ExitStack() as stack:
        keys = prepare(Path(name), count, stack)
        project = f'[projects.default]\n{keys}target_mtbf = "1h"\ndebounce = "0s"\n'
        with closing(Daemon(Path(name), project)) as daemon:
            daemon.wait_started()
            daemon.wait_for_failures(count // _ONE_FAILURE_IN)
            # A process is added to these times when it has ended, and the daemon ends next.
            megabytes, before = daemon.peak_megabytes(), os.times()
        return sum(os.times()[2:4]) - sum(before[2:4]), megabytes


def _keeping_up(seconds: int) -> str:
    """Each of the servers sends a line a second, a tenth of them at a time."""
    from benchmarks.cluster import Cluster

    with tempfile.TemporaryDirectory() as name, closing(Cluster(Path(name) / "nats")) as cluster:
        keys = f"{cluster.keys('logs.shop.*')}server_pattern = '(?P<server>web.*)'\n"
        project = f'[projects.default]\n{keys}target_mtbf = "1h"\ndebounce = "0s"\n'
        records = enumerate(_records((seconds + 5) * _SERVERS))
        messages = [
            (f"logs.shop.web{n % _SERVERS}", f"{stamp(n / _SERVERS)} {text}".encode())
            for n, (_, _, text) in records
        ]
        cluster.publish(messages[: 5 * _SERVERS])
        with closing(Daemon(Path(name), project)) as daemon:
            daemon.wait_started()
            daemon.wait_for_failures(5 * _SERVERS // _ONE_FAILURE_IN)
            began, before = time.monotonic(), daemon.cpu_seconds()
            for tenth in range(10 * seconds):
                time.sleep(max(0.0, began + tenth / 10 - time.monotonic()))
                cluster.publish(messages[(50 + tenth) * _SERVERS // 10 :][: _SERVERS // 10])
            took = time.monotonic() - began
            daemon.wait_for_failures(len(messages) // _ONE_FAILURE_IN)
            used = daemon.cpu_seconds() - before
    return f"{seconds * _SERVERS / took:,.0f} lines a second cost {used / took:.0%} of a core"


def main(quick: bool = False, only: str = "") -> None:
    """One record in 1,000 fails. The cost of starting, found with a short log, is taken off."""
    starting = min(_cpu_to_read(_log, 20 * _ONE_FAILURE_IN)[0] for _ in range(2))
    report("Source", "Records", "A second of CPU", "Peak memory")
    report(*["---"] * 4)
    for name, (prepare, count) in _SOURCES.items():
        if only in name:
            count //= 2 if quick else 1
            seconds, megabytes = _cpu_to_read(prepare, count)
            rate = float(f"{count / (seconds - starting):.2g}")
            report(name, f"{count:,}", f"{rate:,.0f}", f"{megabytes:.0f} MB")
    if only in "NATS, live":
        print(f"\nNATS, live, {_SERVERS:,} servers: {_keeping_up(20 if quick else 60)}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--only", default="", metavar="TEXT", help="The rows with this text.")
    main(**vars(parser.parse_args()))
