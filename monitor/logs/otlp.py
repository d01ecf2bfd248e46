"""OpenTelemetry's JSON, in which one line holds many records, as one line for each record."""

import codecs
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
_NONE = msgspec.Raw(b"[]")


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


class _Scope(Struct, rename="camel"):
    log_records: list[_Record] = []


class _Resource(Struct):
    attributes: list[_Pair] = []


class _ResourceLogs(Struct, rename="camel"):
    resource: _Resource = msgspec.field(default_factory=_Resource)
    scope_logs: list[_Scope] = []


class _Logs(Struct, rename="camel"):
    resource_logs: list[_ResourceLogs]


class _Line(Struct, omit_defaults=True, gc=False):
    time: int | str = msgspec.field(name="timeUnixNano")
    severity: str | None = None
    program: str | None = msgspec.field(default=None, name="service.name")
    body: Any = None
    fields: dict[str, Any] | None = None


_DECODE = msgspec.json.Decoder(_Logs).decode
_DECODE_PAIRS = msgspec.json.Decoder(list[_Pair]).decode
_ENCODE = msgspec.json.Encoder().encode_lines


def expanded(line: bytes) -> bytes | None:
    """Lines of ordinary JSON, each with its newline. None if `line` is not whole OTLP."""
    line = line.removeprefix(codecs.BOM_UTF8)
    if not line.startswith(OTLP):
        return None
    try:
        logs = _DECODE(line).resource_logs
        telling = b'"exception.' in line or b'status_code"' in line
        return _ENCODE([each for resource in logs for each in _lines(resource, telling)])
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return None


def expanded_block(block: bytes) -> bytes:
    """The same for each line of a block. Any other line stays as it is."""
    lines = block.split(b"\n")[:-1]
    return b"".join(line + b"\n" if (new := expanded(line)) is None else new for line in lines)


def _lines(logs: _ResourceLogs, telling: bool) -> list[_Line]:
    named = {pair.key: pair.value.string_value for pair in logs.resource.attributes}
    program = next((named[key] for key in _PROGRAM_KEYS if named.get(key)), None)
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
        for scope in logs.scope_logs
        for each in scope.log_records
    ]


def _fields(record: _Record) -> dict[str, Any] | None:
    pairs = _DECODE_PAIRS(record.attributes)
    return {_KEPT[pair.key]: pair.value.plain() for pair in pairs if pair.key in _KEPT} or None
