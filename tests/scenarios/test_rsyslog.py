"""A fleet: the shipped rsyslog files on real rsyslogds, with only ports and paths changed."""

import json
import math
import re
import signal
import socket
import subprocess
import tomllib
from datetime import UTC, datetime, timedelta, timezone

import pytest

from monitor.domain.events import Batch
from monitor.domain.instants import HOUR, SECOND, clock
from monitor.logs.entries import read_entry
from monitor.logs.lines import decode
from monitor.logs.options import ReadOptions
from monitor.logs.read import read_log
from monitor.logs.timestamps.calendar import Calendar, Context
from monitor.logs.timestamps.finding import StampFinder, Style
from tests.programs import program
from tests.scenarios.harness import PAST, ROOT, free_port, relmon, wait_for

DEPLOY = ROOT / "deploy"
EMERG, ALERT, CRIT, ERR, WARNING, NOTICE, INFO, DEBUG = range(8)


def shipped(name, changes):
    text = (DEPLOY / "rsyslog" / name).read_text()
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, str(new))
    return text


def record(host, hours, severity=INFO, text="tick", tag="checkout"):
    """An RFC 5424 message from a server whose zone is not ours."""
    time = (PAST + timedelta(hours=hours)).astimezone(timezone(timedelta(hours=5.5)))
    return f"<{8 + severity}>1 {time.isoformat()} {host} {tag} 7 - - {text}".encode()


class Fleet:
    def __init__(self, folder):
        self.folder, self.logs, self.port = folder, folder / "fleet", free_port()
        self.processes = []

    def start_collector(self):
        changes = {"/var/log/fleet": self.logs, "10514": self.port, '"*"': '"127.0.0.1"'}
        self.collector = self._start("collector", shipped("collector.conf", changes))
        wait_for(self._listening, "the collector")

    def start_sender(self, name):
        """A server of this name. Gives a function that logs to its own syslog socket."""
        path = self.folder / f"{name}.sock"
        machine = (
            f'global(localHostname="{name}" workDirectory="{self.folder / name}")\n'
            f'module(load="imuxsock" SysSock.Name="{path}")\n'
        )
        changes = {"relmon.example.com": "127.0.0.1", "10514": self.port}
        self._start(name, machine + shipped("sender.conf", changes))
        wait_for(path.exists, f"the socket of {name}")

        def syslog(tag, severity, text):
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as client:
                client.sendto(f"<{8 + severity}>{tag}[7]: {text}".encode(), str(path))

        return syslog

    def send(self, *records):
        """Returns once the collector has written them."""
        before = self.written()
        with socket.create_connection(("127.0.0.1", self.port)) as client:
            client.sendall(b"".join(b"%d %s" % (len(item), item) for item in records))
        wait_for(lambda: self.written() >= before + len(records), "the collector to write")

    def written(self):
        return sum(path.read_bytes().count(b"\n") for path in self.files())

    def files(self):
        return sorted(path for path in self.logs.rglob("*") if path.is_file())

    def scan(self, *flags):
        done = relmon("scan", *self.files(), "--json", *flags)
        assert (done.returncode, "warning" in done.stderr) == (0, False), done.stderr
        return [json.loads(text) for text in done.stdout.splitlines()]

    def close(self):
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, name, text):
        own = self.folder / name
        own.mkdir()
        (own / "conf").write_text(text)
        command = [program("rsyslogd"), "-n", "-f", own / "conf", "-i", own / "pid"]
        subprocess.run([*command, "-N1"], check=True, capture_output=True)
        self.processes.append(subprocess.Popen(command))
        return self.processes[-1]

    def _listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0


@pytest.fixture
def fleet(tmp_path):
    made = Fleet(tmp_path)
    yield made
    made.close()


def project(name, logs):
    """The example configuration's fleet project, on other logs."""
    example = tomllib.loads(re.sub(r"(?m)^#(?=\S)", "", (DEPLOY / "relmon.toml").read_text()))
    keys = example["projects"]["fleet"]
    keys["incidents"] = "off"  # So that every hour between the lines is test time.
    keys["logs"] = [keys["logs"][0].replace("/var/log/fleet/*", logs)]
    return f"[projects.{name}]\n" + "".join(f"{k} = {json.dumps(v)}\n" for k, v in keys.items())


def test_two_servers_earn_together_what_neither_earns_alone(fleet, site, hook):
    # Wald's boundary at the default risks: one failure needs 26 h, and none 18 h.
    def hours_to_accept(failures):
        return 8 * (failures * math.log(2) - math.log(0.2 / 0.95)) / math.log(2)

    assert hours_to_accept(0) > 14 > hours_to_accept(1) / 2
    fleet.start_collector()
    site.configure(
        f'[notify.ci]\nwebhook = "{hook.url}"\n'
        + project("both", "fleet/*")
        + project("one", "fleet/rig-1")
        + project("two", "fleet/rig-2")
    ).start()
    records = [record(host, hour) for hour in range(15) for host in ("rig-1", "rig-2")]
    records.insert(7, record("rig-2", 2.5, ERR, "payment refused"))
    fleet.send(*records)

    both = site.wait_result("both", lambda result: result["test_time"] > 27.9)
    assert (both["failures"], both["sprt"]["verdict"]) == (1, "accept")
    assert both["sprt"]["decisions"][0]["time"] == pytest.approx(hours_to_accept(1), abs=0.01)
    assert hook.wait("accept")["project"] == "both"
    for name, failures in (("one", 0), ("two", 1)):
        alone = site.wait_result(name, lambda result: result["test_time"] > 13.9)
        assert (alone["failures"], alone["sprt"]["verdict"]) == (failures, "continue")


def test_the_severity_decides_and_the_senders_time_is_kept(fleet):
    fleet.start_collector()
    fleet.send(
        *(record("rig", severity, severity, f"severity {severity}") for severity in range(8)),
        record("rig", 8, WARNING, "here ERROR is only a word"),
        record("rig", 9, INFO, "two lines\n2025-03-01T09:00:01Z [ERR] still one record"),
    )
    times = [(PAST + timedelta(hours=n)).isoformat() for n in (EMERG, ALERT, CRIT, ERR, 8)]
    assert [found["time"][:19] for found in fleet.scan()] == [time[:19] for time in times[:4]]
    done = relmon("scan", *fleet.files(), "--json", "--match", r"\bERROR\b")
    assert json.loads(done.stdout)["time"][:19] == times[4][:19]
    assert "left out 4 error records" in done.stderr


def test_a_level_that_starts_an_info_message_is_believed(fleet):
    fleet.start_collector()
    texts = ["ERROR: one", "2025-03-01 09:00:01,120 [FATAL] two", "INFO no ERROR here", "tick"]
    fleet.send(*(record("rig", hour, INFO, text) for hour, text in enumerate(texts)))
    assert [found["message"].split()[-1] for found in fleet.scan()] == ["one", "two"]


def test_an_info_message_that_looks_like_a_failure_is_pointed_out(fleet):
    fleet.start_collector()
    fleet.send(record("rig", 0), record("rig", 1, INFO, "cannot open the till: FATAL"))
    done = relmon("scan", *fleet.files(), "--json")
    assert (done.stdout, "also_match" in done.stderr) == ("", True)


def carried(path):
    """A log's lines as a service's output arrives: all as `info`, each when it was written."""
    finder, calendar = StampFinder(Style(), None), Calendar()
    context = Context(UTC, clock(), clock())
    lines = path.read_bytes().splitlines()
    times = []
    for line in lines:
        stamp = read_entry(decode(line), finder).stamp if line.strip() else None
        context.previous = (stamp and calendar.read(stamp, context)) or context.previous
        times.append(context.previous)
    first = next(filter(None, times), clock() - HOUR)
    for line, time in zip(lines, times, strict=True):
        when = datetime.fromtimestamp(0, UTC) + timedelta(microseconds=time or first)
        yield f"<14>1 {when.isoformat()} {path.stem} checkout 7 - - ".encode() + line


def counts(path):
    """Matching records, and failures after the debounce."""
    batches = [b for b in read_log(str(path), ReadOptions(timezone="UTC")) if isinstance(b, Batch)]
    times = sorted(event.time for batch in batches for event in batch.events)
    failures = []
    for time in times:
        if not failures or time - failures[-1] >= 5 * SECOND:
            failures.append(time)
    return len(times), len(failures)


@pytest.mark.parametrize("group", ["crashes", "formats"])
def test_every_case_counts_the_same_gathered_as_read_directly(fleet, group):
    fleet.start_collector()
    cases = sorted((ROOT / "tests" / "data" / "cases" / group).glob("*.log"))
    fleet.send(*(item for case in cases for item in carried(case)))
    direct = {case.stem: counts(case) for case in cases}
    assert len(direct) > 20
    assert {name: counts(fleet.logs / name / "syslog.log") for name in direct} == direct


def test_a_level_is_found_wherever_the_program_puts_it(fleet):
    fleet.start_collector()
    texts = [
        "01-Mar-2025 09:00:01.120 {} [main] org.shop.Till.open tomcat",
        "2025-03-01T09:00:01.120Z\t{}\tcart/add.go:31\tzap",
        "2025-03-01 09:00:01.120 | {}    | cart:add:31 - loguru",
        "[2025-03-01 09:00:01,120: {}/MainProcess] celery",
        "\x1b[2m09:00:01\x1b[0m \x1b[31m{}\x1b[0m coloured",
        '{{"stack":"' + "x" * 100_000 + '","level":"{}","msg":"long"}}',
    ]
    lines = [text.format(level) for text in texts for level in ("INFO", "ERROR")]
    fleet.send(*(record("rig", hour, INFO, line) for hour, line in enumerate(lines)))
    hours = [(PAST + timedelta(hours=hour)).isoformat() for hour in range(1, len(lines), 2)]
    assert [found["time"][:19] for found in fleet.scan()] == [hour[:19] for hour in hours]


def test_an_odd_host_name_still_gets_a_file_that_relmon_reads(fleet, site):
    fleet.start_collector()
    plain = ["rig", "rig.1", "rig.example.com", "10.0.0.7"]
    odd = ["-", ".", "..", ".hidden", "lab/rig", "../rig", "r" * 300]
    for hour, host in enumerate(plain + odd):
        fleet.send(record(host, hour), record(host, hour + 0.5, ERR))
    names = sorted([*plain, "127.0.0.1"])
    assert fleet.files() == [fleet.logs / name / "syslog.log" for name in names]
    site.configure(project("all", "fleet/*")).start()
    result = site.wait_result("all", lambda result: True)
    assert (result["failures"], len(result["servers"])) == (len(plain + odd), len(names))


def test_senders_forward_only_the_product(fleet):
    fleet.start_collector()
    for name in ("rig-1", "rig-2"):
        syslog = fleet.start_sender(name)
        syslog("cron", ERR, "not under test")
        syslog("checkout", INFO, "started")
        syslog("checkout", ERR, f"crashed on {name}")
    wait_for(lambda: fleet.written() >= 4, "the forwarded lines")
    found = [(item["file"], item["message"].split()[-1]) for item in fleet.scan()]
    assert found == [(str(fleet.logs / name / "syslog.log"), name) for name in ("rig-1", "rig-2")]
    assert fleet.written() == 4


def test_the_shipped_rotation_loses_and_repeats_nothing(fleet, site):
    logrotate, rotation = program("logrotate"), site.folder / "logrotate.conf"
    fleet.start_collector()
    hangup = f"kill -{signal.SIGHUP:d} {fleet.collector.pid}"
    changes = {"/var/log/fleet": fleet.logs, "systemctl kill --signal=HUP rsyslog.service": hangup}
    rotation.write_text(shipped("logrotate.conf", changes))
    rotation.chmod(0o644)
    site.configure(project("all", "fleet/*")).start()
    live, sent = fleet.logs / "rig" / "syslog.log", 0

    def send_one():
        nonlocal sent
        sent += 1
        fleet.send(record("rig", sent), record("rig", sent + 0.5, ERR))
        return live.stat().st_size

    for rotations in range(3):
        if rotations:
            subprocess.run([logrotate, "-f", "-s", site.folder / "rotated", rotation], check=True)
        wait_for(send_one, "rsyslog to open the new file")
    assert live.with_name("syslog.log.2.gz").exists()
    assert (
        site.wait_result("all", lambda result: result["test_time"] > sent - 0.6)["failures"] == sent
    )
