"""The earlier build that `against` means, counted again under the present build's rules."""

from dataclasses import replace
from typing import NamedTuple

from msgspec import Struct, structs

from monitor.config.project import ProjectSettings
from monitor.counting.exposure import ExposureState
from monitor.counting.tally import Tally, TallyState
from monitor.domain.durations import UNIT_SECONDS
from monitor.domain.instants import DAWN, NEVER
from monitor.domain.result import BuildRecord
from monitor.project.rulebook import Rulebook
from monitor.store.activity import StoredActivity
from monitor.store.events import END, StoredEvents
from monitor.store.outcomes import Bounds, StoredOutcomes
from monitor.store.projects import StoredProject

__all__ = ["Baseline", "Earlier", "earlier_builds", "for_counting", "recount"]

_RECENT = 20
_HARDLY = 4
"""A build with no verdict was hardly tested if another had this many times its test time."""
_USUAL, _CALM = 8, 1 / 3
"""So many failures, with less than this share of calm, are a log's usual state and no burst."""


class Baseline(Struct, frozen=True):
    """What another build did. `faults` has the failures and incidents of each."""

    build: str | None
    incidents: int
    failures: int
    test_time: float
    faults: dict[str, tuple[int, int]] = {}

    @property
    def mtbf(self) -> float | None:
        return self.test_time / max(1, self.incidents) or None


class Earlier(NamedTuple):
    number: int
    record: BuildRecord
    bounds: Bounds


def for_counting(settings: ProjectSettings) -> ProjectSettings:
    """For a build that is only compared with, and so needs no fit or deadline of its own."""
    return structs.replace(settings, model="constant", method="mle", params=None, deadline=None)


def earlier_builds(project: StoredProject, settings: ProjectSettings, build: int) -> list[Earlier]:
    """Those that `against` allows, oldest first. The last is the one to use."""
    outcomes = StoredOutcomes(project.db, project.id)
    records = outcomes.builds()
    found = [Earlier(n, records[n], bounds) for n, bounds in outcomes.bounds(build).items()]
    if settings.against != "previous":
        return [each for each in found if each.record.build == settings.against][-1:]
    # Only a build on the work clock has had its work counted.
    work = settings.clock == "work"
    found = [each for each in found if not work or each.record.time_unit == "work"]
    found = [each for each in found if each.record.verdict != "reject"][-_RECENT:]
    longest = max(map(_tested, found), default=0.0)
    return [
        each
        for each in found
        if each.record.verdict == "accept" or 0 < longest <= _HARDLY * _tested(each)
    ]


def _tested(earlier: Earlier) -> float:
    return earlier.record.test_time * UNIT_SECONDS.get(earlier.record.time_unit, 1.0)


def recount(
    project: StoredProject,
    settings: ProjectSettings,
    book: Rulebook,
    waived: frozenset[str],
    name: str | None,
    bounds: Bounds,
) -> Baseline:
    """The first count finds the build's MTBF, which sizes the incidents of both builds."""
    scope = project.db, project.id, bounds.epoch
    activity = StoredActivity(*scope, settings)

    def count(mtbf: float | None) -> tuple[Baseline, float]:
        """With the build's exposure, blind time included."""
        rules = replace(book.counting(bounds.reset_at, waived, mtbf), start=DAWN)
        tally = Tally(rules, activity, TallyState(ExposureState(bounds.origin, bounds.anchor)))
        for time, number, file, match in StoredEvents(*scope).after(bounds.after, tally.absorbs):
            if (time, number) >= bounds.before:
                break
            tally.take(file, match)
        until = bounds.until
        if until == NEVER:
            until = (tally.exposure.extent() or (0, 0))[1]
        earned = tally.exposure.advance(until, closing=bounds.before != END)
        counts = tally.state.counter
        found = Baseline(
            name, counts.incidents, counts.failures, earned / book.unit, tally.state.faults
        )
        return found, sum(tally.exposure.state.readings.values()) / book.unit

    found, gross = count(None)
    if not book.options.grouped:
        return found
    if found.failures >= _USUAL and found.test_time < gross * _CALM:
        found, _ = count(gross / found.failures)
    return count(found.mtbf)[0]
