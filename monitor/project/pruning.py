"""Drops the lines of finished builds. Their times and signatures stay, for `against`."""

from monitor.counting.tally import fault_of
from monitor.domain.events import LEFT_OUT, Match
from monitor.domain.instants import NEVER
from monitor.domain.marks import BARE, STARTS_BUILD, UNCOUNTED
from monitor.project.rulebook import Rulebook
from monitor.store.events import StoredEvents
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject

__all__ = ["prune"]


def prune(project: StoredProject, ended_by: int, most: int = 1 << 30) -> tuple[int, bool]:
    """Prunes the builds that ended by an instant, in up to `most` chunks.

    Gives the number of such builds, and whether they are now wholly pruned.
    """
    outcomes, progress = StoredOutcomes(project.db, project.id), project.progress()
    ended = []
    for build, bounds in outcomes.bounds(progress.present).items():
        if ended_by < bounds.until < NEVER:
            break
        ended.append((build, bounds))
    if not ended:
        return 0, True
    build, bounds = ended[-1]
    outcomes.drop_history(build)
    rules = Rulebook(project.settings()).counting(None, frozenset())

    def bare(match: Match) -> Match:
        time, resolution, line, _, _, marks = match
        if marks & BARE or marks & STARTS_BUILD:
            return Match(time, resolution, line, match.text, "", marks | BARE)
        if rules.drops(match):
            marks |= UNCOUNTED | LEFT_OUT
        text = "" if marks & UNCOUNTED else fault_of(match)
        return Match(time, resolution, "", text, "", marks | BARE)

    for epoch in range(bounds.epoch + 1):
        before = bounds.before.time if epoch == bounds.epoch else NEVER
        most -= StoredEvents(project.db, project.id, epoch).strip(before, bare, most)
        if not most:
            break
    return len(ended), most > 0
