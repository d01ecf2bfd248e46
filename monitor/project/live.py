"""One project in the daemon: reads its logs, and commits what follows in one transaction."""

import sqlite3
import time
from collections.abc import Sequence
from dataclasses import replace

from monitor.alerts.release import Release
from monitor.domain.durations import microseconds
from monitor.domain.events import Problem
from monitor.domain.fits import Assessment, Forecast
from monitor.domain.instants import HOUR, NEVER, SECOND
from monitor.domain.ownlog import log
from monitor.domain.result import ChannelHealth, LogHealth, LogProblem, Result
from monitor.domain.words import printable
from monitor.project.health import Health
from monitor.project.pacing import Pacing
from monitor.project.pruning import prune
from monitor.project.replay import Replay
from monitor.project.setup import Setup
from monitor.sources.kinds import open_source
from monitor.sources.source import Poll
from monitor.store.controls import tell_followers
from monitor.store.database import transaction
from monitor.store.projects import Reset, StoredProject

__all__ = ["LiveProject"]

_SLICE = 0.1
"""Seconds that the engine may run before other projects get their turn."""
_PRUNED_AT_ONCE = 100
_BREATHER = SECOND // 10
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
        self._health = Health(setup.settings, now)
        self._uncommitted: Poll | None = None
        self._catching_up = True
        self._fitted_at: tuple[str, int, float] | None = None
        self._commit_at = 0
        self._resets: list[Reset] = []
        self._resets_at = 0
        self._moved_at = now
        self._prune_at = (0, -1)
        self._outside: list[Problem] = []
        self._doubt: str | None = None
        self.due = 0
        self.bytes_read = 0
        with transaction(db):
            self._stored = StoredProject.ensure(db, setup.project, setup.settings)
            self._replay: Replay | None = Replay(self._stored, setup)
            self._health.resume(self._replay, now)
            self._assessment = _assessment_of(self._stored.result(), setup)
            self.source = open_source(setup.settings, self._stored.positions())
            self._replay.progress.reading = True
            self._publish(self._replay, catching_up=True)

    def step(self, now: int, *, watched: bool = False) -> bool:
        """Reads what is new and acts on it. True if alerts may have entered the outbox.

        `watched` says that file events will tell of new lines.
        If the store refuses the commit this raises, and the next step commits the same reading.
        """
        retried = self._uncommitted is not None
        poll = self._uncommitted = self._uncommitted or self._poll(now)
        files = [status.path for status in self.source.files]
        known = set(self._health.problems)
        changed = self._health.update([*poll.problems, *self._outside], files)
        for problem in (p for p in self._health.problems if p not in known):
            self._report(problem, known)
        replay, self._replay = self._replay, None
        idle = replay and not (changed or poll.batches or poll.saved or now >= self._commit_at)
        if not replay or not idle or self._resets or self._health.has_news(replay, now):
            with transaction(self._db):
                replay = replay or Replay(self._stored, self.setup)
                if changed or retried:
                    tell_followers(self._db, self.setup.project, NEVER)
                # A reset waits for a reading that was begun after it was asked for.
                resets = self._resets if poll.began >= self._resets_at else []
                done = self._commit(replay, poll, resets, now)
            if done:
                self._catching_up, self._resets = False, self._resets[len(resets) :]
        self._replay, self._uncommitted = replay, None
        if replay.sources_moved:
            self.source.close()
            self.source = open_source(self.setup.settings, self._stored.positions())
            replay.sources_moved, retried = False, True
        self.bytes_read += sum(batch.size for batch in poll.batches)
        interval = self._pacing.poll_interval(watched=watched)
        # Due times fall on a common beat, so that many idle projects cost one wake-up.
        lagging = poll.began < self._resets_at and poll.retry_in is not None
        stale = (self._resets and not lagging) or retried
        self.due = min((now // interval + 1) * interval, now if stale else self._commit_at)
        if poll.retry_in is not None and not (retried and poll.more):
            retry = now + round(poll.retry_in * SECOND)
            self.due = retry if poll.more else min(self.due, retry)
        alerts = replay.announcer.take_news()
        for alert in alerts if not self._catching_up else ():
            log.info("alert", project=alert.project, kind=alert.kind, message=alert.message)
        return not idle or bool(alerts)

    def notice_requests(self, now: int) -> None:
        """Takes up what commands have asked. A reset waits until the logs have been read again."""
        self.due = self._commit_at = 0
        if not self._resets:
            self._resets, self._resets_at = self._stored.requested_resets(), now

    def notice(self, problems: list[Problem], doubt: str | None) -> None:
        """Takes what the daemon knows of the disk, and of the configuration file."""
        if (problems, doubt) != (self._outside, self._doubt):
            self._outside, self._doubt = problems, doubt
            self.due = self._commit_at = 0

    def wake(self) -> None:
        self.due = 0

    @property
    def settled(self) -> bool:
        """Everything that was in the logs at the start, or at a request to reset, is dealt with."""
        return not self._catching_up and not self._resets

    def close(self) -> None:
        self.source.close()

    def _poll(self, now: int) -> Poll:
        poll = self.source.poll(now)
        if poll.batches or not poll.more or poll.retry_in is None:
            self._moved_at = now
        elif now - self._moved_at > _STALLED_AFTER:
            # Waiting on would look like calm. Judge what has been read, and accept nothing.
            text = "The logs keep changing as they are read. Check what is rewriting them."
            stalled = Problem(self.setup.project, "stalled", text, blinding=True)
            return replace(poll, more=False, retry_in=1.0, problems=[*poll.problems, stalled])
        return poll

    def _commit(self, replay: Replay, poll: Poll, resets: list[Reset], now: int) -> bool:
        health = self._health
        replay.judge_sources(self.source.files, poll.batches, now)
        if not replay.sources_moved:
            replay.take(poll.batches)
            self._stored.save_positions(poll.saved)
            health.observe(poll.batches, now, history=self._catching_up)
            if not poll.more:
                replay.all_read()
        read = not poll.more and not replay.sources_moved
        replay.progress.reading = not read
        expiry = replay.heed_requests(now) if read else NEVER
        # A reading says nothing of lines written after it began, so time passes only until then.
        done = read and self._advance(replay, poll.began)
        if done:
            for request, build in resets:
                awaited = not self.source.files and not replay.records.activity.files()
                replay.reset(build, now, all_read=awaited or not health.blinded)
                self._stored.finish_reset(request)
                self._advance(replay, poll.began)
                log.info("new build", project=self.setup.project, build=build)
            health.announce(replay, now)
        fresh = done and self._refit(replay, now, urgent=bool(poll.batches))
        result = self._publish(replay, catching_up=not done)
        self._commit_at = now + (_BREATHER if replay.waits_for_control else 0)
        if done:
            if self._catching_up:
                log.info("caught up", project=result.project, standing=result.headline)
            self._commit_at = min(
                self._release(replay, result, now) or NEVER,
                NEVER if fresh else now + SECOND // 2,
                health.next_look(now),
                expiry,
                self._prune(replay, now),
                max(self._next_tick(replay, result, poll.began), now + SECOND // 50),
            )
        return done

    def _release(self, replay: Replay, result: Result, now: int) -> int | None:
        limit, voice = self.setup.settings.alert_limit, replay.engine.voice
        release = Release(replay.alerts, self.channels, limit, voice, result, now)
        if (until := replay.records.requests.silenced_until()) is not None:
            if until > now:
                return until
            release.after_silence()
            replay.records.requests.end_silence()
        return release.after_catching_up() if self._catching_up else release.in_turn()

    def _prune(self, replay: Replay, now: int) -> int:
        """Applies `keep`, and gives the instant at which to do so again."""
        if self.setup.settings.keep is None:
            return NEVER
        keep, build = microseconds(self.setup.settings.keep), replay.engine.build.number
        if now >= self._prune_at[0] or build != self._prune_at[1]:
            _, finished = prune(self._stored, now - keep, _PRUNED_AT_ONCE)
            self._prune_at = now + (min(max(keep, SECOND), HOUR) if finished else _BREATHER), build
        return self._prune_at[0]

    def _advance(self, replay: Replay, now: int) -> bool:
        if self.source.files and not self._health.blinded:
            replay.start_wall_clock(now)
        deadline = time.monotonic() + _SLICE
        return replay.advance(
            now - _WALL_LAG,
            may_accept=not (self._health.blinded or self._doubt or self._health.new_losses(replay)),
            hold_at=NEVER if self._catching_up or self._resets else self._health.hold_at(now),
            out_of_time=lambda: time.monotonic() > deadline,
        )

    def _next_tick(self, replay: Replay, result: Result, now: int) -> int:
        # What the build's own lines hold back, only further lines can let out.
        awaits_time = result.withheld and not (replay.engine.build.unsaid or replay.progress.loss)
        if not replay.engine.exposure.rules.open_ended and not awaits_time:
            return NEVER
        interval = self._pacing.tick_interval()
        tick = (now // interval + 1) * interval
        waiting = result.verdict != "accept" and not result.withheld
        if waiting and result.sprt and result.sprt.accept_in is not None:
            # Each server earns time, so acceptance may be that many times nearer.
            seconds = result.sprt.accept_in * (self.setup.settings.unit_seconds or 0)
            tick = min(tick, now + round((0.05 + seconds / max(1, len(result.servers))) * SECOND))
        return tick

    def _refit(self, replay: Replay, now: int, *, urgent: bool) -> bool:
        """Brings fits and forecasts up to date if that is worth its cost. False: try again soon."""
        build = replay.engine.build
        state = (build.identity, build.tally.counter.incidents, build.tally.exposure.earned)
        if self._fitted_at and self._fitted_at[:2] == state[:2]:
            drift = abs(state[2] - self._fitted_at[2])
            only_ticks = replay.engine.exposure.rules.open_ended and not urgent
            if drift <= (0.02 * state[2] if only_ticks else 0.0):
                return True
        same_build = self._fitted_at and self._fitted_at[0] == state[0]
        if same_build and not self._pacing.may_fit(now):
            return False
        started = time.process_time()
        self._assessment, self._fitted_at = replay.assess(), state
        self._pacing.fitted(time.process_time() - started)
        return True

    def _publish(self, replay: Replay, *, catching_up: bool) -> Result:
        return replay.publish(
            self._assessment,
            catching_up=catching_up,
            doubts=[self._doubt] if self._doubt else [],
            logs=[LogHealth(printable(path), *rest) for path, *rest in self.source.files],
            problems=self._health.problems,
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
