"""Keeps one project's engine in step with its stored events. `run` and `analyze` both use it.

Batches are stored first, in whatever order they come. The engine is then fed from the store in
time order. When something new lies in the engine's past, the engine goes back to a checkpoint
before it and is fed again; a restart and a change of settings are the same step. So the result
depends only on what the logs held, and not on when it was read.
"""

import heapq
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import repeat
from typing import Any

import msgspec
from msgspec import structs

from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch
from monitor.domain.fits import Assessment
from monitor.domain.instants import DAWN, MINUTE, NEVER, SECOND, iso
from monitor.domain.marks import STARTS_BUILD
from monitor.domain.result import Result
from monitor.domain.words import printable
from monitor.project.announcer import Announcer
from monitor.project.changes import Changes
from monitor.project.engine import Engine
from monitor.project.publisher import present_result
from monitor.project.records import Records
from monitor.project.rulebook import control_name
from monitor.project.setup import Setup
from monitor.sources.source import FileStatus
from monitor.store import controls
from monitor.store.alerts import StoredAlerts
from monitor.store.events import BEGINNING, Cursor, Event
from monitor.store.outcomes import Checkpoint
from monitor.store.projects import Epoch, Loss, StoredProject

__all__ = ["Replay"]

_EVENTS_AT_ONCE = 200
_LONGEST_STEP = 30 * MINUTE
_CLOCKS_DIFFER = 300 * SECOND
_OTHER_SOURCES = (
    "A new build has started, because this project now reads other sources, and what the old ones "
    "showed is no evidence for them."
)


class Replay:
    """Every method writes to the store, so call each within a transaction.

    If that transaction fails, drop the replay and make another.
    """

    engine: Engine

    def __init__(self, project: StoredProject, setup: Setup) -> None:
        self.project, self._setup = project, setup
        self.records = Records(project, setup)
        self.progress, self.outcomes = self.records.progress, self.records.outcomes
        self.alerts = StoredAlerts(project.db, project.id)
        self.announcer = Announcer(self.alerts, self.progress)
        self._changes = Changes(self.records)
        self.sources_moved = False
        """The stored positions are no longer the open source's, which must be opened again."""
        if (before := project.settings()) != setup.settings:
            self._changes.adopt(before)
        controls.follow_control(project.db, project.id, control_name(setup.settings))
        self._rewind()

    @property
    def waits_for_control(self) -> bool:
        """A control that has read only some of its files would seem to have few failures."""
        control = self.records.control()
        return control is not None and not self._setup.alone and control.catching_up()

    def take(self, batches: Iterable[Batch]) -> None:
        """Stores what was read."""
        changed, records = NEVER, self.records
        open_ended = self.engine.exposure.rules.open_ended
        for batch in batches:
            if self._changes.rereading:
                self._changes.stage(batch)
                continue
            file = printable(batch.file)
            changed = min(changed, records.events.add(file, batch))
            changed = min(changed, records.activity.add(file, batch, open_ended=open_ended))
        if changed < NEVER:
            self._reconsider(changed)

    def judge_sources(
        self, files: Sequence[FileStatus], batches: Sequence[Batch], now: int
    ) -> None:
        """Call this with each reading, before `take`. It may start a new build."""
        if not self.progress.dropped:
            return
        kind = self._changes.judge_sources(files, batches)
        if kind != "same":
            self._catch_up_quietly()
            self.reset(None, now, all_read=True, afresh=kind == "others")
            self.note(_OTHER_SOURCES)
            self.tell(self.progress.troubles, [("summary", f"NEW BUILD. {_OTHER_SOURCES}")], now)
        if kind == "others":
            self.project.save_positions(dict.fromkeys(self.project.positions()))
        elif self._changes.rereading:
            self._changes.start_rereading()
        self.sources_moved = kind == "others" or self._changes.rereading

    def all_read(self) -> None:
        """The sources have been read to their ends."""
        if self._changes.rereading:
            self._catch_up_quietly()  # The epoch's earlier builds must be on record.
            if self._changes.finish_rereading():
                self._reconsider(DAWN - 1)
            else:
                self.sources_moved = True

    def heed_requests(self, now: int) -> int:
        """Acts on new and expired waivers. Gives the instant at which the next one expires."""
        requests = self.records.requests
        due = requests.expire(now, self.progress.present)
        if (build := requests.take()) is not None:
            self.outcomes.discard_checkpoints_from(build)
            self.progress.quiet_until = self.progress.reached
            self._rewind()
        return due

    def start_wall_clock(self, now: int) -> None:
        """A log is there to be read. On the wall clock, time runs from now if no line is older."""
        if self.engine.exposure.rules.open_ended and self.progress.epoch.watched_from is None:
            self.progress.epoch = structs.replace(self.progress.epoch, watched_from=now)
            self._reconsider(DAWN - 1)

    def advance(
        self,
        now: int,
        *,
        may_accept: bool = True,
        hold_at: int = NEVER,
        out_of_time: Callable[[], bool] = lambda: False,
    ) -> bool:
        """Feeds the engine up to the present, or up to `hold_at`. False if it could not yet."""
        self._follow_control()
        if control := self.records.control():
            if self.waits_for_control:
                return False
            may_accept = may_accept and not control.trouble()
        # Time that has not come yet was not tested in, whatever the log's clock says.
        accept_until = now + _CLOCKS_DIFFER if may_accept else DAWN
        if self.progress.unread[0] >= self.progress.present:
            accept_until = DAWN
        loss, engine = self.progress.loss, self.engine
        if not self._feed(now, DAWN if loss else accept_until, hold_at, out_of_time):
            return False
        if loss and loss.build == engine.build.number and not engine.has_made_up(loss):
            accept_until = DAWN
        else:
            self.progress.loss = None
        self.announcer.reconcile(self.engine, accept_until=accept_until)
        return True

    def reset(self, name: str | None, now: int, *, all_read: bool, afresh: bool = False) -> None:
        """Closes the present build. Whatever is read from here on belongs to a new one.

        `afresh` says that none of it can be the old build's, whatever its times are.
        """
        engine, epoch = self.engine, self.progress.epoch
        position = engine.exposure.state.position
        ended = None if position == DAWN else position
        announced = self.progress.announced
        accepted = (announced.build, announced.verdict) == (engine.build.identity, "accept")
        engine.close(ended, acceptable=accepted and not self.records.doubts(engine.build.number))
        if afresh:
            floor = DAWN
        elif engine.exposure.rules.open_ended or not all_read:
            floor = now
        else:
            floor = max(epoch.floor, position - SECOND)
        reset_at = None if afresh else now
        self.progress.epoch = Epoch(
            epoch.number + 1, engine.build.number + 1, name, floor, reset_at
        )
        self.progress.present = engine.build.number + 1
        self.progress.reached = self.progress.quiet_until = DAWN
        self.progress.notes = []
        self.records.open_epoch()
        self._reconsider(DAWN - 1)

    def note(self, text: str) -> None:
        """Adds a caveat to every result until the next reset."""
        if text not in self.progress.notes:
            self.progress.notes.append(text)

    def lose(self, file: str) -> None:
        """Part of a source is gone unread, and may have held failures of the present build."""
        build = self.engine.build
        counts = build.tally.exposure.earned, build.tally.counter.incidents
        self.progress.loss = Loss(build.number, file, *counts)

    def tell(
        self, troubles: list[tuple[str, str]], news: Iterable[tuple[str, str]], now: int
    ) -> None:
        """Records the present troubles of the sources, and an alert of each kind and text."""
        voice, failures = self.engine.voice, self.engine.failures
        for kind, text in news:
            self.announcer.record(now, voice.alert(kind, iso(now), failures, text, text))
        self.progress.troubles = troubles

    def assess(self) -> Assessment:
        return self.engine.analysis.assess()

    def publish(self, assessment: Assessment, *, catching_up: bool, **health: Any) -> Result:
        """Stores the present result, with the health of the logs and channels as given."""
        # Events may be waiting for a server that is behind.
        catching_up = catching_up or self.records.events.any_after(self._cursor)
        result = present_result(
            self.engine, self.records, assessment, catching_up=catching_up, **health
        )
        self.progress.build = self.engine.build.number
        if not catching_up:
            self.progress.present = self.progress.build
        self.project.save_progress(self.progress)
        self.project.save_result(result)
        return result

    def _feed(
        self, now: int, accept_until: int, hold_at: int, out_of_time: Callable[[], bool]
    ) -> bool:
        engine, last, finished = self.engine, None, True
        for count, (event, theirs) in enumerate(self._events(now), 1):
            if event[0] > hold_at:
                break
            last = event
            if theirs:
                self.announcer.offer(engine.feed_control(event), accept_until=accept_until)
            elif event[3].marks & STARTS_BUILD:
                self._next_build(event, accept_until)
            elif raised := engine.feed(event):
                self.announcer.offer(raised, accept_until=accept_until)
            if not count % _EVENTS_AT_ONCE and out_of_time():
                finished = False
                break
        if last:
            self._checkpoint(Cursor(*last[:2]))
        if finished and (horizon := min(self._horizon(now), hold_at)) > DAWN:
            steps_back = engine.exposure.rules.work or engine.pairing
            settled, position = horizon - MINUTE, engine.exposure.state.position
            if steps_back and settled > max(self._cursor.time + _LONGEST_STEP, position):
                # Most readings send such an engine back, and it must not have far to go.
                self.announcer.offer(engine.tick(settled), accept_until=accept_until)
                self._checkpoint(Cursor(settled, 0))
            # Work is credited at the end of its second.
            rest = SECOND - horizon % SECOND if engine.exposure.rules.work else 0
            raised = engine.tick(horizon + rest)
            self.announcer.offer(raised, accept_until=accept_until)
            self.progress.reached = max(self.progress.reached, horizon)
        self.outcomes.flush()
        return finished

    def _checkpoint(self, cursor: Cursor) -> None:
        build, self._cursor = self.engine.build, cursor
        self.progress.reached = max(self.progress.reached, cursor.time)
        self.outcomes.save(Checkpoint(cursor, build.number, build.serial, self.engine.snapshot()))

    def _horizon(self, now: int) -> int:
        if (extent := self.engine.exposure.extent()) is None:
            return DAWN
        return now if self.engine.exposure.rules.open_ended else extent.end

    def _events(self, now: int) -> Iterator[tuple[Event, bool]]:
        """Those still to be fed, and whether each is the control's."""
        ours = zip(self.records.events.after(self._cursor, self.engine.absorbs), repeat(False))
        if (control := self.records.control()) is None:
            return ours
        theirs = zip(control.events(self._cursor, self._horizon(now)), repeat(True))
        return iter(heapq.merge(ours, theirs))

    def _catch_up_quietly(self) -> None:
        self._feed(self.progress.reached, DAWN, NEVER, lambda: False)

    def _follow_control(self) -> None:
        since = controls.take_change(self.project.db, self.project.id)
        if since is None:
            return
        self.records.forget_control()
        # A finished build stays as it was judged.
        self.outcomes.discard_checkpoints(max(since - 1, self.engine.build.banner.time))
        self._rewind()

    def _next_build(self, event: Event, accept_until: int) -> None:
        engine, withheld = self.engine, self.progress.withheld
        banner, name = Cursor(*event[:2]), event[3].line
        # A restart prints the same banner again, and must not wipe out the build's failures.
        if name == engine.build.name:
            return
        self.announcer.offer(engine.tick(banner.time, closing=True), accept_until=accept_until)
        if self.announcer.withholds(engine, banner.time, accept_until):
            withheld.append(engine.build.identity)
        engine.close(banner.time, banner, acceptable=engine.build.identity not in withheld)
        engine.begin(engine.build.number + 1, name, banner)

    def _reconsider(self, since: int) -> None:
        """What happened after this instant is no longer what the engine was told."""
        controls.tell_followers(self.project.db, self.project.name, since)
        since -= self.engine.pairing is not None  # Ties between two projects come in no order.
        if since < max(self._cursor.time, self.engine.exposure.state.position):
            self.outcomes.discard_checkpoints(since)
            self._rewind()

    def _rewind(self) -> None:
        found = self.outcomes.rewind(self.progress.epoch.first_build)
        self._cursor = found.cursor if found else BEGINNING
        try:
            self.engine = Engine(self.records, found.state if found else None)
        except (zlib.error, msgspec.DecodeError, RelmonError, TypeError):
            if found is None:
                raise
            self.outcomes.discard_checkpoints(DAWN - 1)  # They are made again from the events.
            self._rewind()
        self.announcer.replaying()
