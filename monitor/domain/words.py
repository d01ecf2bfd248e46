"""Text and figures as people are shown them."""

import re

from monitor.domain.durations import UNIT_SECONDS, WORK

__all__ = [
    "counted",
    "length",
    "plain",
    "plural",
    "printable",
    "rival_name",
    "rounded",
    "seen_in",
    "size",
    "tested",
    "times",
]

_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str, limit: int = 300) -> str:
    """Log text as one line of at most `limit` characters that cannot steer a terminal."""
    return _UNSAFE.sub(" ", text if len(text) <= limit else text[: limit - 1] + "…")


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def length(value: float, unit: str | None) -> str:
    """A length of test time in the unit that reads best, such as `3.1 h` or `45 s`."""
    if unit is None:
        return rounded(value, 4)
    if unit == WORK:
        return f"{plural(round(value), 'unit')} of work"
    seconds = value * UNIT_SECONDS[unit]
    name = "s" if seconds < 90 else "min" if seconds < 3600 else "h" if seconds < 3.6e6 else "d"
    return f"{rounded(seconds / UNIT_SECONDS[name], 2)} {name}"


def counted(incidents: int | None, failures: int) -> str:
    """Such as "2 incidents (31 failures)". `incidents` is None where failures are not grouped."""
    if incidents is None or not failures:
        return plural(failures, "failure")
    return f"{plural(incidents, 'incident')} ({plural(failures, 'failure')})"


def seen_in(count: int | str, time: float, unit: str | None) -> str:
    """Such as "3 failures in 2 h". A bare number is one of failures."""
    what = plural(count, "failure") if isinstance(count, int) else count
    return f"{what} in {length(time, unit)}{'' if unit else ' time units'}"


def rival_name(name: str | None, *, control: bool) -> str:
    if control:
        return f"the control ({plain(name or '', 80)})"
    if not name:
        return "the earlier build"
    is_file = re.search(r"[/*]|\.[a-z]{2,}(?:\.\d+)?$", name)
    return plain(name if is_file else f"build {name}", 86)


def tested(count: int | str, time: float, unit: str | None) -> str:
    """Such as "3 failures in 2 h of testing"."""
    return seen_in(count, time, unit) + " of testing" * (unit != WORK)


def times(factor: float) -> str:
    """A ratio of rates, such as `0.85`, `1.0` or `12`."""
    return f"{factor:.1f}" if 0.995 <= factor < 9.95 else rounded(factor, 2)


def rounded(value: float, digits: int) -> str:
    return f"{value:,.0f}" if 10 ** (digits - 1) <= value < 1e12 else f"{value:.{digits}g}"


def size(count: int) -> str:
    """A number of bytes, such as `1.4 MB`."""
    power = min(max(1, (len(str(count)) - 1) // 3), 4)
    return f"{rounded(count / 1000**power, 2)} {' kMGT'[power]}B"


def printable(text: str) -> str:
    """Text that JSON and SQLite can hold, though it came from a file name that is not UTF-8."""
    return text.encode(errors="backslashreplace").decode()
