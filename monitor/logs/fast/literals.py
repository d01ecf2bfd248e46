"""Words that a line must hold for a user's pattern to fit it."""

import importlib
import re
import string
import warnings
from typing import Any

__all__ = ["is_literal", "required_literals"]

# These are written the same in every encoding that is read, and JSON writers leave them alone.
_PLAIN = frozenset(map(ord, string.ascii_letters + string.digits + " _:.,;-()[]{}#*!?@%|"))
# Syntax that Python's own parser reads otherwise than the engines that run the pattern.
_FOREIGN = re.compile(r"\[:|\{[^\d,]|\{\d*<")


def is_literal(pattern: str) -> bool:
    """Whether a pattern is just text, which stands in a line's bytes as it does in the pattern."""
    return re.fullmatch(r"[\w :,;#!@%-]{2,64}", pattern, re.ASCII) is not None


def required_literals(pattern: str) -> list[str] | None:
    """Texts of which every match holds one, if case is ignored. None if none can be named."""
    if _FOREIGN.search(pattern):
        return None
    try:
        with warnings.catch_warnings(action="error"):
            parser = importlib.import_module("re._parser")
            return _in_sequence(parser.parse(re.sub(r"\(\?<(?=\w)", "(?P<", pattern)))
    except Exception:  # Without the parser no line is skipped, and a test of this fails.
        return None


def _in_sequence(items: Any) -> list[str] | None:
    choices: list[list[str] | None] = []
    run = ""
    for operation, argument in items:
        if operation.name == "LITERAL" and argument in _PLAIN:
            run += chr(argument)
        else:
            choices += [[run], _in_item(operation.name, argument)]
            run = ""
    usable = [words for words in (*choices, [run]) if words and all(words)]
    return max(usable, key=lambda words: min(map(len, words)), default=None)


def _in_item(operation: str, argument: Any) -> list[str] | None:
    if operation == "SUBPATTERN":
        return _in_sequence(argument[-1])
    if operation in ("MAX_REPEAT", "MIN_REPEAT") and argument[0] > 0:
        return _in_sequence(argument[2])
    if operation == "BRANCH":
        branches = [_in_sequence(branch) for branch in argument[1]]
        return [word for words in branches for word in words or ()] if all(branches) else None
    return None
