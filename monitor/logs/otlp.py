"""OpenTelemetry's JSON, in which one line holds many records, as one line for each record."""

import codecs
from contextlib import suppress
from functools import lru_cache
from itertools import repeat
from typing import Any

import msgspec
from msgspec import Struct

from monitor.logs.lines import OTLP

__all__ = ["expanded", "expanded_block"]

_NAMES = [name for name in ("TRACE", "DEBUG", "INFO", "WARN", "ERROR", "FATAL") for _ in range(4)]
_SEVERITIES: dict[int | str, str] = {
    **dict(enumerate(_NAMES, 1)),
    **{f"SEVERITY_NUMBER_{name}{step}": name for name in _NAMES for step in ("", 2, 3, 4)},
}
_PROGRAM_KEYS = ("service.name", "k8s.container.name", "k8s.pod.name")
_KEPT = {
    "exception.stacktrace": "stack",
    "exception.type": "exception",
    "exception.message": "error",
    "http.response.status_code": "status",
    "http.status_code": "status",
    "url.path": "path",
    "http.target": "path",
}
_NONE, _NOBODY = msgspec.Raw(b"[]"), msgspec.Raw(b"{}")
_FAULTS = (msgspec.DecodeError, UnicodeError, RecursionError)


class _Value(Struct, rename="camel", gc=False):
    string_value: str | None = None
    int_value: int | str | None = None
    kvlist_value: "_Pairs | None" = None

    def plain(self) -> Any:
        if self.kvlist_value:
            return {pair.key: pair.value.plain() for pair in self.kvlist_value.values}
        return self.string_value if self.int_value is None else self.int_value


class _Pair(Struct, gc=False):
    key: str = ""
    value: _Value = msgspec.field(default_factory=_Value)


class _Pairs(Struct, gc=False):
    values: list[_Pair] = []


class _Record(Struct, rename="camel", gc=False):
    time_unix_nano: int | str = "0"
    observed_time_unix_nano: int | str = "0"
    severity_number: int | str = 0
    severity_text: str | None = None
    body: _Value = msgspec.field(default_factory=_Value)
    attributes: msgspec.Raw = _NONE


class _Scope(Struct, rename="camel", gc=False):
    log_records: list[_Record] = []


class _Resource(Struct):
    attributes: list[_Pair] = []


class _ResourceLogs(Struct, rename="camel", gc=False):
    resource: msgspec.Raw = _NOBODY
    scope_logs: list[_Scope] = []


class _Logs(Struct, rename="camel", gc=False):
    resource_logs: list[_ResourceLogs]


class _Line(Struct, omit_defaults=True, gc=False):
    time: int | str = msgspec.field(name="timeUnixNano")
    severity: str | None = None
    program: str | None = msgspec.field(default=None, name="service.name")
    body: Any = None
    fields: dict[str, Any] | None = None


_DECODE = msgspec.json.Decoder(_Logs).decode
_DECODE_PAIRS = msgspec.json.Decoder(list[_Pair]).decode
_DECODE_RESOURCE = msgspec.json.Decoder(_Resource).decode
_ENCODE = msgspec.json.Encoder().encode_lines


def expanded(line: bytes) -> bytes | None:
    """Lines of ordinary JSON, each with its newline. None if `line` is not whole OTLP."""
    line = line.removeprefix(codecs.BOM_UTF8)
    try:
        return _ENCODE(_records([line], _is_telling(line))) if line.startswith(OTLP) else None
    except _FAULTS:
        return None


def expanded_block(block: bytes) -> bytes:
    """The same for each line of a block. Any other line stays as it is."""
    lines = block.split(b"\n")[:-1]
    if not _is_telling(block) and all(map(bytes.startswith, lines, repeat(OTLP))):
        with suppress(*_FAULTS):
            return _ENCODE(_records(lines, telling=False))
    return b"".join(line + b"\n" if (new := expanded(line)) is None else new for line in lines)


def _is_telling(text: bytes) -> bool:
    """Whether a record may have attributes worth keeping."""
    return b'"exception.' in text or b'status_code"' in text


def _records(lines: list[bytes], telling: bool) -> list[_Line]:
    return [
        _Line(
            each.observed_time_unix_nano
            if each.time_unix_nano in ("0", 0)
            else each.time_unix_nano,
            _SEVERITIES.get(each.severity_number) or each.severity_text or None,
            program,
            each.body.string_value or each.body.plain() or "",
            _fields(each) if telling else None,
        )
        for line in map(_DECODE, lines)
        for logs in line.resource_logs
        for program in [_program(bytes(logs.resource))]
        for scope in logs.scope_logs
        for each in scope.log_records
    ]


@lru_cache(maxsize=64)
def _program(resource: bytes) -> str | None:
    named = {pair.key: pair.value.string_value for pair in _DECODE_RESOURCE(resource).attributes}
    return next((named[key] for key in _PROGRAM_KEYS if named.get(key)), None)


def _fields(record: _Record) -> dict[str, Any] | None:
    pairs = _DECODE_PAIRS(record.attributes)
    return {_KEPT[pair.key]: pair.value.plain() for pair in pairs if pair.key in _KEPT} or None
