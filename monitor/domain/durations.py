"""Durations as people write them: `90s`, `30m`, `8h`, `1h30m`, or a bare number."""

import math
import re

from monitor.domain.errors import RelmonError
from monitor.domain.instants import SECOND

__all__ = ["UNIT_SECONDS", "WORK", "Duration", "Gap", "in_unit", "microseconds"]

UNIT_SECONDS = {"ms": 0.001, "s": 1.0, "m": 60.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
WORK = "work"
"""The unit of exposure that is no length of time."""

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PART = re.compile(rf"({_NUMBER}) ?(ms|min|s|m|h|d) ?")
_LONGEST = 1000 * 365 * 86400.0


class Duration:
    """A length of time. A bare number has no unit, and is for a table or for work."""

    __slots__ = ("bare", "text", "value")

    def __init__(self, written: object) -> None:
        self.text = str(written).strip()
        self.bare = re.fullmatch(_NUMBER, self.text) is not None
        if self.bare:
            self.value = float(self.text)
        elif self.text and not _PART.sub("", self.text):
            self.value = sum(float(n) * UNIT_SECONDS[u] for n, u in _PART.findall(self.text))
        else:
            raise ValueError(f"{self.text!r} is not a duration; write it like 90s, 30m, 8h or 2d")
        if not math.isfinite(self.value) or (not self.bare and self.value > _LONGEST):
            raise ValueError(f"{self.text!r} is too long; the limit is 1000 years")

    @property
    def seconds(self) -> float:
        """The length in seconds. Raises ValueError for a bare number other than zero."""
        if self.bare and self.value:
            raise ValueError(
                f"{self.text} has no unit; write it like {self.text}s, {self.text}m or {self.text}h"
            )
        return self.value

    def in_unit(self, unit: float | None) -> float:
        """The length in a table's unit, which is `unit` seconds long, or unknown."""
        if self.bare or not self.value:
            return self.value
        if unit is None:
            raise ValueError(
                f"{self.text} has a unit and the table's times have none; give a bare number "
                "in the table's unit, or name that unit with --time-unit"
            )
        return self.value / unit

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Duration) and (self.value, self.bare) == (other.value, other.bare)

    def __hash__(self) -> int:
        return hash((self.value, self.bare))

    def __repr__(self) -> str:
        return self.text


class Gap(Duration):
    """A duration, or `auto`, or `off`. Zero is off too."""

    __slots__ = ()

    def __init__(self, written: object) -> None:
        word = {"true": "auto", "false": "off"}.get(text := str(written).strip().lower(), text)
        try:
            super().__init__(0 if word in ("auto", "off") else written)
        except ValueError as error:
            raise ValueError(f"{error}; or write auto or off") from None
        if not self.value:
            self.text, self.bare = "auto" if word == "auto" else "off", False

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) and (self.value > 0 or repr(self) == repr(other))

    __hash__ = Duration.__hash__


def microseconds(duration: Duration | None, default: int = 0) -> int:
    return default if duration is None else round(duration.seconds * SECOND)


def in_unit(key: str, duration: Duration | None, unit: float | None) -> float | None:
    """A duration in a unit that is `unit` seconds long, or unknown."""
    try:
        return None if duration is None else duration.in_unit(unit)
    except ValueError as error:
        raise RelmonError(f"{key}: {error}") from None
