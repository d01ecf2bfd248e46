"""The unit, as systemd judges it and as the daemon must live in it, and the notify protocol."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import threading
import time
import uuid
from collections import defaultdict
from pathlib import Path

import pytest

from benchmarks.journals import Journal, entry
from monitor.daemon.systemd import Supervisor
from tests.programs import program
from tests.scenarios.harness import RELMON, ROOT, environment, line, wait_for

UNIT = ROOT / "deploy" / "relmon.service"
SHOP = '[projects.shop]\nlogs = ["shop.log"]\ntarget_mtbf = "8h"\n'


def settings(key):
    return re.findall(rf"(?m)^{key}=(.*)", UNIT.read_text())


def analyze(*arguments):
    command = [program("systemd-analyze"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


def install(source, root, path):
    target = root / path.lstrip("/")
    target.parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(source, target))


def test_the_installed_unit_verifies(tmp_path):
    unit = install(UNIT, tmp_path, "/etc/systemd/system/relmon.service")
    (unit.parent / "sysinit.target").write_text("[Unit]\nDefaultDependencies=no\n")
    verify = ("verify", f"--root={tmp_path}", "relmon.service")
    assert "bin/relmon is not executable" in analyze(*verify).stderr
    # verify only looks for the two programs, so any executable stands in for them.
    for path in (settings("ExecStart")[0].split()[0], "/usr/bin/kill"):
        install("/bin/sh", tmp_path, path)
    done = analyze(*verify)
    # An unknown key is only a warning, so the exit status is not enough.
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_the_exposure_is_what_the_manual_says():
    report = analyze("security", "--offline=true", UNIT).stdout
    assert float(re.search(r"exposure level for relmon.service: ([\d.]+)", report)[1]) <= 1.8


def test_sysusers_makes_the_units_user_a_reader_of_logs(tmp_path):
    if os.geteuid():
        pytest.skip("only root can write a user database")
    install(ROOT / "deploy" / "relmon.sysusers", tmp_path, "/etc/sysusers.d/relmon.conf")
    subprocess.run([program("systemd-sysusers"), f"--root={tmp_path}"], check=True)
    (user,), (group,) = settings("User"), settings("Group")
    assert re.search(rf"(?m)^{user}:x:[1-9]", (tmp_path / "etc/passwd").read_text())
    groups = (tmp_path / "etc/group").read_text()
    assert re.search(rf"(?m)^{group}:", groups)
    assert re.findall(rf"(?m)^([\w-]+):.*:{user}$", groups) == ["adm", "systemd-journal"]


def allowed_calls():
    """The unit's system call filter, with its groups expanded by systemd."""
    groups = defaultdict(list)
    for text in analyze("syscall-filter").stdout.splitlines():
        if text.startswith("@"):
            members = groups[text.strip()]
        elif re.fullmatch(r" +@?[\w-]+", text):
            members.append(text.strip())

    def expand(names):
        return {call for n in names for call in (expand(groups[n]) if n[0] == "@" else [n])}

    allowed = set()
    for rule in settings("SystemCallFilter"):
        calls = expand(rule.lstrip("~").split())
        allowed = allowed - calls if rule.startswith("~") else allowed | calls
    return allowed


def test_the_daemon_does_nothing_that_the_sandbox_forbids(site, hook, notices):
    allowed, trace = allowed_calls(), site.folder / "trace"
    # Enough lines for the bulk scanner, and enough failures for the fits.
    quiet = (line(n / 1000, "INFO", "served") for n in range(5000))
    site.append("shop.log", *quiet, *(line(5 + n * n / 100) for n in range(20)))
    program("systemd-journal-remote")
    Journal(site.folder / "journal").write([entry(1_740_000_000_000_000, "ERROR boom")])
    site.configure(
        '[projects.unit]\njournal = "shop"\njournal_dir = "journal"\n'
        f'[notify.hook]\nwebhook = "{hook.url.replace("127.0.0.1", "localhost")}"\n'
        f'[notify.chat]\nurl = "mmost://127.0.0.1:{hook.port}/token"\n'
        '[notify.script]\ncommand = ["true"]\n'
        f'{SHOP}[projects.matched]\nlogs = ["shop.log"]\nmatch = ["bo+m"]\n',
        listen="127.0.0.1:0",
    )
    # With -D the tracer steps aside, so the process that is started is the daemon itself.
    command = [program("strace"), "-D", "-f", "-qq", "-o", trace, *RELMON, "run"]
    env = environment(NOTIFY_SOCKET=notices.address, PYTHONDONTWRITEBYTECODE="1")
    with site.output.open("w") as output:
        site.process = subprocess.Popen(command, cwd=site.folder, env=env, stderr=output)
    notices.next("READY")
    wait_for(lambda: len({entry["channel"] for entry in site.logged("alert delivered")}) == 3)
    site.url = site.logged("started")[0]["dashboard"]
    assert site.get("/metrics")[0] == 200
    assert json.loads(site.get("/api/projects/shop")[2])["failures"] == 20
    wait_for(lambda: json.loads(site.get("/api/projects/unit")[2])["failures"] == 1)
    assert site.stop() == 0

    text = trace.read_text()
    calls = set(re.findall(r"(?m)^\d+ +(\w+)\(", text))
    assert {"inotify_add_watch", "flock", "setsid"} <= calls
    # SQLite hands its files to the store's owner only when it runs as root, unlike the service.
    assert calls - allowed <= ({"fchown"} if os.geteuid() == 0 else set())
    families = set(re.findall(r" socket\((\w+)", text))
    assert families <= set(settings("RestrictAddressFamilies")[0].split())
    # What MemoryDenyWriteExecute refuses.
    assert not re.findall(r" mmap\(.*PROT_WRITE\|PROT_EXEC.*|mprotect\(.*PROT_EXEC.*", text)
    written = re.findall(r' openat\(\w+, "(.*?)", O_(?:WRONLY|RDWR)', text)
    assert {str(Path(path).parent) for path in written if path != os.devnull} == {
        str(site.folder / "state")
    }


class Notices:
    """systemd's end of `$NOTIFY_SOCKET`."""

    def __init__(self, address):
        self.address = address
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(re.sub("^@", "\0", address))

    def next(self, key):
        """The fields of the next message that is not a watchdog's, or of the next that is."""
        deadline = time.monotonic() + 60
        while True:
            self.socket.settimeout(max(0.001, deadline - time.monotonic()))
            data = self.socket.recv(1 << 16)
            assert len(data) <= 4096, "systemd would drop this message"
            fields = dict(text.split("=", 1) for text in data.decode().split("\n"))
            if fields.get(key) == "1":
                return fields
            assert fields == {"WATCHDOG": "1"}, f"expected {key}"


@pytest.fixture
def notices(request, tmp_path):
    abstract = getattr(request, "param", "path") == "abstract"
    made = Notices(f"@relmon-test-{uuid.uuid4()}" if abstract else str(tmp_path / "notify"))
    with made.socket:
        yield made


def reload(site, notices):
    """Reloads as ExecReload does, and gives the status that `systemctl status` then shows."""
    before = time.monotonic_ns() // 1000
    site.process.send_signal(signal.SIGHUP)
    assert before <= int(notices.next("RELOADING")["MONOTONIC_USEC"]) <= time.monotonic_ns() / 1000
    return notices.next("READY")["STATUS"]


@pytest.mark.parametrize("notices", ["path", "abstract"], indirect=True)
def test_systemd_hears_of_start_life_reload_and_stop(site, notices):
    site.configure(SHOP).start(env={"NOTIFY_SOCKET": notices.address, "WATCHDOG_USEC": "1500000"})
    assert notices.next("READY")["STATUS"] == "Projects watched: 1"
    notices.next("WATCHDOG")
    notices.next("WATCHDOG")
    assert reload(site, notices) == "Projects watched: 1"
    site.process.terminate()
    notices.next("STOPPING")
    assert site.process.wait(30) == 0


def test_a_bad_reload_keeps_the_old_configuration_and_a_good_one_adds_a_project(site, notices):
    site.append("shop.log", line(0, "INFO"), line(1))
    site.append("till.log", line(0, "INFO"), line(1), line(2), line(3))
    (site.folder / "loaded").mkdir()
    env = {"NOTIFY_SOCKET": notices.address, "CREDENTIALS_DIRECTORY": str(site.folder / "loaded")}
    site.configure(SHOP).start(env=env)
    notices.next("READY")
    till = '[projects.till]\nlogs = ["till.log"]\n'
    for mistake, named in {
        "[projects": "not valid TOML",
        'target_mbtf = "8h"': "target_mtbf",
        "match = ['(']": "projects.till.match",
        '[notify.team]\nurl_credential = "team"': "restart relmon",
    }.items():
        site.configure(SHOP + till + mistake)
        status = reload(site, notices)
        assert status.startswith("Reload refused") and named in status
    site.append("shop.log", line(2))
    site.wait_result("shop", lambda result: result["failures"] == 2)
    assert site.command("status", "till").returncode == 2

    site.configure(SHOP + till)
    assert reload(site, notices) == "Projects watched: 2"
    site.wait_result("till", lambda result: result["failures"] == 3)
    assert site.result("shop")["failures"] == 2


def test_a_long_status_does_not_cost_the_ready_message(notices, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", notices.address)
    Supervisor().ready("line\n" + "🙂" * 5000)
    assert notices.next("READY")["STATUS"].startswith("line 🙂")


def test_ready_waits_for_room_in_a_full_queue(notices, monkeypatch):
    monkeypatch.setenv("NOTIFY_SOCKET", notices.address)
    with pytest.raises(BlockingIOError):
        for _ in range(100_000):
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other:
                other.sendto(b"WATCHDOG=1", socket.MSG_DONTWAIT, notices.address)
    sender = threading.Thread(target=Supervisor().ready, args=("up",))
    sender.start()
    sender.join(0.2)
    assert notices.next("READY")["STATUS"] == "up"


def test_a_watchdog_meant_for_another_process_is_not_fed(monkeypatch):
    monkeypatch.setenv("WATCHDOG_USEC", "3000000")
    monkeypatch.setenv("WATCHDOG_PID", str(os.getpid()))
    assert Supervisor().feed_every <= 1.5
    monkeypatch.setenv("WATCHDOG_PID", str(os.getppid()))
    assert Supervisor().feed_every is None
