"""The demo: the real daemon on a temporary folder, and a writer that plays a story into a log."""

import logging
import tempfile
import threading
import time
from datetime import UTC, datetime
from pathlib import Path

from monitor.cli.output import say
from monitor.cli.story import KEYS, scenes
from monitor.config.file import Arguments
from monitor.daemon.daemon import Daemon
from monitor.domain.ownlog import set_up_logging
from monitor.store.alerts import StoredAlerts
from monitor.store.database import open_existing
from monitor.store.projects import StoredProject

__all__ = ["play"]

_STORY_SECONDS = 55.0
_PATIENCE = 10.0
_COLOURS = {"accept": "green", "recovered": "green", "reject": "red", "regression": "red"}


def play(seconds: float | None, listen: str | None) -> None:
    set_up_logging(logging.ERROR)
    with tempfile.TemporaryDirectory(prefix="relmon-demo-") as folder:
        log, state = Path(folder, "shop.log"), Path(folder, "state")
        log.touch()
        daemon = Daemon(Arguments(state=state, listen=listen, logs=[str(log)], keys=KEYS))
        narrator = _Narrator(daemon, log, state, seconds)
        try:
            daemon.run(narrator.begin)
        finally:
            narrator.end()


def _has_read(project: StoredProject, size: int) -> bool:
    result = project.result()
    return bool(result and not result.catching_up and [log.offset for log in result.logs] == [size])


class _Narrator:
    def __init__(self, daemon: Daemon, log: Path, state: Path, seconds: float | None) -> None:
        self._daemon, self._log, self._state, self._seconds = daemon, log, state, seconds
        self._thread = threading.Thread(target=self._tell)
        self._over = threading.Event()
        self._shown = 0

    def begin(self, url: str | None) -> None:
        if url:
            say(f"Dashboard: {url}", colour="cyan")
        say(f"relmon is watching {self._log}. Ctrl-C stops it.")
        self._thread.start()

    def end(self) -> None:
        self._over.set()
        if self._thread.is_alive():
            self._thread.join()

    def _tell(self) -> None:
        started, story = time.monotonic(), scenes(datetime.now(UTC))
        length = (
            _STORY_SECONDS if self._seconds is None else min(_STORY_SECONDS, 0.8 * self._seconds)
        )
        try:
            with open_existing(self._state) as db, self._log.open("a", encoding="utf-8") as log:
                project = StoredProject.find(db, "default")
                alerts = StoredAlerts(db, project.id)
                for index, scene in enumerate(story, 1):
                    if scene.caption:
                        say()
                        say(scene.caption)
                    log.write(scene.lines)
                    log.flush()
                    if not self._show(alerts, started + length * index / len(story)):
                        return
                # On a busy machine the daemon may be behind, and the ending is the point.
                patience = time.monotonic() + _PATIENCE
                while not _has_read(project, log.tell()) and time.monotonic() < patience:
                    if not self._show(alerts, time.monotonic() + 0.1):
                        return
                if self._seconds is not None:
                    self._show(alerts, started + self._seconds)
                elif self._show(alerts, time.monotonic()):
                    say()
                    say("That is the story. The dashboard stays up until Ctrl-C.")
                    self._over.wait()
        finally:
            self._daemon.stop()

    def _show(self, alerts: StoredAlerts, until: float) -> bool:
        """Prints new alerts until a moment. False if the demo was stopped first."""
        while not self._over.wait(min(0.1, max(0.0, until - time.monotonic()))):
            for alert in alerts.newest(None)[self._shown :]:
                say(f"ALERT {alert.message}", colour=_COLOURS.get(alert.kind, "yellow"), indent=2)
                self._shown += 1
            if time.monotonic() >= until:
                return True
        return False
