"""From the name of a month, in any language, to its number."""

from functools import cache

__all__ = ["ENGLISH_WORDS", "months_named"]

_ENGLISH = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
ENGLISH_WORDS = frozenset(
    {"ago", "api", "dis", "gen", "hel", "led", "mac", "out", "pri", "pro", "set", "tem", "tra"}
)
"""Months elsewhere, but in an English line more likely words."""


def months_named(name: str) -> tuple[int, ...]:
    """The months that `name` may be. A few are two: `lis` is October in Croatia."""
    name = name.lower()
    if name in _ENGLISH:
        return (_ENGLISH.index(name) + 1,)
    if name[0].isdigit():
        return (int(name.rstrip("月월")),)
    return _table().get(name, ())


@cache
def _table() -> dict[str, tuple[int, ...]]:
    from monitor.logs.timestamps.month_names import NAMES

    whole: dict[str, set[int]] = {"mrz": {3}}  # German, on Windows and in Java 8.
    short: dict[str, set[int]] = {}
    for number, names in enumerate(NAMES, 1):
        for name in names.split():
            whole.setdefault(name, set()).add(number)
            short.setdefault(name[:3], set()).add(number)
    # The C library and older systems cut names to three letters.
    cut = {name: numbers for name, numbers in short.items() if len(numbers) == 1}
    return {name: tuple(sorted(numbers)) for name, numbers in (cut | whole).items()}
