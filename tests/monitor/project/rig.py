"""One live project on real files and a real store, stepped by hand on a clock that tests move."""

from datetime import timedelta

import msgspec

from monitor.config.validation import project_settings
from monitor.domain.instants import SECOND
from monitor.logs.options import read_options
from monitor.logs.read import read_log
from monitor.project.analyse_logs import analyse_logs
from monitor.project.live import LiveProject
from monitor.project.pacing import Pacing
from monitor.project.setup import Setup
from monitor.store.database import create_or_open
from monitor.store.outbox import Outbox
from monitor.store.projects import StoredProject
from monitor.store.results import read_result
from tests.scenarios.harness import PAST

HOUR = 3600 * SECOND
START = round(PAST.timestamp()) * SECOND
LATER = round((PAST + timedelta(days=400)).timestamp()) * SECOND
EVERY_FAILURE = {"incidents": "off", "idle_after": "off", "after_verdict": "restart"}
"""Each failure counts, each gap earns time, and each test takes its risks anew."""


class Unhurried(Pacing):
    def may_fit(self, now):
        return True


class Rig:
    def __init__(self, folder, now=LATER, **keys):
        self.folder, self.now, self.keys = folder, now, keys
        self.db = create_or_open(folder)
        self.stored = self.live = None
        self.restart()

    def restart(self, **changed):
        if self.live:
            self.live.close()
        self.keys = {k: v for k, v in (self.keys | changed).items() if v is not None}
        self.settings = project_settings({"logs": str(self.folder / "*.log")} | self.keys, "")
        setup = Setup("default", self.settings)
        self.live = LiveProject(self.db, setup, ["team"], Unhurried(), self.now)
        self.stored = StoredProject.find(self.db, "default")
        self.settle()

    def append(self, *lines, name="app"):
        with (self.folder / f"{name}.log").open("a") as log:
            log.write("".join(lines))

    def write(self, *lines, name="app"):
        self.append(*lines, name=name)
        return self.settle()

    def wait(self, seconds):
        self.now += round(seconds * SECOND)
        return self.settle()

    def settle(self):
        self.live.step(self.now)
        while self.live.due <= self.now or self.stored.result().catching_up:
            self.now = max(self.now, self.live.due)
            self.live.step(self.now)
        return self.result

    def reset(self, build=None):
        self.stored.request_reset(build)
        self.live.notice_requests(self.now)
        return self.settle()

    @property
    def result(self):
        return read_result(self.stored, newest=None)

    def delivered(self):
        """Empties the outbox, and gives what was in it."""
        outbox, alerts = Outbox(self.db, "team"), []
        while entry := outbox.first():
            outbox.settle(entry[0], None)
            alerts.append(entry[1])
        return alerts

    def kinds(self):
        return [alert.kind for alert in self.delivered()]

    def analysed(self):
        """What `analyze` makes of the same files."""
        options = read_options(self.settings)
        paths = sorted(self.folder.glob("*.log"))
        reading = (item for path in paths for item in read_log(str(path), options))
        return analyse_logs(reading, self.settings, self.now - SECOND)[0]

    def close(self):
        self.live.close()
        self.db.close()


def comparable(result, *without):
    """A result as plain data, less what only a daemon has."""
    data = msgspec.to_builtins(result)
    return {k: v for k, v in data.items() if k not in ("logs", "channels", *without)}
