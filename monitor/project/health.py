"""Watches over a project's logs: which cannot be read, and which have gone silent."""

import re
from collections.abc import Iterator, Sequence

from monitor.config.project import ProjectSettings
from monitor.counting.servers import ServerNames
from monitor.domain.durations import microseconds
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import DAWN, NEVER, SECOND
from monitor.domain.result import LogProblem
from monitor.domain.words import length, plain, printable
from monitor.project.replay import Replay

__all__ = ["Health"]

_SILENT_AFTER = 900 * SECOND
_FIRST_WAIT = 900 * SECOND
"""A log that has never been there is waited for this long before anyone is told."""
_SETTLE = 3 * SECOND
"""With several servers, how long the engine waits for the lines of one that is behind."""
_SILENT = "silent"
_TOLD = {"lost": "CANNOT READ A LOG", "disk": "DISK NEARLY FULL"}
"""Problems that hide no failure from now on, and are worth an alert all the same."""


class Health:
    """What real time says about a project's logs. The engine itself knows no real time."""

    def __init__(self, settings: ProjectSettings, now: int) -> None:
        self._names = ServerNames(settings.server_pattern)
        self._pooled = settings.server_pattern is not None
        self._silent_after = microseconds(settings.silent_after, settings.idle_gap or _SILENT_AFTER)
        if settings.clock == "wall":
            self._silent_after = 0
        self._expected_from = now + _FIRST_WAIT
        self._heard: dict[str, int] = {}
        self._newest: dict[str, int] = {}
        self.problems: list[LogProblem] = []

    @property
    def blinded(self) -> bool:
        return any(problem.blinding for problem in self.problems)

    def observe(self, batches: Sequence[Batch], now: int, *, history: bool) -> None:
        """Notes who has written. In `history`, a server was last heard when its lines say."""
        for batch in batches:
            if batch.spans:
                server, newest = (
                    self._names.of(printable(batch.file)),
                    max(s.end for s in batch.spans),
                )
                self._newest[server] = max(newest, self._newest.get(server, DAWN))
                if not history:
                    self._heard[server] = now
                elif now - newest < self._silent_after:
                    self._heard[server] = min(self._newest[server], now)

    def resume(self, replay: Replay, now: int) -> None:
        """After a restart, a server whose newest stored line is recent is still expected."""
        for server, presence in replay.records.activity.servers.items():
            span = presence.lines.extent(DAWN)
            if span and 0 <= now - span.end < self._silent_after:
                self._heard.setdefault(server, span.end)

    def update(self, problems: Sequence[Problem], files: Sequence[str]) -> bool:
        """Takes the follower's present problems. True if they have changed."""
        found = [
            # A glob that fits nothing hides nothing, so long as there are other logs.
            LogProblem.of(p.file, p.code, p.message, p.blinding and not (files and _idle_glob(p)))
            for p in problems
        ]
        if files:
            self._expected_from = DAWN
        found += self._names.problems(files)
        changed, self.problems = found != self.problems, found
        return changed

    def hold_at(self, now: int) -> int:
        """The instant that every server that is still writing has reached."""
        live = [self._newest.get(s, NEVER) for s, at in self._heard.items() if now - at < _SETTLE]
        if not self._pooled or not live:
            return NEVER
        # A server with a slow clock must not keep the others' failures waiting for long.
        return max(min(live), max(live) - _SETTLE)

    def next_look(self, now: int) -> int:
        """When a wait for a server ends, or a silence will have lasted long enough."""
        waits = [self._silent_after, _SETTLE if self._pooled else 0]
        due = (at + wait for at in self._heard.values() for wait in waits if wait)
        return min((instant for instant in due if instant > now), default=NEVER)

    def new_losses(self, replay: Replay) -> list[str]:
        lost = (problem.file for problem in self.problems if problem.code == "lost")
        return [file for file in lost if (file, "lost") not in replay.progress.troubles]

    def has_news(self, replay: Replay, now: int) -> bool:
        return self._troubles(replay, now).keys() != set(replay.progress.troubles)

    def announce(self, replay: Replay, now: int) -> None:
        """Records an alert for each trouble that has begun, and for source errors that end."""
        before, present = replay.progress.troubles, self._troubles(replay, now)
        for file in self.new_losses(replay):
            replay.lose(file)
        replay.tell(list(present), _changes(before, present), now)
        for file in (file for file, code in present if code == "lost"):
            replay.note(f"Part of {file} was lost unread, so failures may be missing.")
        for problem in (problem for problem in self.problems if problem.code == "starts_late"):
            replay.note(problem.message)

    def _troubles(self, replay: Replay, now: int) -> dict[tuple[str, str], str]:
        known = replay.progress.troubles
        expected = bool(replay.records.activity.files()) or now >= self._expected_from
        troubles = {
            (p.file, p.code): f"{_TOLD.get(p.code, 'CANNOT READ A LOG')}. {plain(p.message, 600)}"
            + (" No build is accepted until this is mended." if p.blinding else "")
            for p in self.problems
            # A runner writes its report slowly in every run.
            if ((p.blinding and p.code != "unfinished") or p.code in _TOLD)
            and (p.code != "missing" or expected or (p.file, p.code) in known)
        }
        for server in self._heard.keys() | {name for name, code in known if code == _SILENT}:
            if self._silent_after and now - self._heard.get(server, DAWN) >= self._silent_after:
                troubles[server, _SILENT] = (
                    f"SILENT. {_who(server)} has had no new line for "
                    f"{length(self._silent_after / SECOND, 's')}, and test time is not advancing. "
                    "Check that the tests are still running."
                )
        return troubles


def _who(server: str) -> str:
    return f"Server {plain(server, 80)}" if server else "The log"


def _idle_glob(problem: Problem) -> bool:
    return problem.code == "missing" and re.search(r"[*?]", problem.file) is not None


def _changes(
    before: list[tuple[str, str]], present: dict[tuple[str, str], str]
) -> Iterator[tuple[str, str]]:
    for trouble, text in present.items():
        if trouble not in before:
            yield (_SILENT if trouble[1] == _SILENT else "source_error"), text
    troubled = {file for file, _ in present}
    for file, code in before:
        if code == _SILENT and (file, code) not in present:
            yield "resumed", f"RESUMED. {_who(file)} has new lines, and test time is advancing."
        elif code not in (_SILENT, *_TOLD) and file not in troubled:
            yield "recovered", f"RECOVERED. {plain(file)} can be read again."
