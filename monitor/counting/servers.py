"""Which server wrote a log."""

from collections.abc import Iterable

from monitor.domain.patterns import compile_pattern
from monitor.domain.result import LogProblem

__all__ = ["ServerNames"]


class ServerNames:
    """Applies `server_pattern` to paths. Without one, every log is the nameless server's."""

    def __init__(self, pattern: str | None) -> None:
        self._pattern = compile_pattern(pattern, "server_pattern", "server") if pattern else None
        self._known: dict[str, str] = {}

    def of(self, file: str) -> str:
        """The server's name; empty where the pattern does not fit."""
        if self._pattern is None:
            return ""
        if file not in self._known:
            self._known[file] = self._pattern.group(file) or ""
        return self._known[file]

    def earner(self, file: str) -> str | None:
        """The server that a file earns for. With a pattern, one that it doesn't fit earns none."""
        return self.of(file) or (None if self._pattern else "")

    def problems(self, files: Iterable[str]) -> list[LogProblem]:
        """One for each file that the pattern does not fit."""
        text = "server_pattern does not fit this path, so the log earns no test time; widen it"
        return [
            LogProblem.of(file, "no_server", f"{file}: {text}", blinding=False)
            for file in files
            if self._pattern and not self.of(file)
        ]
