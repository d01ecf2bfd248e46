"""`relmon faults` and `relmon waive`."""

from pathlib import Path

import click

from monitor.cli.describe import say_headline
from monitor.cli.flags import config_option, json_option, state_option
from monitor.cli.output import print_json, say, table
from monitor.cli.records import build_named, build_option, lasting, project_argument
from monitor.config.file import find_state
from monitor.domain.errors import RelmonError
from monitor.domain.instants import clock
from monitor.domain.result import Fault
from monitor.domain.words import plain
from monitor.store.database import open_existing, transaction
from monitor.store.faults import StoredFaults, fault_id
from monitor.store.projects import StoredProject
from monitor.store.requests import StoredRequests
from monitor.store.results import brief_result

__all__ = ["fault_table", "faults", "waive"]


@click.command()
@project_argument
@build_option
@json_option
@config_option
@state_option
def faults(
    project: str, build: str | None, json: bool, config: Path | None, state: Path | None
) -> None:
    """List a build's faults, most frequent first.

    A fault is the failures that share a signature. Its id is the same in every build.

    \b
    Example:
      relmon faults checkout
    """
    with open_existing(find_state(config, state)) as db, transaction(db, write=False):
        stored = StoredProject.find(db, project)
        found = StoredFaults(db, stored.id).listed(build_named(stored, build)[0])
    if json:
        print_json({"faults": found})
    elif found:
        fault_table(found)
    else:
        say("This build has had no failure.")


def fault_table(found: list[Fault]) -> None:
    rows = [
        (
            fault.id,
            f"{fault.count:,}",
            "-" if fault.previous is None else f"{fault.previous:,}",
            *((at or "-")[:16].replace("T", " ") for at in (fault.first, fault.last)),
            " ".join(mark for mark in ("new", "waived", "flaky") if getattr(fault, mark)),
            plain(fault.signature, 160),
        )
        for fault in found
    ]
    table(("id", ">count", ">before", "first (UTC)", "last (UTC)", "", "signature"), rows, 0)


@click.command()
@project_argument
@click.argument("fault", metavar="ID", help="From `relmon faults`.")
@click.option("--reason", metavar="TEXT", help="Why. It is shown with every verdict.")
@click.option("--for", "duration", metavar="DURATION", help="Default: until undone.")
@click.option("--undo", is_flag=True, help="Count the fault again.")
@config_option
@state_option
def waive(
    project: str,
    fault: str,
    reason: str | None,
    duration: str | None,
    undo: bool,
    config: Path | None,
    state: Path | None,
) -> None:
    """Take a known fault out of the count, in this build and later ones.

    The build is worked out again, now and when the waiver ends.

    \b
    Example:
      relmon waive checkout 3f9a12c4 --reason "flaky DNS in the lab" --for 30d
    """
    from monitor.daemon.errands import see_done

    reason = plain(reason or "", 500).strip()
    if not undo and not reason:
        raise RelmonError('say why the fault is waived, as in --reason "known, and harmless"')
    until = None if duration is None else clock() + lasting(duration)
    folder = find_state(config, state)
    with open_existing(folder, write=True) as db:
        with transaction(db):
            stored = StoredProject.find(db, project)
            number, signature = _fault_named(stored, fault)
            requests, build = StoredRequests(db, stored.id), stored.progress().present
            if not undo:
                requests.waive(number, reason, until, build)
            elif not requests.end_waiver(number, build):
                raise RelmonError(f"{project}: fault {fault} is not waived")
        see_done(stored, folder)
        say(f'Fault {fault_id(signature)} {"counts again" if undo else "is waived"}: "{signature}"')
        say_headline(brief_result(stored))


def _fault_named(project: StoredProject, name: str) -> tuple[int, str]:
    known = StoredFaults(project.db, project.id).known()
    found = [each for each in known.items() if fault_id(each[1]) == name.strip().lower()]
    if len(found) != 1:
        raise RelmonError(
            f"{project.name} has {'more than one' if found else 'no'} fault {plain(name, 40)!r}; "
            f"`relmon faults {project.name}` lists the ids"
        )
    return found[0]
