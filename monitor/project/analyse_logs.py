"""Analyses logs that are read once: the daemon's own path, on a store that is thrown away."""

import sqlite3
from collections.abc import Iterable
from contextlib import closing

from msgspec import structs

from monitor.config.project import ProjectSettings
from monitor.counting.servers import ServerNames
from monitor.domain.durations import Gap
from monitor.domain.events import Batch, Problem
from monitor.domain.result import Failure, LogProblem, Result
from monitor.project.baseline import Baseline, for_counting, recount
from monitor.project.replay import Replay
from monitor.project.rulebook import Rulebook
from monitor.project.setup import Hindsight, Setup
from monitor.store.database import scratch, transaction
from monitor.store.projects import StoredProject
from monitor.store.results import read_result

__all__ = ["analyse_logs", "baseline_of"]


def analyse_logs(
    reading: Iterable[Batch | Problem],
    settings: ProjectSettings,
    now: int,
    baseline: Baseline | None = None,
    *,
    listed: bool = True,
) -> tuple[Result, list[Failure]]:
    """The result, and if they are to be `listed`, every failure of the last build."""
    with closing(scratch()) as db, transaction(db):
        replay, problems = _read(db, reading, Setup("default", settings, baseline=baseline))
        project = replay.project
        if replay.engine.options.looks_ahead:
            hindsight = _look_ahead(db, project, settings, now)
            replay = Replay(project, Setup(project.name, settings, hindsight, baseline))
        replay.advance(now, may_accept=not any(problem.blinding for problem in problems))
        replay.publish(replay.assess(), catching_up=False, problems=problems)
        failures = list(replay.outcomes.failures(replay.engine.build.number)) if listed else []
        return read_result(project, newest=None), failures


def baseline_of(
    reading: Iterable[Batch | Problem], settings: ProjectSettings, now: int, name: str
) -> tuple[Baseline, Result]:
    """The last build of these logs, as one to compare with, and its own result."""
    with closing(scratch()) as db, transaction(db):
        replay, problems = _read(db, reading, Setup("default", for_counting(settings)))
        replay.advance(now)
        engine = replay.engine
        found = recount(
            replay.project,
            settings,
            Rulebook(settings),
            frozenset(),
            engine.build.name or name,
            engine.bounds(),
        )
        return found, replay.publish(replay.assess(), catching_up=False, problems=problems)


def _read(
    db: sqlite3.Connection, reading: Iterable[Batch | Problem], setup: Setup
) -> tuple[Replay, list[LogProblem]]:
    replay, problems = Replay(StoredProject.ensure(db, setup.project, setup.settings), setup), []
    for item in reading:
        if isinstance(item, Problem):
            problems.append(LogProblem.of(*item))
        else:
            replay.take([item])
    names = ServerNames(setup.settings.server_pattern)
    return replay, problems + names.problems(replay.records.activity.files())


def _look_ahead(
    db: sqlite3.Connection, project: StoredProject, settings: ProjectSettings, now: int
) -> Hindsight:
    """The last build's failure times, found by a cheap pass that leaves no trace."""
    cheap = structs.replace(
        settings,
        model="constant",
        method="mle",
        sprt=None,
        chart="calibrated",
        delta=None,
        incidents=settings.incidents or Gap("off"),
    )
    db.execute("SAVEPOINT look_ahead")
    replay = Replay(project, Setup(project.name, cheap))
    replay.advance(now)
    build = replay.engine.build.number
    times = [failure.time for failure in replay.outcomes.failures(build) if failure.incident]
    db.execute("ROLLBACK TO look_ahead")
    return Hindsight(build, times, replay.engine.analysis.standing().test_time)
