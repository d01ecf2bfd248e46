"""Lines that look like failures and were not counted, and how to settle them."""

import re
from collections.abc import Sequence

from msgspec import Struct

from monitor.domain.events import LEFT_OUT, Match
from monitor.domain.words import plain, plural

__all__ = ["EXAMPLES", "Uncounted", "pattern_for", "uncounted"]

EXAMPLES = 3
_WORDS = re.compile(r"(?<!\w)[^\W\d_]+\b(?:[ :,_-]{1,2}[^\W\d_]+\b){0,7}")


class Uncounted(Struct, frozen=True):
    count: int = 0
    examples: list[str] = []
    withholds: bool = False
    """False for error records that the user's own `match` left out."""
    message: str | None = None
    """What to tell a person, with the line to paste."""


def pattern_for(text: str) -> str:
    """A pattern that fits a message and its like: its longest run of words."""
    return max(_WORDS.findall(text[:500]), key=len, default=re.escape(text[:40]).replace("'", "."))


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
        f"{plural(count, 'line')} looked like a failure and could not be judged, such as "
        f'"{lines[0]}". '
        f"To count such lines add `also_match = ['{pattern}']`; if they are harmless add "
        f"`ignore = ['{pattern}']`."
    )
    return Uncounted(count, lines[:EXAMPLES], True, text)
