"""A real daemon in a process of its own, and real servers for it to talk to."""

import json
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from datetime import UTC, datetime, timedelta
from pathlib import Path

from benchmarks.webhook import Webhook

ROOT = Path(__file__).parents[2]
RELMON = [sys.executable, "-m", "monitor.cli"]
PAST = datetime(2025, 3, 1, tzinfo=UTC)


def wait_for(condition, what="the condition", timeout=60):
    """Gives the condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def line(hours, level="ERROR", text="boom", start=PAST):
    """A log line so many hours after the start."""
    stamp = (start + timedelta(hours=hours)).isoformat(timespec="milliseconds")
    return f"{stamp} {level} {text}\n"


def environment(**extra):
    unwanted = ("RELMON_", "NOTIFY_SOCKET", "WATCHDOG_", "STATE_DIRECTORY")
    kept = {k: v for k, v in os.environ.items() if not k.startswith(unwanted)}
    return kept | {"PYTHONPATH": str(ROOT), "no_proxy": "*"} | extra


def relmon(*arguments, cwd=None, **options):
    """Runs one command to its end."""
    options.setdefault("env", environment())
    command = [*RELMON, *map(str, arguments)]
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=120, **options)


class Site:
    """A folder with a configuration, logs and a store, and the daemon that runs on it."""

    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "relmon.toml"
        self.output = folder / "daemon.out"
        self.process = None
        self.url = None

    def configure(self, text, listen="off"):
        """Use listen="127.0.0.1:0" for a dashboard; `url` has its address once started."""
        self.config.write_text(f'state = "state"\nlisten = "{listen}"\n{text}')
        return self

    def append(self, name, *lines):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8") as log:
            log.write("".join(lines))

    def start(self, *arguments, env=None, **options):
        """Returns once the daemon has taken its first look at the logs."""
        starts = len(self.logged("started"))
        with self.output.open("a") as output:
            self.process = subprocess.Popen(
                [*RELMON, "run", *(arguments or ("--config", self.config))],
                cwd=self.folder,
                env=environment(**env or {}),
                stdout=output,
                stderr=output,
                **options,
            )
        wait_for(lambda: len(self.logged("started")) > starts or self.process.poll() is not None)
        assert self.process.poll() is None, self.output.read_text()
        self.url = self.logged("started")[-1]["dashboard"]
        return self

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(30)

    def close(self):
        if self.process and self.process.poll() is None:
            self.stop(signal.SIGKILL)

    def logged(self, event):
        """The daemon's own log entries with this event."""
        lines = self.output.read_text().split("\n")[:-1] if self.output.exists() else []
        entries = (json.loads(text) for text in lines if text.startswith("{"))
        return [entry for entry in entries if entry["event"] == event]

    def command(self, *arguments):
        return relmon(*arguments, "--state", self.folder / "state")

    def result(self, project):
        done = self.command("status", project, "--json")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)["projects"][project]

    def wait_result(self, project, condition):
        """The first result that has caught up and meets the condition."""

        def met():
            result = self.result(project)
            return not result["catching_up"] and condition(result) and result

        return wait_for(met, f"the result of {project}")

    def get(self, path, **headers):
        """The status, headers and body of a page of the daemon's."""
        request = urllib.request.Request(self.url.rstrip("/") + path, headers=headers)
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            response = opener.open(request, timeout=30)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, response.headers, response.read().decode()


class Receiver(Webhook):
    """A webhook that can be made to fail, by `status`, or to hang, by clearing `open`."""

    def __init__(self):
        super().__init__(self._answer)
        self.status = 200
        self.open = threading.Event()
        self.open.set()

    def _answer(self):
        self.open.wait()
        return self.status

    def kinds(self, project=None):
        return [alert["kind"] for alert in self.received if project in (None, alert["project"])]

    def wait(self, kind, project=None):
        """The first alert of a kind."""
        wait_for(lambda: kind in self.kinds(project), f"a {kind} alert")
        return next(
            a for a in self.received if a["kind"] == kind and project in (None, a["project"])
        )

    def close(self):
        self.open.set()
        super().close()
