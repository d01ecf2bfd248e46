"""The time, level and message of a line of JSON."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from monitor.logs.levels import NAME_KEYS, NUMBER_KEYS, Level, named_level, numbered_level

__all__ = ["MESSAGE_KEYS", "TIME_KEYS", "JsonLine", "calm_opening"]

TIME_KEYS = (
    *("@timestamp", "timestamp", "time", "ts", "@t", "t", "asctime", "datetime", "date", "$date"),
    *("__realtime_timestamp", "timemillis", "eventtime", "created", "_time", "epochsecond"),
)
MESSAGE_KEYS = ("message", "msg", "event", "@m", "@mt", "@message", "short_message", "body", "text")
_PARENTS = ("log", "record", "fields", "level", "t", "instant")

# Fractions stay text: a float would round the last digits of an epoch time.
_DECODER = msgspec.json.Decoder(dict[str, Any], float_hook=str)
_PIECE = re.compile(
    r'"([^"\\]{1,40})"\s*:\s*(?:"((?:[^"\\]|\\.)*+)("?)|([\d.]++)(?=[\s,}]))'
    r'|"(?:[^"\\]|\\.)*+"?|([{}])',
    re.ASCII,
)
_OPENING_LEVEL = re.compile(
    r'\{(?:"[^"\\]*": ?(?:"[^"\\]*"|[0-9.]+), ?)??"(?:level|levelname|severity|log\.level)": ?'
    r'(?:"(?P<name>[A-Za-z]+)"|[123]0,)'
)
_VALUE = re.compile(r'\s*:\s*"?')


def calm_opening(line: str) -> int:
    """Where the level ends, if it is the first or second field and below error. Otherwise 0.

    Loggers write their own fields first, so this level stands even if a later field has its name.
    """
    found = _OPENING_LEVEL.match(line)
    if found is None or (found["name"] and named_level(found["name"]) is not False):
        return 0
    return found.end()


def _salvage(line: str) -> dict[str, Any]:
    """The outermost fields of a line that is not valid JSON. Only a message may be unfinished."""
    fields: dict[str, Any] = {}
    depth = 0
    for key, text, closed, number, brace in _PIECE.findall(line):
        depth += (brace == "{") - (brace == "}")
        if depth == 1 and (closed or number or key in ("log", *MESSAGE_KEYS)):
            fields.setdefault(key, text or number)
    return fields


class JsonLine:
    """One object. A damaged or cut one still gives the fields that can be made out."""

    def __init__(self, line: str) -> None:
        self._line = line
        try:
            fields = _DECODER.decode(line)
        except (msgspec.DecodeError, RecursionError):
            fields = _salvage(line)
        for parent in _PARENTS:
            if isinstance(nested := fields.get(parent), dict):
                fields = nested | fields
        self._fields = fields
        self._names = {key.lower(): key for key in fields}

    def time_keys(self) -> list[str]:
        """The keys that may hold the time, as this line spells them, likeliest first."""
        return [self._names[key] for key in TIME_KEYS if key in self._names]

    def places(self, key: str) -> Iterator[tuple[str, int]]:
        """Texts that hold the value of `key`, and where it starts: as written, then decoded."""
        quoted = f'"{key}"'
        if self._line.startswith(quoted, 1) or self._line.count(quoted) == 1:
            value = _VALUE.match(self._line, self._line.index(quoted) + len(quoted))
            if value:
                yield self._line, value.end()
        if isinstance(field := self._fields.get(key), str | int):
            yield str(field), 0

    def wrapped(self) -> str | None:
        """The program's own line, if this is Docker's record of it."""
        line = self._fields.get("log")
        return line if isinstance(line, str) and not self._names.keys() & NAME_KEYS else None

    def message(self) -> str | None:
        """The message field."""
        for key in MESSAGE_KEYS:
            if isinstance(value := self._fields.get(self._names.get(key, key)), str):
                return value
        return None

    def priority(self) -> Level | None:
        """The journal's level, which a level in the message overrules."""
        value = str(self._fields.get("PRIORITY"))
        return Level(value <= "3") if len(value) == 1 and value in "01234567" else None

    def level(self) -> Level | None:
        """The level field. A name is surer than a number, whose scale must be inferred."""
        if calm_opening(self._line):
            return Level(False)
        numbered = None
        for key in (*NAME_KEYS, *NUMBER_KEYS):
            if key not in self._names:
                continue
            value = self._fields[self._names[key]]
            if isinstance(value, dict):  # Loguru
                value = value.get("name") if str(value.get("name")).isalpha() else None
            text = str(value)
            if len(text) <= 3 and text.isascii() and text.isdigit():
                numbered = numbered_level(key, int(text)) if numbered is None else numbered
            elif (error := named_level(text)) is not None:
                return Level(error)
        if numbered is None and "$date" in self._names:  # MongoDB
            numbered = named_level(str(self._fields.get("s")))
        if numbered is None and "@t" in self._names:  # Serilog leaves out Information.
            numbered = False
        return None if numbered is None else Level(numbered)
