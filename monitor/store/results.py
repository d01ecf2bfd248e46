"""Puts a whole RESULT together from the store, with no fitting."""

import sqlite3

from msgspec import structs

from monitor.domain.errors import RelmonError
from monitor.domain.instants import clock, iso
from monitor.domain.outcomes import Decision, Point, Row
from monitor.domain.result import Result, with_history
from monitor.store.alerts import StoredAlerts
from monitor.store.outbox import Outbox
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject, project_names
from monitor.store.requests import StoredRequests

__all__ = ["NEWEST", "brief_result", "read_result", "read_results"]

NEWEST = 500
"""How many rows, points and alerts `status` and the API give."""
_FAULTS = 50


def brief_result(project: StoredProject) -> Result:
    """The result with the channels' health, but none of its lists from the history."""
    result = project.result()
    if result is None:
        raise RelmonError(f"project {project.name!r} has no result yet; wait for the daemon")
    channels = [Outbox(project.db, channel.name).health() for channel in result.channels]
    until = StoredRequests(project.db, project.id).silenced_until()
    silenced_until = iso(until) if until and until > clock() else None
    return structs.replace(result, channels=channels, silenced_until=silenced_until)


def read_result(project: StoredProject, newest: int | None = NEWEST) -> Result:
    """The whole result. Call it within a transaction, so that its parts agree."""
    journal, build = StoredOutcomes(project.db, project.id), project.progress().build
    result = with_history(
        brief_result(project),
        journal.entries(Row, build, newest),
        journal.entries(Decision, build),
        journal.entries(Point, build, newest),
    )
    return structs.replace(
        result,
        alerts=StoredAlerts(project.db, project.id).newest(newest),
        signatures=journal.faults.most_frequent(build, 10),
        faults=journal.faults.listed(build, _FAULTS),
        recent_failures=journal.recent_failures(build, 20),
        builds=list(journal.builds().values()),
    )


def read_results(db: sqlite3.Connection) -> dict[str, Result]:
    return {name: read_result(StoredProject.find(db, name)) for name in project_names(db)}
