"""Lines that look like failures and were not counted, and how to settle them."""

import re
from bisect import bisect_right
from collections.abc import Sequence

from msgspec import Struct

from monitor.domain.events import LEFT_OUT, Match
from monitor.domain.words import plain, plural

__all__ = ["EXAMPLES", "Uncounted", "pattern_for", "uncounted"]

EXAMPLES = 3
_WORDS = re.compile(r"(?<!\w)[^\W\d_]+\b(?:[ :,_-]{1,2}[^\W\d_]+\b){0,7}")
_TROUBLE = re.compile(r"(?i)error|exception|fail|fatal|cannot|could not|unable|refused|denied")
_KEPT = 3


class Uncounted(Struct, frozen=True):
    count: int = 0
    examples: list[str] = []
    withholds: bool = False
    """False for error records that the user's own `match` left out."""
    message: str | None = None
    """What to tell a person, with the line to paste."""


def pattern_for(text: str) -> str:
    """A pattern that fits a message and its like: the words at its trouble, or its longest run.

    >>> pattern_for("job 17 failed for user alice"), pattern_for("shelf 9 is out of order")
    ('failed for user', 'is out of order')
    """
    runs = _WORDS.findall(text[:500])
    for run in runs:
        starts = [word.start() for word in re.finditer(r"[^\W_]+", run)]
        if (trouble := _TROUBLE.search(run)) and len(starts) > 1:
            first = max(0, min(bisect_right(starts, trouble.start()) - 1, len(starts) - _KEPT))
            end = starts[first + _KEPT] if first + _KEPT < len(starts) else None
            return str(run[starts[first] : end].rstrip(" :,_-"))
    return str(max(runs, key=len, default=re.escape(text[:40]).replace("'", ".")))


def uncounted(count: int, examples: Sequence[Match]) -> Uncounted:
    """`examples` has one that withholds acceptance first, if any does."""
    if not count:
        return Uncounted()
    first, lines = examples[0], list(dict.fromkeys(plain(each.line) for each in examples))
    if first.marks & LEFT_OUT:
        text = f'`match` left out {plural(count, "error record")}, such as "{lines[0]}".'
        return Uncounted(count, lines[:EXAMPLES], False, text)
    pattern = plain(pattern_for(first.text if first.text in first.line else first.line))
    text = (
        f"{plural(count, 'line')} looked like {'a failure' if count == 1 else 'failures'} and "
        "could not be judged, such as "
        f'"{lines[0]}". '
        f"To count such lines add `also_match = ['{pattern}']`; if they are harmless add "
        f"`ignore = ['{pattern}']`."
    )
    return Uncounted(count, lines[:EXAMPLES], True, text)
