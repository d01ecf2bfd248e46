"""Users' regular expressions, run so that none can hang."""

import re
from functools import lru_cache
from typing import Any

from monitor.domain.errors import RelmonError

__all__ = ["Pattern", "PatternTimeoutError", "any_of", "compile_pattern"]

_TIMEOUT = 0.25
_UNICODE_CLASS = re.compile(r"\\[wWbBdDsS]")
_BRACED_WORD = re.compile(r"(\\[pPN]\{|\\.)|\{(?=[^\W\d][^<}]*(?:\}|$))")
"""A brace that is plain text in Python, but to `regex` starts a request for fuzzy matching."""
_NUMBERED_GROUP = re.compile(r"\\[1-9]|\\g<\d|\(\?\(?\d")


class PatternTimeoutError(RelmonError):
    """A pattern that needs backtracking took too long over one text."""


class Pattern:
    """Runs on RE2, in linear time, or under a time limit where RE2 lacks the syntax."""

    def __init__(self, text: str, key: str, group: str | None) -> None:
        import regex

        self.text = text
        self.key = key
        self._group = group
        try:
            self._backtracking = regex.compile(_BRACED_WORD.sub(lambda m: m[1] or r"\{", text))
        except (regex.error, ValueError, OverflowError, RecursionError) as error:
            raise RelmonError(
                f"{key}: {text!r} is not a valid regular expression ({error}). "
                "Put a backslash before any of ( ) [ ] * + ? that is meant literally."
            ) from None
        if group is not None and group not in self._backtracking.groupindex:
            raise RelmonError(
                f"{key}: {text!r} has no group named {group}. "
                f"Mark that part of the pattern as (?P<{group}>...)."
            )
        self._index = self._backtracking.groupindex[group] if group else 0
        self._linear = _compile_linear(text)
        # RE2's \w, \b, \d and \s know ASCII only, unlike Python's.
        self._ascii_only = _UNICODE_CLASS.search(text) is not None

    def search(self, text: str, timeout: float = _TIMEOUT) -> bool:
        """Whether the pattern fits anywhere in `text`. May raise `PatternTimeoutError`."""
        return self._find(text, timeout) is not None

    def group(self, text: str, timeout: float = _TIMEOUT) -> str | None:
        """What the named group (or, with none, the whole pattern) fits in `text`."""
        found = self._find(text, timeout)
        value: str | bytes | None = None if found is None else found.group(self._index)
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    def _find(self, text: str, timeout: float) -> Any:
        if self._linear is not None and (not self._ascii_only or text.isascii()):
            return self._linear.search(text.encode(errors="replace"))
        try:
            return self._backtracking.search(text, timeout=timeout)
        except (TimeoutError, MemoryError):
            if self._linear is not None:
                return self._linear.search(text.encode(errors="replace"))
            raise PatternTimeoutError(
                f"{self.key}: {self.text!r} takes too long. "
                "Write it without look-arounds or back-references."
            ) from None


def _compile_linear(text: str) -> Any:
    import re2

    if "{," in text:  # A repeat in Python, but plain text to RE2.
        return None
    options = re2.Options()
    options.log_errors = False
    try:
        return re2.compile(text.encode(), options)
    except (re2.error, UnicodeError):
        return None


@lru_cache(maxsize=2048)
def compile_pattern(text: str, key: str, group: str | None = None) -> Pattern:
    """Compile the value of the setting `key`, which must have the named `group` if one is given."""
    return Pattern(text, key, group)


def any_of(patterns: list[str]) -> str | None:
    """One regular expression that fits where any of these does."""
    if len(patterns) < 2:
        return patterns[0] if patterns else None
    either = "|".join(f"(?:{pattern})" for pattern in patterns)
    # In (?|...), each branch numbers its groups from 1.
    return f"(?|{either})" if _NUMBERED_GROUP.search(either) else either
