"""Keeps the problems and waits of a project's files, and gives passing ones time to clear."""

from collections.abc import Hashable

from monitor.domain.events import Problem
from monitor.domain.instants import SECOND

__all__ = ["GRACE", "Conditions"]

GRACE = 2 * SECOND
"""How long a file may be absent, unreadable or half made in the course of a rotation."""
_RETRY = 0.1


class Conditions:
    """What stands in the way of reading. Each survey states them afresh."""

    def __init__(self) -> None:
        self._since: dict[Hashable, int] = {}
        self._earlier: dict[Hashable, int] = {}
        self._problems: list[tuple[int | None, Problem]] = []
        self._until: int | None = None

    def restate(self) -> None:
        """Drop them all. One that is stated again keeps its age."""
        self._earlier, self._since = self._since, {}
        self._problems = []
        self._until = None

    def wait(self, key: Hashable, now: int, grace: int) -> bool:
        """Wait for something to clear. False once it has lasted for `grace`."""
        # min, because the clock may have been set back.
        since = self._since[key] = min(now, self._since.get(key, self._earlier.get(key, now)))
        if now >= since + grace:
            return False
        self._until = max(self._until or 0, since + grace)
        return True

    def report(self, problem: Problem, now: int, grace: int = 0, version: Hashable = None) -> None:
        """State a problem, or wait on it for `grace`. A new `version` starts the wait again."""
        key = (problem.file, problem.code, version)
        if not grace:
            self._since[key] = 0
        if not self.wait(key, now, grace):
            self._problems.append((None, problem))

    def report_until(self, problem: Problem, end: int) -> None:
        self._problems.append((end, problem))

    @property
    def waiting(self) -> bool:
        return self._until is not None

    def retry_in(self, now: int) -> float | None:
        return None if self._until is None else max(0.0, min(_RETRY, (self._until - now) / SECOND))

    def problems(self, now: int) -> list[Problem]:
        return [problem for end, problem in self._problems if end is None or now < end]
