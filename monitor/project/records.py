"""The parts of the store that one project's engine reads and writes."""

from monitor.domain.words import plain
from monitor.project.baseline import Baseline, earlier_builds, recount
from monitor.project.control import Control
from monitor.project.rulebook import Rulebook, control_name
from monitor.project.setup import Setup
from monitor.store.activity import StoredActivity
from monitor.store.events import StoredEvents
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import Epoch, StoredProject
from monitor.store.requests import StoredRequests

__all__ = ["Records"]


class Records:
    """It outlasts the engine, and keeps what would be costly to load at each step back."""

    def __init__(self, project: StoredProject, setup: Setup) -> None:
        self.project, self.setup = project, setup
        self.progress = project.progress()
        self.outcomes = StoredOutcomes(project.db, project.id)
        self.requests = StoredRequests(project.db, project.id)
        self._control: Control | None = None
        self._counted: tuple[object, Baseline] | None = None
        self.open_epoch()

    @property
    def epoch(self) -> Epoch:
        return self.progress.epoch

    def open_epoch(self) -> None:
        self.events, self.activity = self.lines_of(self.epoch.number)

    def lines_of(self, epoch: int) -> tuple[StoredEvents, StoredActivity]:
        scope = self.project.db, self.project.id, epoch
        return StoredEvents(*scope), StoredActivity(*scope, self.setup.settings)

    def control(self) -> Control | None:
        if self._control is None and (name := control_name(self.setup.settings)):
            self._control = Control(self.project, name)
        return self._control

    def forget_control(self) -> None:
        self._control = None

    def doubts(self, build: int) -> list[str]:
        """Reasons to wait that the build's own lines do not show."""
        control, (unread, keys) = self.control(), self.progress.unread
        reasons = [control and control.trouble()]
        if unread == build:
            reasons.append(
                f"The key `{'`, `'.join(keys)}` changed, and this build's earlier lines could not "
                "be read again. Run `relmon reset` to start a build under the new keys."
            )
        if (loss := self.progress.loss) and loss.build == build:
            reasons.append(
                f"Part of {plain(loss.file)} was lost unread, so the testing since then must "
                "earn an acceptance by itself."
            )
        return [reason for reason in reasons if reason]

    def baseline(self, build: int, book: Rulebook, waived: frozenset[str]) -> Baseline | None:
        """The earlier build that this one is judged against, if there is one."""
        settings = self.setup.settings
        if self.setup.baseline or not settings.against or control_name(settings):
            return self.setup.baseline
        if not (found := earlier_builds(self.project, settings, build)):
            return None
        _, record, bounds = found[-1]
        key = found[-1], waived, book.options
        if not self._counted or self._counted[0] != key:
            self._counted = key, recount(self.project, settings, book, waived, record.build, bounds)
        return self._counted[1]
