"""`relmon gate`."""

import sys
import time
from pathlib import Path

import click

from monitor.cli.describe import describe_health, say_headline
from monitor.cli.flags import config_option, state_option
from monitor.cli.records import project_argument
from monitor.cli.standing import Unread, as_it_stands
from monitor.config.file import find_state
from monitor.domain.durations import Duration
from monitor.domain.errors import RelmonError
from monitor.domain.gate import EXIT_STATUS
from monitor.domain.result import Result
from monitor.store.database import open_existing, transaction
from monitor.store.lock import is_locked
from monitor.store.projects import StoredProject
from monitor.store.results import brief_result

__all__ = ["gate"]

_READING_TIME = 20.0
"""How long a running daemon is given to read what the logs hold."""
_STARTING_TIME = 10.0


@click.command()
@project_argument
@click.option(
    "--wait",
    default="0s",
    show_default=True,
    metavar="DURATION",
    help="Wait this long for a verdict.",
)
@config_option
@state_option
def gate(project: str, wait: str, config: Path | None, state: Path | None) -> None:
    """Give the verdict as an exit status, for CI.

    0: accepted. 1: rejected, or a regression is active. 3: no verdict yet. 2: an error.

    \b
    Example:
      relmon gate checkout --wait 2h && ./release
    """
    try:
        patience = Duration(wait).seconds
    except ValueError as error:
        raise RelmonError(f"--wait: {error}") from None
    folder, started = find_state(config, state), time.monotonic()
    while True:
        try:
            result = _once_read(folder, project, config)
        except RelmonError:
            # A pipeline may have started the daemon only a moment ago.
            if time.monotonic() - started >= min(patience, _STARTING_TIME):
                raise
        else:
            if result.gate.status != "wait" or time.monotonic() - started >= patience:
                break
        time.sleep(0.25)
    say_headline(result)
    describe_health(result)
    sys.exit(EXIT_STATUS[result.gate.status])


def _once_read(folder: Path, name: str, config: Path | None) -> Result:
    """The result once it covers what the sources hold now, or else with what it leaves out."""
    deadline, backlog = time.monotonic() + _READING_TIME, None
    while True:
        running = is_locked(folder)
        with open_existing(folder) as db, transaction(db, write=False):
            project = StoredProject.find(db, name)
            backlog, result = backlog or Unread(project), brief_result(project)
            unread = backlog.clause(project, running=running)
            if not running or not (unread or result.catching_up) or time.monotonic() > deadline:
                return as_it_stands(project, result, config, unread, running=running)
        time.sleep(0.05)
