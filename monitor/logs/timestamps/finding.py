"""Finding a line's own timestamp, as against a date that it merely mentions."""

import re
from collections.abc import Iterator

import msgspec

from monitor.logs.levels import header_level
from monitor.logs.objects import TIME_KEYS, JsonLine
from monitor.logs.timestamps.shapes import BUILT_IN, CUSTOM, WEAK, custom_shape, shape

__all__ = ["FARTHEST", "LEAD", "LEAD_CHARS", "SETTLED", "StampFinder", "Style", "is_indented"]

LEAD = re.compile(r"<[0-9]{1,3}>(?:1 )?|[\[(\"]?(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? |[IWEF])?")
"""What may come before a timestamp that still counts as opening its line."""
LEAD_CHARS = 7
FARTHEST = 200
"""The last column at which a timestamp may start."""
SETTLED = 20

_KEYED = 4
"""The evidence that a timestamp under a key gives against dates in mid-line."""
_REACH = FARTHEST + 80
_HAS_TIME = re.compile(r"\d:\d")
_OPENS_WITH_DIGITS = re.compile(rf"(?:{LEAD.pattern})[0-9]{{6}}")
_LOGFMT = re.compile(r"[\w.@]+=")
_LOGFMT_TIME = re.compile(rf"(?<![^ ])(?:{'|'.join(map(re.escape, TIME_KEYS))})=")


def is_indented(line: str) -> bool:
    """One space is not an indent, because some loggers align the level to the right."""
    return line.startswith(("\t", "  "))


class Style(msgspec.Struct, omit_defaults=True):
    """Where and how one file has been writing its timestamps."""

    shape: str | None = None
    json_key: str | None = None
    logfmt_key: str | None = None
    """With its equals sign."""
    opening: int = 0
    """Up to `SETTLED`: the evidence that timestamps open the lines, so that others are text."""
    flush_left: bool = False
    """A line with a timestamp and no indent has been seen."""


class StampFinder:
    """Tries the file's style first, and learns another only on good evidence."""

    def __init__(self, style: Style, time_format: str | None) -> None:
        self._style = style
        self._custom = None if time_format is None else custom_shape(time_format)
        self._names = tuple(BUILT_IN) if time_format is None else (CUSTOM, "iso")
        if style.shape not in self._names:
            style.shape = None

    def in_object(self, line: JsonLine) -> re.Match[str] | None:
        """The timestamp of a line of JSON."""
        style = self._style
        if style.shape and style.json_key:
            for place in line.places(style.json_key):
                if stamp := self._shape(style.shape).match(*place):
                    style.opening = _KEYED
                    return stamp
        elif style.shape and not line.level() and line.wrapped() is None:
            return None  # Data printed under a line of text.
        for key in line.time_keys():
            for place in line.places(key):
                if found := self._any_at(*place):
                    self._learn(found[0], json_key=key, opening=_KEYED)
                    style.flush_left = True
                    return found[1]
        return None

    def in_text(self, line: str) -> re.Match[str] | None:
        """The timestamp of any other line."""
        style = self._style
        if is_indented(line):
            return None if style.flush_left else self._search(line.lstrip())
        stamp = self._search(line)
        style.flush_left |= stamp is not None
        return stamp

    def opening(self, text: str) -> re.Match[str] | None:
        """A timestamp that opens a wrapped line. Nothing is learnt from it."""
        found = self._any_at(text, _lead_end(text)) if _HAS_TIME.search(text, 0, 40) else None
        return found[1] if found else None

    def _search(self, line: str) -> re.Match[str] | None:
        style = self._style
        usual = None
        if style.shape and style.logfmt_key:
            start = (" " + line).find(" " + style.logfmt_key)
            value = _value_start(line, start + len(style.logfmt_key))
            if start >= 0 and (stamp := self._shape(style.shape).match(line, value)):
                style.opening = _KEYED
                return stamp
        elif style.shape and not style.json_key:
            usual = self._first(style.shape, line)
            if usual and _opens(usual):
                style.opening = min(SETTLED, style.opening + 2)
                return usual
            if usual and not style.opening:
                return usual
        return self._search_afresh(line)

    def _search_afresh(self, line: str) -> re.Match[str] | None:
        style = self._style
        if _LOGFMT.match(line):
            for key in _LOGFMT_TIME.finditer(line):
                if found := self._any_at(line, _value_start(line, key.end())):
                    self._learn(found[0], logfmt_key=key[0], opening=_KEYED)
                    return found[1]
        best = min(self._all(line), key=lambda found: found[1].start(), default=None)
        if best is None:
            return None
        name, stamp = best
        credible = name not in WEAK and (_opens(stamp) or not style.opening)
        if credible or style.shape is None or (name == CUSTOM and style.shape != CUSTOM):
            self._learn(name, opening=2 * _opens(stamp))
        elif _beside_level(stamp):
            self._learn(name, opening=2 if _opens(stamp) else max(0, style.opening - 1))
        else:
            style.opening = max(0, style.opening - 1)
            return None
        return stamp

    def _all(self, line: str) -> Iterator[tuple[str, re.Match[str]]]:
        has_time = _HAS_TIME.search(line, 0, _REACH) is not None
        if not has_time and not self._custom and not _OPENS_WITH_DIGITS.match(line):
            return
        for name in self._names:
            stamp = self._first(name, line)
            # Beside a time_format, ISO 8601 is read only as the time of a wrapper.
            if stamp and (not self._custom or name == CUSTOM or (_opens(stamp) and stamp["zone"])):
                yield name, stamp

    def _first(self, name: str, line: str) -> re.Match[str] | None:
        if name in WEAK:
            return shape(name).match(line, _lead_end(line))
        stamp = self._shape(name).search(line, 0, _REACH)
        return stamp if stamp and stamp.start() <= FARTHEST else None

    def _any_at(self, text: str, start: int) -> tuple[str, re.Match[str]] | None:
        for name in self._names:
            if stamp := self._shape(name).match(text, start):
                return name, stamp
        return None

    def _shape(self, name: str) -> re.Pattern[str]:
        return self._custom if name == CUSTOM and self._custom else shape(name)

    def _learn(
        self,
        name: str,
        json_key: str | None = None,
        logfmt_key: str | None = None,
        opening: int = 0,
    ) -> None:
        style = self._style
        style.shape, style.opening = name, opening
        style.json_key, style.logfmt_key = json_key, logfmt_key


def _lead_end(line: str) -> int:
    lead = LEAD.match(line)
    return lead.end() if lead else 0


def _opens(stamp: re.Match[str]) -> bool:
    return stamp.start() == 0 or LEAD.fullmatch(stamp.string, 0, stamp.start()) is not None


def _value_start(line: str, position: int) -> int:
    return position + line.startswith('"', position)


def _beside_level(stamp: re.Match[str]) -> bool:
    before = stamp.string[: stamp.start()]
    level = header_level(before)
    if level and level.marked and not re.search(r"\w", before[level.end :]):
        return True
    level = header_level(stamp.string[stamp.end() :], words=1)
    return level is not None and level.marked
