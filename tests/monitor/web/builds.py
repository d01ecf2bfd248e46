"""Builds with known failure times, analysed into a real store by the real engine."""

import itertools
import random

from monitor.config.validation import project_settings
from monitor.domain.events import Batch, BuildStart, Match, Span
from monitor.domain.instants import SECOND
from monitor.project.replay import Replay
from monitor.project.setup import Setup
from monitor.store.database import scratch, transaction
from monitor.store.projects import StoredProject
from monitor.store.results import read_result
from monitor.store.series import read_series
from monitor.web.pages import project_view

ORIGIN = 1_740_787_200 * SECOND
PLAIN = {"debounce": "0s", "model": "constant", "after_verdict": "restart"}
DEFAULTS = {"debounce": None, "after_verdict": None}
"""Give these to have incidents and guarded verdicts."""


def instant(hours):
    return ORIGIN + round(hours * 3600 * SECOND)


def random_times(*means, seed=1):
    """Failure times whose gaps have these means."""
    chance = random.Random(seed)
    return list(itertools.accumulate(chance.expovariate(1 / mean) for mean in means))


class Build:
    """Failure number n has the line `boom n`. `marks` are the hours at which named builds start."""

    def __init__(self, hours, end=None, *, db=None, name="app", marks=None, **keys):
        self.settings = project_settings(
            {k: v for k, v in (PLAIN | keys).items() if v is not None}, ""
        )
        events = [Match(instant(t), 1, f"boom {n}", "boom") for n, t in enumerate(hours, 1)]
        events += [BuildStart(instant(t), build) for t, build in (marks or {}).items()]
        last = instant(max(hours, default=0) if end is None else end)
        self.db = db or scratch()
        with transaction(self.db):
            self.project = StoredProject.ensure(self.db, name, self.settings)
            replay = Replay(self.project, Setup(name, self.settings))
            replay.take(
                [Batch("app.log", sorted(events, key=lambda e: e.time), [Span(ORIGIN, last)])]
            )
            replay.advance(last)
            replay.publish(replay.assess(), catching_up=False)
            self.failures = list(replay.outcomes.failures(self.project.progress().build))
        self.result = read_result(self.project, newest=None)
        self.series = read_series(self.project, self.result)
        self.view = project_view(self.result, self.series, self.settings)
