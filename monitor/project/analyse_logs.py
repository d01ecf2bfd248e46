"""Analyses logs that are read once: the daemon's own path, on a store that is thrown away."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing

from msgspec import structs

from monitor.config.project import ProjectSettings
from monitor.counting.servers import ServerNames
from monitor.domain.events import Batch, Problem
from monitor.domain.result import Failure, LogProblem, Result
from monitor.project.replay import Replay
from monitor.project.setup import Hindsight, Setup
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
        replay = Replay(project, Setup(project.name, settings))
        problems = []
        for item in reading:
            if isinstance(item, Problem):
                problems.append(LogProblem.of(*item))
            else:
                replay.take([item])
        problems += ServerNames(settings.server_pattern).problems(replay.activity.files())
        if replay.engine.voice.options.looks_ahead:
            hindsight = _look_ahead(db, project, settings, now)
            replay = Replay(project, Setup(project.name, settings, hindsight))
        replay.advance(now, may_accept=not any(problem.blinding for problem in problems))
        replay.publish(replay.assess(), catching_up=False, problems=problems)
        failures = list(replay.outcomes.failures(replay.engine.build.number))
        return read_result(project, newest=None), failures


def _look_ahead(
    db: sqlite3.Connection, project: StoredProject, settings: ProjectSettings, now: int
) -> Hindsight:
    """The last build's failure times, found by a cheap pass that leaves no trace."""
    cheap = structs.replace(
        settings, model="constant", method="mle", sprt=None, chart="calibrated", delta=None
    )
    db.execute("SAVEPOINT look_ahead")
    replay = Replay(project, Setup(project.name, cheap))
    replay.advance(now)
    build = replay.engine.build.number
    times = [failure.time for failure in replay.outcomes.failures(build)]
    db.execute("ROLLBACK TO look_ahead")
    return Hindsight(build, times, replay.engine.analysis.standing().test_time)
