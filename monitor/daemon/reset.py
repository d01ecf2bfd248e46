"""Starts a new build, through the daemon if it is up and without it if it is down."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path

from monitor.domain.errors import RelmonError
from monitor.domain.instants import clock
from monitor.store.lock import StoreBusyError, locked
from monitor.store.projects import StoredProject
from monitor.store.results import brief_result

__all__ = ["reset_build"]

_PATIENCE = 120.0


def reset_build(db: sqlite3.Connection, folder: Path, name: str, build: str | None) -> None:
    """Returns once the reset is done. All that the logs hold by then belongs to the old build."""
    project = StoredProject.find(db, name)
    project.request_reset(build)
    deadline = time.monotonic() + _PATIENCE
    while project.requested_resets():
        try:
            with locked(folder, patience=0.0):
                _reset_alone(project)
        except StoreBusyError:
            if time.monotonic() > deadline:
                raise RelmonError(
                    f"the daemon is still reading the logs of {name}, and will reset it when it "
                    "has; watch `relmon status`"
                ) from None
            time.sleep(0.05)


def _reset_alone(project: StoredProject) -> None:
    """Stands in for the daemon. Any alerts that this finds wait in the outbox for it."""
    import logging

    from monitor.daemon.ownlog import set_up_logging
    from monitor.project.live import LiveProject
    from monitor.project.pacing import Pacing
    from monitor.project.setup import Setup

    set_up_logging(logging.ERROR)
    setup = Setup(project.name, project.settings())
    channels = [channel.name for channel in brief_result(project).channels]
    with closing(LiveProject(project.db, setup, channels, Pacing(), clock())) as live:
        live.notice_resets(clock())
        while not live.settled:
            time.sleep(min(max(0.0, (live.due - clock()) / 1e6), 0.1))
            live.step(clock())
