"""Finding a line's own timestamp, as against a date that it merely mentions."""

import re
from collections.abc import Iterator

import msgspec

from monitor.logs.levels import header_level
from monitor.logs.objects import TIME_KEYS, JsonLine
from monitor.logs.timestamps.shapes import BUILT_IN, CUSTOM, FIELD, WEAK, Shape, custom_shape, shape

__all__ = [
    "FARTHEST",
    "LEAD",
    "LEAD_CHARS",
    "SETTLED",
    "TIME_CUES",
    "StampFinder",
    "Style",
    "is_indented",
    "is_lead",
]

LEAD = re.compile(
    r"<[0-9]{1,3}>(?:1 )?|\[[DIWEC] |[\[(\"]?(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? |[IWEF])?"
)
"""What may come before a timestamp that still counts as opening its line."""
LEAD_CHARS = 7
FARTHEST = 200
"""The last column at which a timestamp may start."""
SETTLED = 20

_KEYED = 4
"""The evidence that a timestamp under a key gives against dates in mid-line."""
_REACH = FARTHEST + 80
_HAS_TIME = re.compile(r"[0-9](?::[0-9][0-9]?(?![0-9])|[-T_ ][0-9][0-9]?\.[0-9]{2}\.[0-9])")
_OPENS_WITH_DIGITS = re.compile(rf"(?:{LEAD.pattern})[0-9]{{6}}|\[ *[0-9]+\.[0-9]{{3}}")
TIME_CUES = (_HAS_TIME.pattern.replace("(?![0-9])", ""), rf"^(?:{LEAD.pattern})[0-9]{{6}}")
"""A line that opens with a word has one of these, if it has a time of the usual kinds."""
_STRAY = re.compile(r"[^\s'#>|*]|\.+|[^ -~]{1,4}")
"""What an interrupted write, a progress mark or a damaged byte-order mark leaves before a line."""
_EPOCH_FIELD = re.compile(
    r"(?<=[ \t,;|\[(])1[0-9]{9}(?:[0-9]{3}|\.[0-9]+)?(?=[ \t,;|\]]|:[0-9]+\))"
)
_LONGEST_DATE = 40
_MOST_FIELDS = 8
_BY_SHAPE = tuple(name for name in BUILT_IN if name != FIELD)
_PROSE = re.compile(r"(?<![^ ])[A-Za-z]+:? [a-z]+ ")
_LOGFMT = re.compile(r"[\w.@]+=")
_LOGFMT_TIME = re.compile(rf"(?<![^ ])(?:{'|'.join(map(re.escape, TIME_KEYS))})=")


def is_indented(line: str) -> bool:
    """One space is not an indent, because some loggers align the level to the right."""
    return line.startswith(("\t", "  "))


def is_lead(text: str) -> bool:
    """Whether a timestamp after `text` still opens its line."""
    return bool(LEAD.fullmatch(text) or _STRAY.fullmatch(text))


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
    separators: str = ""
    """For an epoch time after other fields, the separator of each."""

    @property
    def signature(self) -> tuple[str | None, ...] | None:
        """The same while lines in the usual style are read the same way, and teach nothing new."""
        if not self.flush_left:
            return None
        if self.json_key or self.logfmt_key:
            return self.shape, self.json_key, self.logfmt_key
        mode = {0: "floating", SETTLED: "opening"}.get(self.opening)
        return None if mode is None else (self.shape, mode + self.separators)


class StampFinder:
    """Tries the file's style first, and learns another only on good evidence."""

    def __init__(self, style: Style, time_format: str | None) -> None:
        self._style = style
        self._custom = None if time_format is None else custom_shape(time_format)
        self._names = _BY_SHAPE if time_format is None else (CUSTOM, "iso")
        if style.shape not in self._names and (style.shape != FIELD or self._custom):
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
        keyed = [
            (key, *found)
            for key in line.time_keys()
            for place in line.places(key)
            if (found := self._any_at(*place))
        ]
        if not keyed:
            return None
        key, name, stamp = min(keyed, key=lambda found: found[1] == "time-only")
        self._learn(name, json_key=key, opening=_KEYED)
        style.flush_left = True
        return stamp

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
        if style.shape in (None, FIELD) and (epoch := self._epoch_field(line, best and best[1])):
            before = line[: epoch.start()]
            self._learn(FIELD, separators=before[-1] * before.count(before[-1]))
            return epoch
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
        clock = _HAS_TIME.search(line, 0, _REACH)
        if not clock and not self._custom and not _OPENS_WITH_DIGITS.match(line):
            return
        start = max(0, clock.start() - _LONGEST_DATE) if clock and not self._custom else 0
        taken = clock is None and not self._custom
        for name in self._names:
            if taken and name not in WEAK:
                continue
            stamp = self._first(name, line, start)
            # Beside a time_format, ISO 8601 is read only as the time of a wrapper.
            if stamp and (not self._custom or name == CUSTOM or (_opens(stamp) and stamp["zone"])):
                yield name, stamp
                if stamp.start() <= _lead_end(line):
                    return
                # Once the first clock has a date, only a shape with no clock can come earlier.
                taken |= not self._custom and clock is not None and stamp.start() <= clock.start()

    def _epoch_field(self, line: str, other: re.Match[str] | None) -> re.Match[str] | None:
        """An epoch time among a line's first fields, unless `other` is the better timestamp."""
        found = None if self._custom else _EPOCH_FIELD.search(line, 0, FARTHEST)
        if found is None or (other and other.start() <= found.start()):
            return None
        before, after = line[: found.start()], line[found.end() :]
        if other and _has_year(other) and not _PROSE.search(line, found.end(), other.start()):
            return None
        stamp = shape(FIELD).match(line, found.start())
        if stamp is None or len(re.findall(r"[^ \t,;|]+", before)) > _MOST_FIELDS:
            return None
        # In a message, as in "INFO order 1700000123 paid", such a number is not the line's time.
        in_message = header_level(before) or not re.search(r"[^A-Za-z:, ]", before)
        level = header_level(after, words=0)
        is_field = not in_message or _beside_level(stamp) or (level and level.telling)
        return stamp if is_field else None

    def _first(self, name: str, line: str, start: int = 0) -> re.Match[str] | None:
        if name in WEAK:
            return shape(name).match(line, _lead_end(line))
        if name == FIELD:
            separators = self._style.separators
            *fields, rest = line[:_REACH].split(separators[0], len(separators))
            start = min(len(line), _REACH) - len(rest)
            return shape(name).match(line, start) if len(fields) == len(separators) else None
        stamp = self._shape(name).search(line, start, _REACH)
        return stamp if stamp and stamp.start() <= FARTHEST else None

    def _any_at(self, text: str, start: int) -> tuple[str, re.Match[str]] | None:
        for name in self._names:
            if stamp := self._shape(name).match(text, start):
                return name, stamp
        return None

    def _shape(self, name: str) -> Shape:
        return self._custom if name == CUSTOM and self._custom else shape(name)

    def _learn(
        self,
        name: str,
        json_key: str | None = None,
        logfmt_key: str | None = None,
        opening: int = 0,
        separators: str = "",
    ) -> None:
        style = self._style
        style.shape, style.opening, style.separators = name, opening, separators
        style.json_key, style.logfmt_key = json_key, logfmt_key


def _lead_end(line: str) -> int:
    lead = LEAD.match(line)
    return lead.end() if lead else 0


def _opens(stamp: re.Match[str]) -> bool:
    return stamp.start() == 0 or is_lead(stamp.string[: stamp.start()])


def _has_year(stamp: re.Match[str]) -> bool:
    fields = stamp.groupdict()
    return (fields.get("year") or fields.get("last") or "").isdigit()


def _value_start(line: str, position: int) -> int:
    return position + line.startswith('"', position)


def _beside_level(stamp: re.Match[str]) -> bool:
    before = stamp.string[: stamp.start()]
    level = header_level(before)
    if level and level.marked and not re.search(r"\w", before[level.end :]):
        return True
    level = header_level(stamp.string[stamp.end() :], words=1)
    return level is not None and level.marked
