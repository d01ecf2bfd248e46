"""Has a command's request carried out: by the daemon if it is up, and without it if it is down."""

import time
from contextlib import closing
from pathlib import Path

from monitor.domain.errors import RelmonError
from monitor.domain.instants import SECOND, clock
from monitor.store.lock import StoreBusyError, locked
from monitor.store.projects import StoredProject
from monitor.store.requests import StoredRequests

__all__ = ["see_done"]

_PATIENCE = 120.0


def see_done(project: StoredProject, folder: Path) -> None:
    """Returns once the project's resets and waivers are in its result.

    All that the sources hold by the time of a reset belongs to the old build.
    """
    deadline, requests = time.monotonic() + _PATIENCE, StoredRequests(project.db, project.id)
    while project.requested_resets() or requests.reworking():
        try:
            with locked(folder, patience=0.0):
                _stand_in(project)
        except StoreBusyError:
            if time.monotonic() > deadline:
                raise RelmonError(
                    f"the daemon is still reading the logs of {project.name}, and will do this "
                    "when it has; watch `relmon status`"
                ) from None
            time.sleep(0.05)
    while (result := project.result()) and result.catching_up and time.monotonic() < deadline:
        time.sleep(0.05)


def _stand_in(project: StoredProject) -> None:
    """Any alerts that this finds wait in the outbox for the daemon."""
    import logging

    from monitor.domain.ownlog import set_up_logging
    from monitor.project.live import LiveProject
    from monitor.project.pacing import Pacing
    from monitor.project.setup import Setup

    set_up_logging(logging.ERROR)
    setup, result = Setup(project.name, project.settings(), alone=True), project.result()
    channels = [channel.name for channel in result.channels] if result else []
    with closing(LiveProject(project.db, setup, channels, Pacing(), clock())) as live:
        live.notice_requests(clock())
        while not live.settled:
            time.sleep(min(max(0.0, (live.due - clock()) / SECOND), 0.1))
            live.step(clock())
