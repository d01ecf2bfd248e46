"""The commands that work on the store: `status`, `reset` and `export`."""

import csv
import io
import signal
import sys
from typing import Annotated

import typer

from monitor.cli.describe import describe, overview
from monitor.cli.flags import ConfigOption, JsonOption, StateOption
from monitor.cli.output import print_json, say
from monitor.config.file import find_state
from monitor.config.validation import suggest
from monitor.domain.errors import RelmonError
from monitor.domain.words import plain
from monitor.store.database import open_existing, transaction
from monitor.store.lock import is_locked
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject, project_names
from monitor.store.results import brief_result, read_result

__all__ = ["ProjectArgument", "export", "reset", "status"]

ProjectArgument = Annotated[
    str, typer.Argument(metavar="PROJECT", help="Without a config file, its name is 'default'.")
]


def status(
    project: Annotated[str | None, typer.Argument(metavar="[PROJECT]")] = None,
    json: JsonOption = False,
    config: ConfigOption = None,
    state: StateOption = None,
) -> None:
    """Show where each project stands, with the daemon up or down.

    \b
    Example:
      relmon status checkout
    """
    folder = find_state(config, state)
    with open_existing(folder) as db, transaction(db, write=False):
        names = [project] if project else project_names(db)
        read = read_result if json or len(names) == 1 else brief_result
        results = {name: read(StoredProject.find(db, name)) for name in names}
    if json:
        print_json({"projects": results})
        return
    if len(names) == 1:
        describe(results[names[0]], named=True)
    else:
        overview(results)
    if not is_locked(folder):
        say()
        say("The daemon is not running: lines written since it stopped are not counted here.")


def reset(
    project: ProjectArgument,
    build: Annotated[str | None, typer.Option(metavar="NAME", help="Name the new build.")] = None,
    config: ConfigOption = None,
    state: StateOption = None,
) -> None:
    """Start a new build. Earlier builds stay on record.

    \b
    Example:
      relmon reset checkout --build 1.4.3
    """
    from monitor.daemon.reset import reset_build

    folder = find_state(config, state)
    name = plain(build, 200) if build else None
    with open_existing(folder, write=True) as db:
        reset_build(db, folder, project, name)
    say(f"{project}: {f'build {name}' if name else 'a new build'} has started.")


def export(
    project: ProjectArgument,
    build: Annotated[
        str | None, typer.Option(metavar="NAME", help="An earlier build. Default: the present one.")
    ] = None,
    config: ConfigOption = None,
    state: StateOption = None,
) -> None:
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
        journal, result = StoredOutcomes(db, stored.id), brief_result(stored)
        builds = {b.build: (number, b.time_unit) for number, b in journal.builds().items()}
        builds[result.build] = (stored.progress().build, result.time_unit or "h")
        name = build or result.build
        if name not in builds:
            remedy = suggest(name or "", filter(None, builds))
            raise RelmonError(f"{project} has no build {name!r} on record; {remedy}")
        number, unit = builds[name]
        servers = ServerNames(stored.settings().server_pattern)
        writer = csv.writer(sys.stdout, lineterminator="\n")
        columns = ("timestamp", "build", "server", "file", "signature", "message")
        writer.writerow(("failure", f"test_time_{unit}", *columns))
        for f in journal.failures(number):
            texts = (name, servers.of(f.file or ""), f.file, f.signature, f.line)
            writer.writerow((f.failure, repr(f.time), f.at, *map(_as_text, texts)))


def _as_text(cell: str | None) -> str:
    """Keeps a spreadsheet from taking log text for a formula."""
    text = plain(cell or "", 30_000)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
