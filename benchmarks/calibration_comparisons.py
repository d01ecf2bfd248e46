"""The study of a build against an earlier one, and against a control."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from benchmarks import calibration_direct as direct
from benchmarks.calibration_builds import Build
from benchmarks.calibration_causes import HOUR, arrivals, failures, times_of_work
from benchmarks.calibration_logs import WORK, first_verdict, log, reading, settings
from benchmarks.calibration_tally import runs, share, table
from core.arrays import Array
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.verdicts import Verdicts
from monitor.counting.incidents import JointIncidents, JointState
from monitor.domain.events import Batch
from monitor.domain.instants import clock
from monitor.domain.outcomes import Decision
from monitor.domain.result import Result
from monitor.project.analyse_logs import analyse_logs, baseline_of
from monitor.project.replay import Replay
from monitor.project.setup import Setup
from monitor.store.database import scratch, transaction
from monitor.store.projects import StoredProject
from monitor.store.results import read_result
from rules.bounds import Ratio, rate_ratio
from rules.paired import PairedTest
from rules.wald import Risks

__all__ = ["Earlier", "SideBySide", "control", "earlier"]

_WRONG = ((1, "reject"), (2, "accept"))
_HEADER = ("Equal rejected", "Direct", "Ever", "Twice as bad accepted", "Direct", "Ever")
_MTBF = 1000
"""A control's, in requests."""
_PER_HOUR = 500


@dataclass(frozen=True)
class Earlier:
    """An old build with an MTBF of 8 h, and a new one that is run for up to 200 of them."""

    old: Build
    new: Build

    @classmethod
    def draw(cls, rng: np.random.Generator, family: str, causes: int, ratio: float) -> "Earlier":
        times = failures(rng, family, rng.exponential(8 * HOUR, causes).cumsum())
        old = Build(times, float(times[-1]), 8 * HOUR, family, targeted=False)
        return cls(old, replace(Build.draw(rng, family, 8, (1 / ratio, 200)), targeted=False))

    def counted(self) -> tuple[tuple[int, float], Iterator[direct.Counted]]:
        """The old build's MTBF sizes the incidents of both."""
        mtbf = None
        for _ in range(2):
            old = list(direct.incidents(self.old.failures, mtbf))
            mtbf = old[-1][1] / len(old)
        return (len(old), old[-1][1]), direct.incidents(self.new.failures, mtbf)

    def verdicts(self) -> list[tuple[str, float]]:
        baseline, counted = self.counted()
        rule = Verdicts(AnalysisOptions(sprt="against", baseline=baseline))
        return [
            (outcome.verdict, time)
            for number, (time, earned) in enumerate(counted, 1)
            for outcome in (*rule.tick(earned, number), *rule.failure(earned, number, 0, True))
            if isinstance(outcome, Decision)
        ]

    def ratios(self) -> Iterator[Ratio | None]:
        (theirs, their_time), counted = self.counted()
        for number, (_, earned) in enumerate(counted, 1):
            if earned:
                yield rate_ratio(number, {earned / their_time: theirs + number})

    def read(self, end: float) -> Result:
        chosen = settings()
        old, new = (
            reading({"app": b.text()}, chosen) for b in (self.old, replace(self.new, end=end))
        )
        return analyse_logs(new, chosen, clock(), baseline_of(old, chosen, clock(), "old")[0])[0]


@dataclass(frozen=True)
class SideBySide:
    """A control, and a build with `share` of its load. Failures are placed by the control's work.

    One incident in ten is an outage of both: each side fails at every request for some minutes.
    """

    share: float
    ours: Array
    theirs: Array
    length: float

    @classmethod
    def draw(cls, rng: np.random.Generator, share: float, ratio: float) -> "SideBySide":
        length = 70 * _MTBF / share**0.8
        sides = []
        starts = arrivals(rng, 9 * _MTBF / (1 + share), 0, length)
        lengths = rng.lognormal(np.log(50), 0.7, len(starts))
        for load, rate in ((share, ratio), (1.0, 1.0)):
            causes = arrivals(rng, _MTBF / load / rate, 0, length)
            retries = [np.ceil(at * load) + np.arange(rng.geometric(1 / 3)) for at in causes]
            outages = [
                np.arange(np.ceil(at * load), (at + lasts) * load)
                for at, lasts in zip(starts, lengths, strict=True)
            ]
            sides.append(np.unique(np.concatenate([[], *retries, *outages])) / load)
        return cls(share, sides[0], sides[1], length)

    def run(self) -> Iterator[tuple[PairedTest, list[tuple[str, float]]]]:
        """The test after each incident, and the verdicts that it has just given."""
        joint, test = (
            JointIncidents(None, None, None, JointState()),
            PairedTest(Risks(), guarded=True),
        )
        work, earned = np.append(self.ours, self.theirs), 0.0
        for index in np.argsort(work, kind="stable").tolist():
            now, ours = float(work[index]), index < len(self.ours)
            endings, earned = test.advance(now), earned + max(now - joint.blind_until(), 0)
            if (found := joint.failure(ours, now, earned)) == "shared":
                test.take_back()
            elif found == "counts":
                endings += test.incident(now, ours, self.share, joint.state.settles - now)
            if endings or found == "counts":
                yield test, [(ending.verdict, ending.time) for ending, _ in endings]

    def verdicts(self) -> list[tuple[str, float]]:
        return [verdict for _, said in self.run() for verdict in said]

    def ratios(self) -> Iterator[Ratio | None]:
        return (test.ratio() for test, _ in self.run())

    def read(self, end: float) -> Result:
        """Two projects in one store, as the daemon runs them."""
        with closing(scratch()) as db, transaction(db):
            for name, failed, load, keys in (
                ("control", self.theirs, 1.0, {}),
                ("build", self.ours, self.share, {"against": "project:control"}),
            ):
                chosen = settings(clock="work", work_pattern=WORK, **keys)
                failed = failed[failed < end]
                served = np.setdiff1d(np.arange(end * load), np.round(failed * load)) / load
                text = log(times_of_work(failed, _PER_HOUR), times_of_work(served, _PER_HOUR))
                project = StoredProject.ensure(db, name, chosen)
                replay = Replay(project, Setup(name, chosen))
                replay.take(b for b in reading({name: text}, chosen) if isinstance(b, Batch))
                replay.advance(clock())
                replay.publish(replay.assess(), catching_up=False)
            return read_result(project, newest=None)


def _cells(
    trials: list[Earlier] | list[SideBySide], wrong: str, read: range, end: float, step: float
) -> list[str]:
    """The wrong first verdicts from logs and direct, and the wrong verdicts ever."""
    given = [trial.verdicts() or [("continue", end)] for trial in trials]
    said = []
    for run in read:
        soon = min(given[run][0][1] + step, end)
        cuts = sorted({soon, min(2 * soon, end), end})
        said.append(first_verdict(map(trials[run].read, cuts))[0])
    return [
        share(verdict == wrong for verdict in said),
        share(each[0][0] == wrong for each in given),
        share(wrong in dict(each) for each in given),
    ]


def _covers(trial: Earlier | SideBySide, truth: float) -> bool:
    """At each of the first 100 incidents."""
    return all(
        r is None or r.low <= truth <= (r.high or truth) for r in islice(trial.ratios(), 100)
    )


def earlier(rng: np.random.Generator, effort: float) -> None:
    def row(family: str, causes: int) -> list[str]:
        cells, covered, undecided = [], [], ""
        for ratio, wrong in _WRONG:
            trials = [Earlier.draw(rng, family, causes, ratio) for _ in runs(800, effort)]
            cells += _cells(trials, wrong, runs(12, effort), trials[0].new.end, 2 * HOUR)
            covered += [_covers(trials[run], ratio) for run in runs(150, effort)]
            undecided = undecided or share(not trial.verdicts() for trial in trials)
        return [family, str(causes), *cells, undecided, share(covered, 0)]

    rows = (row(family, causes) for family in ("single", "real") for causes in (10, 30, 100))
    header = ("Family", "Old incidents", *_HEADER, "Equal undecided", "Ratio covered")
    table("Against an earlier build", header, rows)


def control(rng: np.random.Generator, effort: float) -> None:
    def row(load: float) -> list[str]:
        cells, covered = [], []
        for ratio, wrong in _WRONG:
            trials = [SideBySide.draw(rng, load, ratio) for _ in runs(600, effort)]
            cells += _cells(trials, wrong, runs(15, effort), trials[0].length, _MTBF)
            covered += [_covers(trials[run], ratio) for run in runs(60, effort)]
        return [f"{load:g}", *cells, share(covered, 0)]

    table("Side by side", ("Share of load", *_HEADER, "Ratio covered"), map(row, (1.0, 0.1)))
