"""Keeps one project's engine in step with its stored events. `run` and `analyze` both use it.

Batches are stored first, in whatever order they come. The engine is then fed from the store in
time order. When something new lies in the engine's past, the engine goes back to a checkpoint
before it and is fed again; a restart and a change of settings are the same step. So the result
depends only on what the logs held, and not on when it was read.
"""

import zlib
from collections.abc import Callable, Iterable
from typing import Any

import msgspec
from msgspec import structs

from monitor.alerts.headline import concluded
from monitor.config.project import READING_KEYS, ProjectSettings
from monitor.counting.servers import ServerNames
from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Event
from monitor.domain.fits import Assessment
from monitor.domain.instants import DAWN, NEVER, SECOND, iso
from monitor.domain.outcomes import Decision
from monitor.domain.result import Result, assemble
from monitor.domain.words import printable
from monitor.project.announcer import Announcer
from monitor.project.caveats import caveats
from monitor.project.engine import Engine
from monitor.project.setup import Setup
from monitor.store.activity import StoredActivity
from monitor.store.alerts import StoredAlerts
from monitor.store.events import BEGINNING, Cursor, StoredEvents
from monitor.store.outcomes import Checkpoint, StoredOutcomes
from monitor.store.projects import Epoch, StoredProject

__all__ = ["Replay"]

_EVENTS_AT_ONCE = 200
_CLOCKS_DIFFER = 300 * SECOND
_NOT_ANALYSED = ("logs", "notify", "silent_after", "alert_limit")


class Replay:
    """Every method writes to the store, so call each within a transaction.

    If that transaction fails, drop the replay and make another.
    """

    engine: Engine

    def __init__(self, project: StoredProject, setup: Setup) -> None:
        self.project, self._setup = project, setup
        self.progress = project.progress()
        self.outcomes = StoredOutcomes(project.db, project.id)
        self.alerts = StoredAlerts(project.db, project.id)
        self.announcer = Announcer(self.alerts, self.progress)
        self._names = ServerNames(setup.settings.server_pattern)
        self._open_epoch()
        if (before := project.settings()) != setup.settings:
            self._change_settings(before)
        self._rewind()

    def take(self, batches: Iterable[Batch]) -> None:
        """Stores what was read."""
        changed = NEVER
        open_ended = self.engine.rules.open_ended
        for batch in batches:
            file = printable(batch.file)
            if batch.events:
                self._events.add(file, batch.events)
                changed = min(changed, min(event.time for event in batch.events))
            server = self._earner(file)
            for span in batch.spans:
                since = self.activity.add(file, server, span, open_ended=open_ended)
                changed = min(changed, since)
        self._reconsider(changed)

    def start_wall_clock(self, now: int) -> None:
        """A log is there to be read. On the wall clock, time runs from now if no line is older."""
        if self.engine.rules.open_ended and self.progress.epoch.watched_from is None:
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
        """Feeds the engine up to the present, or up to `hold_at`. False if time ran out first."""
        engine = self.engine
        # Time that has not come yet was not tested in, whatever the log's clock says.
        accept_until = now + _CLOCKS_DIFFER if may_accept else DAWN
        while events := self._next_events(hold_at):
            for event in events:
                if event.starts_build:
                    self._next_build(event, accept_until)
                elif raised := engine.feed(event):
                    self.announcer.offer(raised, accept_until=accept_until)
            self._cursor = Cursor(events[-1].time, events[-1].id)
            self.progress.reached = max(self.progress.reached, self._cursor.time)
            if out_of_time():
                self._checkpoint()
                return False
        self._checkpoint()
        if extent := engine.exposure.extent():
            horizon = min(now if engine.rules.open_ended else extent.end, hold_at)
            self.announcer.offer(engine.tick(horizon), accept_until=accept_until)
            self.progress.reached = max(self.progress.reached, horizon)
        self.announcer.reconcile(engine, accept_until=accept_until)
        return True

    def reset(self, name: str | None, now: int, *, all_read: bool) -> None:
        """Closes the present build. Whatever is read from here on belongs to a new one."""
        engine = self.engine
        position = engine.exposure.state.position
        ended = None if position == DAWN else position
        engine.close(ended, acceptable=self.progress.announced.verdict == "accept")
        if engine.rules.open_ended or not all_read:
            floor = now
        else:
            floor = max(self.progress.epoch.floor, position - SECOND)
        self.progress.epoch = Epoch(
            self.progress.epoch.number + 1, engine.build.number + 1, name, floor, reset_at=now
        )
        self.progress.reached = self.progress.quiet_until = DAWN
        self.progress.notes = []
        self._open_epoch()
        self._reconsider(DAWN - 1)

    def note(self, text: str) -> None:
        """Adds a caveat to every result until the next reset."""
        if text not in self.progress.notes:
            self.progress.notes.append(text)

    def tell(
        self, troubles: list[tuple[str, str]], news: Iterable[tuple[str, str]], now: int
    ) -> None:
        """Records the present troubles of the sources, and an alert of each kind and text."""
        voice, failures = self.engine.voice, self.engine.build.counter.failures
        for kind, text in news:
            self.announcer.record(now, voice.alert(kind, iso(now), failures, text, text))
        self.progress.troubles = troubles

    def assess(self) -> Assessment:
        return self.engine.analysis.assess()

    def publish(self, assessment: Assessment, *, catching_up: bool, **health: Any) -> Result:
        """Stores the present result, with the health of the logs and channels as given."""
        engine, settings = self.engine, self._setup.settings
        standing, extent = engine.analysis.standing(), engine.exposure.extent()
        # Events may be waiting for a server that is behind.
        catching_up = catching_up or bool(self._events.after(self._cursor, 1))
        announced = self.progress.announced
        said = announced.verdict if announced.build == engine.build.identity else "continue"
        withheld = False
        if (
            standing.sprt
            and standing.sprt.verdict == "accept"
            and (catching_up or said != "accept")
        ):
            sprt = structs.replace(
                standing.sprt, verdict="reject" if said == "reject" else "continue"
            )
            standing, withheld = structs.replace(standing, sprt=sprt), True
        position = engine.exposure.state.position
        result = assemble(
            standing,
            assessment,
            project=self.project.name,
            build=engine.build.name,
            time_unit=settings.unit,
            target_mtbf=engine.voice.options.target_mtbf,
            started=extent and iso(extent.start),
            as_of=None if position == DAWN else iso(position),
            catching_up=catching_up,
            withheld=withheld,
            servers=sorted(filter(None, self.activity.servers())),
            notes=[*self.progress.notes, *caveats(engine, settings)],
            **health,
        )
        decisions = self.outcomes.entries(Decision, engine.build.number, 2)
        result = concluded(result, decisions)
        self.progress.build = engine.build.number
        self.project.save_progress(self.progress)
        self.project.save_result(result)
        return result

    def _next_build(self, event: Event, accept_until: int) -> None:
        engine, withheld = self.engine, self.progress.withheld
        # A restart prints the same banner again, and must not wipe out the build's failures.
        if event.line == engine.build.name:
            return
        self.announcer.offer(engine.tick(event.time, closing=True), accept_until=accept_until)
        if self.announcer.withholds(engine, event.time, accept_until):
            withheld.append(engine.build.identity)
        engine.close(event.time, acceptable=engine.build.identity not in withheld)
        engine.begin(engine.build.number + 1, event.line, event.time)

    def _next_events(self, hold_at: int) -> list[Event]:
        return [e for e in self._events.after(self._cursor, _EVENTS_AT_ONCE) if e.time <= hold_at]

    def _earner(self, file: str) -> str | None:
        """The server that a file earns time for. With a pattern, one it doesn't fit earns none."""
        return self._names.of(file) or (None if self._setup.settings.server_pattern else "")

    def _open_epoch(self) -> None:
        scope = self.project.db, self.project.id, self.progress.epoch.number
        self._events = StoredEvents(*scope)
        self.activity = StoredActivity(*scope, self._setup.settings.span_gap)

    def _reconsider(self, since: int) -> None:
        """What happened after this instant is no longer what the engine was told."""
        if since < max(self._cursor.time, self.engine.exposure.state.position):
            self.outcomes.discard_checkpoints(since)
            self._rewind()

    def _rewind(self) -> None:
        epoch = self.progress.epoch
        found = self.outcomes.rewind(epoch.first_build)
        self._cursor = self._saved = found.cursor if found else BEGINNING
        state = found.state if found else None
        try:
            self.engine = Engine(self._setup, epoch, self.activity, self.outcomes, state)
        except (zlib.error, msgspec.DecodeError, RelmonError, TypeError):
            if found is None:
                raise
            self.outcomes.discard_checkpoints(DAWN - 1)  # They are made again from the events.
            self._rewind()
        self.announcer.replaying()

    def _checkpoint(self) -> None:
        if self._cursor != self._saved:
            build = self.engine.build
            state = self.engine.snapshot()
            self.outcomes.save(Checkpoint(self._cursor, build.number, build.serial, state))
            self._saved = self._cursor

    def _change_settings(self, before: ProjectSettings) -> None:
        after = self._setup.settings
        changed = [k for k in after.__struct_fields__ if getattr(before, k) != getattr(after, k)]
        self.project.save_settings(after)
        if "server_pattern" in changed:
            self.activity.regroup({file: self._earner(file) for file in self.activity.files()})
        if set(changed) - set(_NOT_ANALYSED):
            self.outcomes.discard_checkpoints(DAWN)
            self.progress.quiet_until = self.progress.reached
        reading = [key for key in changed if key in READING_KEYS]
        if not reading:
            return
        if self.progress.epoch.number == 0 and not self.activity.files():
            if not self._events.after(BEGINNING, 1):
                # Nothing was understood under the old keys, so nothing can be counted twice.
                self.project.save_positions(dict.fromkeys(self.project.positions()))
        elif reading != ["ignore"] or not set(before.ignore) <= set(after.ignore):
            self.note(
                f"{', '.join(reading)} changed during this test, and earlier lines were not read "
                "again. For a verdict under the new keys alone, run `relmon reset`."
            )
