"""The time, level and message of a line of JSON."""

import re
from collections.abc import Iterator
from typing import Any

import msgspec

from monitor.logs.levels import NAME_KEYS, OWN_KEYS, Level
from monitor.logs.ranks import ERROR, FATAL, QUIET, UNSURE, WARNING, named_rank, priority_rank

__all__ = ["MESSAGE_KEYS", "TIME_KEYS", "JsonLine", "calm_opening"]

TIME_KEYS = (
    *("@timestamp", "timestamp", "time", "ts", "@t", "t", "asctime", "datetime", "date", "$date"),
    *("__realtime_timestamp", "timemillis", "eventtime", "created", "_time", "epochsecond"),
    *("timeunixnano", "time_local", "time_iso8601", "start_time", "startutc"),
)
MESSAGE_KEYS = ("message", "msg", "event", "@m", "@mt", "@message", "short_message", "body", "text")
_NUMBER_KEYS = ("levelno", "severitynumber", "severity_number")
_LEVEL_KEYS = frozenset((*NAME_KEYS, *_NUMBER_KEYS))
_PARENTS = (
    *("_source", "jsonPayload", "log", "record", "fields", "@fields", "level", "t", "time"),
    *("instant", "res"),
)
_STACK_KEYS = (
    *("stack", "stack_trace", "stacktrace", "exception", "exc_info", "traceback", "@x", "err"),
    *("error", "error.stack_trace", "exception.stacktrace", "thrown", "full_message"),
)
_PROGRAM_KEYS = ("syslog_identifier", "_comm", "service.name", "container_name")
_STATUS_KEYS = ("status", "statuscode", "status_code", "response_code", "downstreamstatus")
_PATH_KEYS = ("path", "uri", "request_uri", "requestpath", "request", "req", "url")
_OTHER_NAMES = ("http", "silly")
"""winston's, which are levels only under a key."""
_SYSLOG_SCALE = frozenset({"short_message", "facility", "syslog"})
_PINO_SCALE = frozenset({"time", "hostname", "v"})
_SCALES = {
    # pino, Bunyan and Python agree on these. Python's 40 is an error, and theirs a warning.
    10: QUIET,
    20: QUIET,
    30: QUIET,
    40: UNSURE,
    50: ERROR,
    60: FATAL,
    # Monolog
    100: QUIET,
    200: QUIET,
    250: QUIET,
    300: WARNING,
    400: ERROR,
    500: FATAL,
    550: ERROR,
    600: FATAL,
}

# Fractions stay text: a float would round the last digits of an epoch time.
_DECODER = msgspec.json.Decoder(dict[str, Any], float_hook=str)
_PIECE = re.compile(
    r'"([^"\\]{1,40})"\s*:\s*(?:"((?:[^"\\]|\\.)*+)("?)|([\d.]++)(?=[\s,}]))'
    r'|"(?:[^"\\]|\\.)*+"?|([{}])',
    re.ASCII,
)
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*+"?|[{}]')
_OPENING_LEVEL = re.compile(
    r'\{(?:"(?!@t")[^"\\]*": ?(?:"[^"\\]*"|[0-9.]+), ?)??"(?:level|levelname|severity|log\.level)":'
    r' ?(?:"(?P<name>[A-Za-z]+)"|[123]0,|(?P<pino>40,"time"))'
)
_VALUE = re.compile(r'\s*:\s*"?')


def calm_opening(line: str) -> Level | None:
    """The level, if it is the first or second field and below error.

    Loggers write their own fields first, so this level stands even if a later field has its name.
    """
    found = _OPENING_LEVEL.match(line)
    if found is None:
        return None
    rank = named_rank(found["name"]) if found["name"] else WARNING if found["pino"] else QUIET
    return None if rank is None or rank >= ERROR else Level(rank, end=found.end())


def _salvage(line: str) -> dict[str, Any]:
    """The outermost fields of a line that is not valid JSON. Only a message may be unfinished."""
    fields: dict[str, Any] = {}
    depth = 0
    for key, text, closed, number, brace in _PIECE.findall(line):
        depth += (brace == "{") - (brace == "}")
        if depth == 1 and (closed or number or key in ("log", *MESSAGE_KEYS)):
            fields.setdefault(key, text or number)
    return fields


def _outermost(line: str, quoted: str) -> int:
    """Where a string first stands outside any inner object, or -1."""
    depth = 0
    for token in _TOKEN.finditer(line):
        depth += (token[0] == "{") - (token[0] == "}")
        if depth == 1 and token[0] == quoted:
            return token.start()
    return -1


class JsonLine:
    """One object. A damaged or cut one still gives the fields that can be made out."""

    def __init__(self, line: str) -> None:
        self._line = line
        try:
            fields = _DECODER.decode(line)
        except (msgspec.DecodeError, RecursionError):
            fields = _salvage(line)
        if "level" in fields and line.count('"level"') > 1:  # The first is the logger's.
            fields["level"] = _salvage(line).get("level", fields["level"])
        if line.find("{", 1) > 0:
            fields = _flattened(fields)
        self._fields = fields
        self._names = {key.lower(): key for key in reversed(fields)}

    def time_keys(self) -> list[str]:
        """The keys that may hold the time, as this line spells them, likeliest first."""
        return [self._names[key] for key in TIME_KEYS if key in self._names]

    def places(self, key: str) -> Iterator[tuple[str, int]]:
        """Texts that hold the value of `key`, and where it starts: as written, then decoded."""
        quoted = f'"{key}"'
        line = self._line
        plain = line.startswith(quoted, 1) or line.count(quoted) <= 1
        start = line.find(quoted) if plain else _outermost(line, quoted)
        if start >= 0 and (value := _VALUE.match(line, start + len(quoted))):
            yield line, value.end()
        if isinstance(field := self._fields.get(key), str | int):
            yield str(field), 0

    def wrapped(self) -> str | None:
        """The program's own line, if this is the record that Docker or the journal made of it."""
        if self.has_level_key:
            return None
        if self.from_journal:
            return _journal_text(self._get("message"))
        line = self._fields.get("log")
        return line if isinstance(line, str) else None

    @property
    def from_journal(self) -> bool:
        return "__REALTIME_TIMESTAMP" in self._fields or "PRIORITY" in self._fields

    @property
    def has_level_key(self) -> bool:
        return "@t" in self._names or not _LEVEL_KEYS.isdisjoint(self._names)

    def message(self) -> str | None:
        """The message field."""
        return self._text(MESSAGE_KEYS)

    def program(self) -> str:
        """The name that a wrapper gives to the writer."""
        return self._text(_PROGRAM_KEYS) or ""

    def stack(self) -> str:
        """The exception and its trace, where fields hold them."""
        parts = []
        for value in (self._get(key) for key in _STACK_KEYS if key in self._names):
            if isinstance(value, dict):
                heading = (value.get("type") or value.get("name"), value.get("message"))
                named = ": ".join(str(part) for part in heading if part)
                value = next((value[key] for key in _STACK_KEYS if value.get(key)), named)
            if value and isinstance(value, str):
                parts.append(value)
        return "\n".join(parts)

    def response(self) -> tuple[int, str] | None:
        """The status and the request, if this is a server's record of one."""
        status = next((str(self._get(key)) for key in _STATUS_KEYS if key in self._names), "")
        if not re.fullmatch("[1-5][0-9][0-9]", status):
            return None
        for request in map(self._get, _PATH_KEYS):
            if isinstance(request, dict):
                request = request.get("uri") or request.get("url") or request.get("path")
            # A client that logs its calls gives the whole URL.
            if isinstance(request, str) and re.match("(?:[A-Z]+ )?/", request):
                return int(status), request
        return (int(status), "") if "responsetime" in self._names else None  # Fastify

    def priority(self) -> Level | None:
        """The journal's level. What a service prints gets 6 whatever it says, which is no level."""
        value = str(self._fields.get("PRIORITY"))
        printed = value == "6" and self._fields.get("_TRANSPORT") == "stdout"
        if printed or len(value) != 1 or value not in "01234567":
            return None
        return Level(priority_rank(int(value)), marked=value != "6" or "_TRANSPORT" in self._fields)

    def level(self) -> Level | None:
        """The logger's level: under a key that only loggers use, or else the first in the line."""
        if opening := calm_opening(self._line):
            return Level(opening.rank)
        names = self._names
        if "@t" in names:  # Serilog leaves out Information.
            return Level(named_rank(str(self._get("@l"))) or QUIET)
        keys = [key for key in reversed(names) if key in _LEVEL_KEYS]
        if len(keys) > 1:
            keys.sort(key=lambda key: key not in OWN_KEYS)
        ranks = [rank for key in keys if (rank := self._rank(key)) is not None]
        if not ranks and "$date" in names:  # MongoDB
            rank = named_rank(str(self._fields.get("s"))[:1])
            return None if rank is None else Level(rank)
        return Level(next((rank for rank in ranks if rank != UNSURE), UNSURE)) if ranks else None

    def _rank(self, key: str) -> int | None:
        value = self._get(key)
        if isinstance(value, dict):  # Loguru
            value = value.get("name") if str(value.get("name")).isalpha() else None
        text = str(value)
        if not (len(text) <= 3 and text.isascii() and text.isdigit()):
            return QUIET if text.lower() in _OTHER_NAMES else named_rank(text)
        number = int(text)
        if key == "levelno":  # Python
            return (QUIET, QUIET, QUIET, WARNING, ERROR, FATAL)[min(5, number // 10)]
        if key in _NUMBER_KEYS:  # OpenTelemetry
            steps = (QUIET, QUIET, QUIET, WARNING, ERROR, FATAL)
            return steps[(number - 1) // 4] if 0 < number <= 24 else None
        if number < 8:  # Some scales rise from 0, and others fall.
            return None if _SYSLOG_SCALE.isdisjoint(self._names) else priority_rank(number)
        if number == 40 and not _PINO_SCALE.isdisjoint(self._names):
            return WARNING
        return _SCALES.get(number)

    def _get(self, key: str) -> Any:
        return self._fields.get(self._names.get(key, key))

    def _text(self, keys: tuple[str, ...]) -> str | None:
        for key in keys:
            if key in self._names and isinstance(value := self._fields[self._names[key]], str):
                return value
        return None


def _flattened(fields: dict[str, Any]) -> dict[str, Any]:
    """With the fields of the objects in which loggers and shippers nest a record."""
    parents = [*_PARENTS]
    if not any(isinstance(fields.get(key), str) for key in MESSAGE_KEYS):
        parents[:0] = (key for key, value in fields.items() if _is_record(value))
    for parent in parents:
        if isinstance(nested := fields.get(parent), dict):
            fields = fields | {key: value for key, value in nested.items() if key not in fields}
    return fields


def _is_record(value: object) -> bool:
    if not isinstance(value, dict):
        return False
    return not _LEVEL_KEYS.isdisjoint(value) and any(key in value for key in MESSAGE_KEYS)


def _journal_text(value: object) -> str:
    """journalctl gives bytes for text with control characters, and null for long text."""
    if isinstance(value, list):
        if all(type(byte) is int and 0 <= byte < 256 for byte in value):
            return bytes(value).decode(errors="replace")
        value = value[0]  # The field was given more than once.
    return value if isinstance(value, str) else "(a message that journalctl shows only with --all)"
