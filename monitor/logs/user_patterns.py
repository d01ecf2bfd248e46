"""Trying the user's patterns on lines, and noting any that runs out of time."""

from monitor.domain.patterns import Pattern, PatternTimeoutError, compile_pattern
from monitor.logs.options import ReadOptions
from monitor.logs.own_lines import Entry
from monitor.logs.state import Record, State

__all__ = ["UserPatterns"]

_PATIENCE = 3
_PATIENT, _IMPATIENT = 0.25, 0.002
"""Seconds for a pattern on one line, before and after it has run out of time `_PATIENCE` times."""


class UserPatterns:
    def __init__(self, state: State, options: ReadOptions) -> None:
        self._state = state
        self.match = _optional(options.match, "match")
        self.also = _optional(options.also_match, "also_match")
        self.ignore = _optional(options.ignore, "ignore")
        self.work = _optional(options.work_pattern, "work_pattern")
        self.build = _optional(options.build_pattern, "build_pattern", "build")

    def fits(self, pattern: Pattern | None, entry: Entry) -> bool:
        if pattern is None:
            return False
        if self.find(pattern, entry.line) is not None:
            return True
        # Escapes can hide from a pattern what the message says.
        message = f"{entry.rest}\n{entry.more}" if entry.fields and entry.more else entry.rest
        return entry.decoded and self.find(pattern, message) is not None

    def ignores(self, entry: Entry, record: Record) -> bool:
        """Whether `ignore` fits this line, or the first of its record."""
        if self.ignore is None:
            return False
        first = record.first_line
        if first is not None and first != entry.line and self.find(self.ignore, first) is not None:
            return True
        return self.fits(self.ignore, entry)

    def find(self, pattern: Pattern, text: str, group: bool = False) -> str | None:
        """What the pattern's group fits, or without `group` the text if the pattern fits it."""
        state = self._state
        timeout = _PATIENT if state.timeouts.count < _PATIENCE else _IMPATIENT
        try:
            if group:
                return pattern.group(text, timeout)
            return text if pattern.search(text, timeout) else None
        except PatternTimeoutError:
            state.timeouts.add(state.lines, text)
            state.slow_key = pattern.key
            return None


def _optional(text: str | None, key: str, group: str | None = None) -> Pattern | None:
    return None if text is None else compile_pattern(text, key, group)
