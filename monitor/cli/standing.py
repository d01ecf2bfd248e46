"""A stored result may have been overtaken: by new lines, a request, a waiver's end or the file."""

from pathlib import Path

from monitor.alerts.headline import doubted
from monitor.config.changes import ConfigFile
from monitor.domain.instants import clock, iso
from monitor.domain.result import Result
from monitor.store import controls, projects
from monitor.store.projects import StoredProject
from monitor.store.requests import StoredRequests

__all__ = ["Unread", "as_it_stands"]


class Unread:
    """What a project's sources, and its control's, held when this was made."""

    def __init__(self, project: StoredProject) -> None:
        from monitor.sources.backlog import Backlog

        names = [project.name, *controls.control_of(project.db, project.id)]
        found = (StoredProject.find(project.db, name) for name in names)
        self._backlogs = {each.name: Backlog(each.settings()) for each in found}

    def clause(self, project: StoredProject, *, running: bool) -> str | None:
        """Names something that the project's stored result does not cover, if anything is."""
        if project.requested_resets():
            return "a reset is waiting"
        if StoredRequests(project.db, project.id).reworking():
            return "a change of waivers is waiting"
        if controls.has_change(project.db, project.id):
            return "the control has lines that were not compared yet"
        for name, backlog in self._backlogs.items():
            each = StoredProject.find(project.db, name)
            if (result := each.result()) and (
                clause := backlog.unread(result, each.positions(), running=running)
            ):
                return clause
        return None


def as_it_stands(
    project: StoredProject,
    result: Result,
    config: Path | None,
    unread: str | None,
    *,
    running: bool,
) -> Result:
    """An acceptance that has been overtaken passes nothing."""
    if result.verdict != "accept":
        return result
    state, now = "is behind" if running else "is not running", iso(clock())
    file = ConfigFile.of(projects.origin(project.db), config)
    doubts = [
        file and file.doubt(project.name, project.settings()),
        unread and f"The daemon {state}, and {unread}.",
        *(
            f"The waiver of {waiver.id} has ended, and the daemon {state}."
            for waiver in result.waivers
            if waiver.until and waiver.until <= now
        ),
    ]
    return doubted(result, [doubt for doubt in doubts if doubt])
