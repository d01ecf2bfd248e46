"""One project in the daemon: reads its logs, and commits what follows in one transaction."""

import sqlite3
import time
from collections.abc import Sequence
from dataclasses import replace

import structlog

from monitor.alerts.release import Release
from monitor.config.derive import read_options
from monitor.daemon.pacing import Pacing
from monitor.daemon.sources import Sources
from monitor.engine.inputs import Setup
from monitor.engine.outcomes import Assessment, Forecast
from monitor.engine.result import ChannelHealth, LogHealth, LogProblem, Result, printable
from monitor.engine.timeline import NEVER
from monitor.engine.tracker import Tracker
from monitor.follow.follower import Follower, Poll
from monitor.logs.events import SECOND, Problem
from monitor.store.database import transaction
from monitor.store.projects import Reset, StoredProject

__all__ = ["LiveProject"]

log = structlog.get_logger()

_SLICE = 0.1
"""Seconds that the engine may run before other projects get their turn."""
_STALLED_AFTER = 60 * SECOND
_WALL_LAG = SECOND
"""The wall clock runs this far behind, so that a line on its way is read before time passes it."""


class LiveProject:
    """Does nothing by itself. The daemon calls `step` when a log changes, or when it is `due`."""

    def __init__(
        self,
        db: sqlite3.Connection,
        setup: Setup,
        channels: Sequence[str],
        pacing: Pacing,
        now: int,
    ) -> None:
        self._db, self.setup, self.channels, self._pacing = db, setup, channels, pacing
        self._sources = Sources(setup.settings, now)
        self._uncommitted: Poll | None = None
        self._catching_up = True
        self._fitted_at: tuple[str, int, float] | None = None
        self._commit_at = 0
        self._resets: list[Reset] = []
        self._resets_at = 0
        self._moved_at = now
        self.due = 0
        self.watched = False
        self.bytes_read = 0
        with transaction(db):
            self._stored = StoredProject.ensure(db, setup.project, setup.settings)
            self._tracker: Tracker | None = Tracker(self._stored, setup)
            self._sources.resume(self._tracker, now)
            self._assessment = _assessment_of(self._stored.result(), setup)
            options = read_options(setup.settings)
            self.follower = Follower(setup.settings.logs, options, self._stored.positions())
            self._publish(self._tracker, catching_up=True)

    def step(self, now: int) -> bool:
        """Reads what is new and acts on it. True if alerts may have entered the outbox.

        If the store refuses the commit this raises, and the next step commits the same reading.
        """
        retried = self._uncommitted is not None
        poll = self._uncommitted = self._uncommitted or self._poll(now)
        files = [status.path for status in self.follower.files]
        known = set(self._sources.problems)
        changed = self._sources.update(poll.problems, files)
        for problem in (p for p in self._sources.problems if p not in known):
            self._report(problem, known)
        tracker, self._tracker = self._tracker, None
        idle = tracker and not (changed or poll.batches or poll.saved or now >= self._commit_at)
        if not tracker or not idle or self._resets or self._sources.has_news(tracker, now):
            with transaction(self._db):
                tracker = tracker or Tracker(self._stored, self.setup)
                # A reset waits for a reading that was begun after it was asked for.
                resets = self._resets if poll.began >= self._resets_at else []
                done = self._commit(tracker, poll, resets, now)
            if done:
                self._catching_up, self._resets = False, self._resets[len(resets) :]
        self._tracker, self._uncommitted = tracker, None
        self.bytes_read += sum(batch.size for batch in poll.batches)
        interval = self._pacing.poll_interval(watched=self.watched)
        # Due times fall on a common beat, so that many idle projects cost one wake-up.
        stale = self._resets or retried
        self.due = min((now // interval + 1) * interval, now if stale else self._commit_at)
        if poll.retry_in is not None:
            retry = now + round(poll.retry_in * SECOND)
            self.due = retry if poll.more else min(self.due, retry)
        alerts, tracker.announcer.recorded = tracker.announcer.recorded, []
        for alert in alerts if not self._catching_up else ():
            log.info("alert", project=alert.project, kind=alert.kind, message=alert.message)
        return not idle or bool(alerts)

    def report_fault(self, error: Exception, now: int) -> None:
        """Shows and announces that the project cannot be stepped, which must not look like calm."""
        text = f"relmon failed on this project ({type(error).__name__}). See the daemon's own log."
        self._sources.update([Problem(self.setup.project, "internal", text, blinding=True)], [])
        with transaction(self._db):
            tracker = Tracker(self._stored, self.setup)
            self._sources.announce(tracker, now)
            self._release(tracker, self._publish(tracker, catching_up=True), now)
        self._tracker = tracker

    def notice_resets(self, now: int) -> None:
        """Takes up requests to reset. They are carried out once the logs have been read again."""
        if not self._resets:
            self._resets, self._resets_at, self.due = self._stored.requested_resets(), now, 0

    @property
    def settled(self) -> bool:
        """Everything that was in the logs at the start, or at a request to reset, is dealt with."""
        return not self._catching_up and not self._resets

    def close(self) -> None:
        self.follower.close()

    def _poll(self, now: int) -> Poll:
        poll = self.follower.poll(now)
        if poll.batches or not poll.more or poll.retry_in is None:
            self._moved_at = now
        elif now - self._moved_at > _STALLED_AFTER:
            # Waiting on would look like calm. Judge what has been read, and accept nothing.
            text = "The logs keep changing as they are read. Check what is rewriting them."
            stalled = Problem(self.setup.settings.logs[0], "stalled", text, blinding=True)
            return replace(poll, more=False, retry_in=1.0, problems=[*poll.problems, stalled])
        return poll

    def _commit(self, tracker: Tracker, poll: Poll, resets: list[Reset], now: int) -> bool:
        sources = self._sources
        tracker.take(poll.batches)
        self._stored.save_positions(poll.saved)
        sources.observe(poll.batches, now, history=self._catching_up)
        # A reading says nothing of lines written after it began, so time passes only until then.
        done = not poll.more and self._advance(tracker, poll.began)
        if done:
            for request, build in resets:
                tracker.reset(build, now, all_read=not sources.blinded)
                self._stored.finish_reset(request)
                self._advance(tracker, poll.began)
                log.info("new build", project=self.setup.project, build=build)
            sources.announce(tracker, now)
        fresh = done and self._refit(tracker, now, urgent=bool(poll.batches))
        result = self._publish(tracker, catching_up=not done)
        self._commit_at = now
        if done:
            if self._catching_up:
                log.info("caught up", project=result.project, standing=result.headline)
            self._commit_at = min(
                self._release(tracker, result, now) or NEVER,
                NEVER if fresh else now + SECOND // 2,
                sources.next_look(now),
                self._next_tick(tracker, result, poll.began),
            )
        return done

    def _release(self, tracker: Tracker, result: Result, now: int) -> int | None:
        limit, voice = self.setup.settings.alert_limit, tracker.engine.voice
        release = Release(tracker.alerts, self.channels, limit, voice, result, now)
        return release.after_catching_up() if self._catching_up else release.in_turn()

    def _advance(self, tracker: Tracker, now: int) -> bool:
        if self.follower.files and not self._sources.blinded:
            tracker.start_wall_clock(now)
        deadline = time.monotonic() + _SLICE
        return tracker.advance(
            now - _WALL_LAG,
            may_accept=not self._sources.blinded,
            hold_at=NEVER if self._catching_up or self._resets else self._sources.hold_at(now),
            out_of_time=lambda: time.monotonic() > deadline,
        )

    def _next_tick(self, tracker: Tracker, result: Result, now: int) -> int:
        if not tracker.engine.rules.open_ended and not result.withheld:
            return NEVER
        interval = self._pacing.tick_interval()
        tick = (now // interval + 1) * interval
        waiting = result.verdict != "accept" and not result.withheld
        if waiting and result.sprt and result.sprt.accept_in is not None:
            # Each server earns time, so acceptance may be that many times nearer.
            seconds = result.sprt.accept_in * self.setup.settings.unit_seconds
            tick = min(tick, now + round((0.05 + seconds / max(1, len(result.servers))) * SECOND))
        return tick

    def _refit(self, tracker: Tracker, now: int, *, urgent: bool) -> bool:
        """Brings fits and forecasts up to date if that is worth its cost. False: try again soon."""
        standing = tracker.engine.analysis.standing()
        state = (tracker.engine.build.identity, standing.failures, standing.test_time)
        if self._fitted_at and self._fitted_at[:2] == state[:2]:
            drift = abs(state[2] - self._fitted_at[2])
            only_ticks = tracker.engine.rules.open_ended and not urgent
            if drift <= (0.02 * state[2] if only_ticks else 0.0):
                return True
        same_build = self._fitted_at and self._fitted_at[0] == state[0]
        if same_build and not self._pacing.may_fit(now):
            return False
        started = time.process_time()
        self._assessment, self._fitted_at = tracker.assess(), state
        self._pacing.fitted(time.process_time() - started)
        return True

    def _publish(self, tracker: Tracker, *, catching_up: bool) -> Result:
        return tracker.publish(
            self._assessment,
            catching_up=catching_up,
            logs=[LogHealth(printable(path), *rest) for path, *rest in self.follower.files],
            problems=self._sources.problems,
            channels=[ChannelHealth(name, 0, 0, 0, None) for name in self.channels],
        )

    def _report(self, problem: LogProblem, known: set[LogProblem]) -> None:
        # A problem's message may hold a count, which changes without being news.
        if all((old.file, old.code) != (problem.file, problem.code) for old in known):
            log.warning("log problem", project=self.setup.project, problem=problem.message)


def _assessment_of(stored: Result | None, setup: Setup) -> Assessment:
    """The last stored fits, to show until the logs have been read."""
    if stored is None:
        return Assessment(setup.settings.model, {}, Forecast())
    return Assessment(**{name: getattr(stored, name) for name in Assessment.__struct_fields__})
