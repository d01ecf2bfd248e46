"""Analyses logs that are read once: the daemon's own path, on a store that is thrown away."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing

from msgspec import structs

from monitor.config.project import ProjectSettings
from monitor.engine.inputs import Hindsight, Setup
from monitor.engine.result import Failure, LogProblem, Result
from monitor.engine.servers import ServerNames
from monitor.engine.tracker import Tracker
from monitor.logs.events import Batch, Problem
from monitor.store.database import scratch, transaction
from monitor.store.projects import StoredProject
from monitor.store.results import read_result

__all__ = ["analyse_logs"]


def analyse_logs(
    reading: Iterable[Batch | Problem], settings: ProjectSettings, now: int
) -> tuple[Result, list[Failure]]:
    """The result, and every failure of the last build."""
    with closing(scratch()) as db, transaction(db):
        project = StoredProject.ensure(db, "default", settings)
        tracker = Tracker(project, Setup(project.name, settings))
        problems = []
        for item in reading:
            if isinstance(item, Problem):
                problems.append(LogProblem.of(*item))
            else:
                tracker.take([item])
        problems += ServerNames(settings.server_pattern).problems(tracker.activity.files())
        if "published" in (settings.sprt, settings.chart) and not settings.params:
            hindsight = _look_ahead(db, project, settings, now)
            tracker = Tracker(project, Setup(project.name, settings, hindsight))
        tracker.advance(now, may_accept=not any(problem.blinding for problem in problems))
        tracker.publish(tracker.assess(), catching_up=False, problems=problems)
        failures = list(tracker.journal.failures(tracker.engine.build.number))
        return read_result(project, newest=None), failures


def _look_ahead(
    db: sqlite3.Connection, project: StoredProject, settings: ProjectSettings, now: int
) -> Hindsight:
    """The last build's failure times, found by a cheap pass that leaves no trace."""
    cheap = structs.replace(
        settings, model="constant", method="mle", sprt=None, chart="calibrated", delta=None
    )
    db.execute("SAVEPOINT look_ahead")
    tracker = Tracker(project, Setup(project.name, cheap))
    tracker.advance(now)
    build = tracker.engine.build.number
    times = [failure.time for failure in tracker.journal.failures(build)]
    db.execute("ROLLBACK TO look_ahead")
    return Hindsight(build, times, tracker.engine.analysis.standing().test_time)
