"""`relmon silence` and `relmon prune`."""

from pathlib import Path

import click

from monitor.cli.flags import config_option, state_option
from monitor.cli.output import say
from monitor.cli.records import lasting, project_argument
from monitor.config.file import find_state
from monitor.domain.durations import microseconds
from monitor.domain.errors import RelmonError
from monitor.domain.instants import clock, iso
from monitor.domain.words import plural, size
from monitor.store.database import open_existing, transaction
from monitor.store.projects import StoredProject, project_names
from monitor.store.requests import StoredRequests
from monitor.store.space import store_size

__all__ = ["prune", "silence"]

_AT_ONCE = 500
"""Chunks in one transaction, so that a running daemon is not kept waiting."""


@click.command()
@project_argument
@click.option("--for", "duration", metavar="DURATION", help="How long.")
@click.option("--undo", is_flag=True, help="End the silence now.")
@config_option
@state_option
def silence(
    project: str, duration: str | None, undo: bool, config: Path | None, state: Path | None
) -> None:
    """Hold a project's alerts during planned work.

    They are recorded, and go out as one summary at the end. The gate is not affected.

    \b
    Example:
      relmon silence checkout --for 2h
    """
    if duration is None and not undo:
        raise RelmonError("say for how long, as in --for 2h; or end a silence with --undo")
    until = clock() + (0 if undo or duration is None else lasting(duration))
    with open_existing(find_state(config, state), write=True) as db, transaction(db):
        requests = StoredRequests(db, StoredProject.find(db, project).id)
        if undo and requests.silenced_until() is None:
            say(f"{project} is not silenced.")
            return
        requests.silence(until)
    ended = f"{project}: the silence has ended, and any alerts go out as one summary."
    say(ended if undo else f"{project}: alerts are held until {iso(until)[:19]}Z.")


@click.command()
@click.argument("project", required=False)
@click.option(
    "--keep", metavar="DURATION", help="Keep builds this recent. Default: the `keep` key."
)
@config_option
@state_option
def prune(project: str | None, keep: str | None, config: Path | None, state: Path | None) -> None:
    """Drop the lines of builds that ended long ago, and give the space back.

    Each build's verdict, counts and faults stay, and so does what `against` needs.

    \b
    Example:
      relmon prune --keep 90d
    """
    from monitor.project.pruning import prune as drop_lines

    given = None if keep is None else lasting(keep, "--keep", least=0)
    folder = find_state(config, state)
    with open_existing(folder, write=True) as db:
        names = [project] if project else project_names(db, watched=False)
        projects = [StoredProject.find(db, name) for name in names]
        if given is None and not (projects := [p for p in projects if p.settings().keep]):
            raise RelmonError("say how long to keep the lines of finished builds, as in --keep 90d")
        before = store_size(folder)
        for stored in projects:
            ended_by = clock() - (microseconds(stored.settings().keep) if given is None else given)
            finished = False
            while not finished:
                with transaction(db):
                    builds, finished = drop_lines(stored, ended_by, _AT_ONCE)
            say(f"{stored.name}: the lines of {plural(builds, 'finished build')} are dropped.")
        db.execute("VACUUM")
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    say(f"The store was {size(before)}, and is now {size(store_size(folder))}.")
