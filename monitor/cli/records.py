"""The commands that work on the store: `status`, `reset` and `export`."""

import csv
import io
import signal
import sys
from contextlib import closing, suppress
from pathlib import Path

import click
from msgspec import structs

from monitor.cli.describe import describe, overview
from monitor.cli.flags import config_option, json_option, state_option
from monitor.cli.output import print_json, say
from monitor.cli.standing import Unread, as_it_stands
from monitor.config.file import Arguments, find_config, find_state, load
from monitor.config.validation import suggest
from monitor.domain.durations import Duration, microseconds
from monitor.domain.errors import RelmonError
from monitor.domain.words import plain, size
from monitor.store.database import create_or_open, open_existing, transaction
from monitor.store.lock import is_locked, locked
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject, project_names
from monitor.store.results import brief_result, read_result
from monitor.store.space import store_size

__all__ = [
    "build_named",
    "build_option",
    "export",
    "lasting",
    "project_argument",
    "reset",
    "status",
]

project_argument = click.argument("project", help="Without a config file, its name is 'default'.")
build_option = click.option(
    "--build", metavar="NAME", help="An earlier build. Default: the present one."
)


@click.command()
@click.argument("project", required=False)
@json_option
@config_option
@state_option
def status(project: str | None, json: bool, config: Path | None, state: Path | None) -> None:
    """Show where each project stands, with the daemon up or down.

    \b
    Example:
      relmon status checkout
    """
    folder = find_state(config, state)
    running, results = is_locked(folder), {}
    with open_existing(folder) as db, transaction(db, write=False):
        names = [project] if project else project_names(db)
        read = read_result if json or len(names) == 1 else brief_result
        for name in names:
            stored = StoredProject.find(db, name)
            result = structs.replace(read(stored), store_bytes=store_size(folder))
            # A running daemon is never more than a moment behind.
            behind = not running and result.verdict == "accept"
            unread = Unread(stored).clause(stored, running=False) if behind else None
            results[name] = as_it_stands(stored, result, config, unread, running=running)
    if json:
        print_json({"projects": results})
        return
    if len(names) == 1:
        describe(results[names[0]], named=True)
    else:
        overview(results)
    say()
    say(f"The store holds {size(store_size(folder))}.")
    if not running:
        say("The daemon is not running: lines written since it stopped are not counted here.")


@click.command()
@project_argument
@click.option("--build", metavar="NAME", help="Name the new build.")
@config_option
@state_option
def reset(project: str, build: str | None, config: Path | None, state: Path | None) -> None:
    """Start a new build. Earlier builds stay on record.

    \b
    Example:
      relmon reset checkout --build 1.4.3
    """
    from monitor.daemon.errands import see_done

    folder = find_state(config, state)
    name = plain(build, 200) if build else None
    _enrol(project, config, state)
    with open_existing(folder, write=True) as db:
        stored = StoredProject.find(db, project)
        stored.request_reset(name)
        see_done(stored, folder)
    say(f"{project}: {f'build {name}' if name else 'a new build'} has started.")


@click.command()
@project_argument
@build_option
@config_option
@state_option
def export(project: str, build: str | None, config: Path | None, state: Path | None) -> None:
    """Print a build's failures as CSV, which `analyze` reads back.

    \b
    Example:
      relmon export checkout > failures.csv
    """
    from monitor.counting.servers import ServerNames

    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    with open_existing(find_state(config, state)) as db, transaction(db, write=False):
        stored = StoredProject.find(db, project)
        journal, (number, name, unit) = StoredOutcomes(db, stored.id), build_named(stored, build)
        record = journal.builds().get(number)
        if record and record.failures and not journal.recent_failures(number, 1):
            raise RelmonError(
                f"the lines of build {name!r} were pruned; `relmon faults` still has its counts"
            )
        servers = ServerNames(stored.settings().server_pattern)
        writer = csv.writer(sys.stdout, lineterminator="\n")
        columns = ("timestamp", "build", "server", "file", "signature", "message", "incident")
        writer.writerow(("failure", f"test_time_{unit}", *columns))
        for f in journal.failures(number):
            texts = (name, servers.of(f.file or ""), f.file, f.signature, f.line)
            writer.writerow((f.failure, repr(f.time), f.at, *map(_as_text, texts), f.incident))


def build_named(project: StoredProject, name: str | None) -> tuple[int, str | None, str]:
    """The number, name and unit of the newest build of this name, or of the present one."""
    result = brief_result(project)
    earlier = StoredOutcomes(project.db, project.id).builds()
    builds = {each.build: (number, each.time_unit) for number, each in earlier.items()}
    builds[result.build] = (project.progress().build, result.time_unit or "h")
    name = name or result.build
    if name not in builds:
        remedy = suggest(name or "", filter(None, builds))
        raise RelmonError(f"{project.name} has no build {name!r} on record; {remedy}")
    return builds[name][0], name, builds[name][1]


def lasting(text: str, flag: str = "--for", least: int = 1) -> int:
    """A flag's duration, in microseconds."""
    try:
        length = microseconds(Duration(text))
    except ValueError as error:
        raise RelmonError(f"{flag}: {error}") from None
    if length < least:
        raise RelmonError(f"{flag} must be more than zero, such as 2h")
    return length


def _enrol(name: str, config: Path | None, state: Path | None) -> None:
    """With no daemon, stores a configured project, so that a pipeline can begin with a reset."""
    folder = find_state(config, state)
    if is_locked(folder) or (state and not config) or not (path := find_config(config)):
        return
    with suppress(RelmonError), open_existing(folder) as db:
        StoredProject.find(db, name)
        return
    if settings := load(Arguments(path, state)).projects.get(name):
        with locked(folder), closing(create_or_open(folder)) as db:
            StoredProject.ensure(db, name, settings)


def _as_text(cell: str | None) -> str:
    """Keeps a spreadsheet from taking log text for a formula."""
    text = plain(cell or "", 30_000)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
