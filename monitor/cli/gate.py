"""`relmon gate`."""

import os
import time
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli.describe import describe_health, say_headline
from monitor.cli.flags import ConfigOption, StateOption
from monitor.cli.output import say
from monitor.cli.records import ProjectArgument
from monitor.config.file import find_state
from monitor.domain.durations import Duration
from monitor.domain.errors import RelmonError
from monitor.domain.result import Result
from monitor.domain.words import printable
from monitor.store.database import open_existing, transaction
from monitor.store.lock import is_locked
from monitor.store.projects import StoredProject
from monitor.store.results import brief_result

__all__ = ["gate"]

_ACCEPTED, _REJECTED, _UNDECIDED = 0, 1, 3
_READING_TIME = 20.0
"""How long a running daemon is given to read what the logs hold."""
_STARTING_TIME = 10.0


def gate(
    project: ProjectArgument,
    wait: Annotated[
        str, typer.Option(metavar="DURATION", help="Wait this long for a verdict.")
    ] = "0s",
    config: ConfigOption = None,
    state: StateOption = None,
) -> None:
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
            result, unread = _once_read(folder, project)
        except RelmonError:
            # A pipeline may have started the daemon only a moment ago.
            if time.monotonic() - started >= min(patience, _STARTING_TIME):
                raise
        else:
            code = _code(result, unread)
            if code != _UNDECIDED or time.monotonic() - started >= patience:
                break
        time.sleep(0.25)
    if code == _UNDECIDED and result.verdict == "accept" and not result.blinded:
        why = "is behind" if is_locked(folder) else "is not running"
        say(f"{project}: No verdict yet. The daemon {why}, and {unread}.", colour="yellow")
    else:
        say_headline(result)
    describe_health(result)
    raise typer.Exit(code)


def _code(result: Result, unread: str | None) -> int:
    if result.catching_up:
        return _UNDECIDED
    if result.verdict == "reject" or result.regression.active:
        return _REJECTED
    trusted = not unread and not result.blinded
    return _ACCEPTED if result.verdict == "accept" and trusted else _UNDECIDED


def _once_read(folder: Path, name: str) -> tuple[Result, str | None]:
    """The result once it covers what the logs hold now, or else what it leaves out."""
    from monitor.sources.files.discovery.patterns import expand

    deadline = time.monotonic() + _READING_TIME
    with open_existing(folder) as db:
        project = StoredProject.find(db, name)
        sizes = {path: _size(path) for path in expand(project.settings().logs)}
        while True:
            with transaction(db, write=False):
                result = brief_result(project)
                unread = "a reset is waiting" if project.requested_resets() else None
            unread = unread or _unread(result, sizes)
            if not is_locked(folder):
                return result, unread or _unseen(result, sizes)
            if not (unread or result.catching_up) or time.monotonic() > deadline:
                return result, unread
            time.sleep(0.05)


def _unread(result: Result, sizes: dict[str, int]) -> str | None:
    seen = {log.file: log.size for log in result.logs}
    skipped = {p.file for p in result.problems if p.code in ("not_text", "unreadable")}
    for path, then in sizes.items():
        read, now = seen.get(printable(path), 0), _size(path)
        # A file that has shrunk was rotated; the daemon has caught up when it has seen that too.
        if (
            printable(path) not in skipped
            and not min(then, now) <= read <= now
            and os.path.exists(path)
        ):
            return f"{path} has lines that it has not read"
    return None


def _unseen(result: Result, sizes: dict[str, int]) -> str | None:
    """With no daemon, a log that this user cannot see may hold anything."""
    visible = set(map(printable, sizes))
    files = (log.file for log in result.logs if log.file not in visible)
    hidden = next((file for file in files if not os.path.exists(file)), None)
    return hidden and f"{hidden} is gone or hidden from this user, and may have new lines"


def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0
