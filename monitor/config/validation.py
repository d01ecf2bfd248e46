"""Turns plain tables into settings, with errors that name the key and the remedy."""

import difflib
import json
import re
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypeVar

import msgspec

from monitor.config.nats import NatsSettings, nats_keys
from monitor.config.project import ProjectSettings
from monitor.domain.durations import Duration
from monitor.domain.errors import RelmonError

__all__ = [
    "convert",
    "decode_settings",
    "encode_settings",
    "log_settings",
    "project_settings",
    "suggest",
]

_S = TypeVar("_S", bound=msgspec.Struct)
_LISTS = ("logs", "notify", "journal", "reports", "match", "also_match", "ignore")
_EXPOSURES = ("target_mtbf", "deadline", "mission", "incidents")


def suggest(word: str, known: Iterable[str]) -> str:
    """A remedy for a name that is not one of `known`."""
    names = sorted(known)
    near = difflib.get_close_matches(word, names, n=1)
    if near:
        return f"did you mean {near[0]!r}?"
    return f"use one of: {', '.join(names)}" if names else "there are none"


def convert(table: object, kind: type[_S], place: str) -> _S:
    """Validates one table. `place` starts each message, such as `relmon.toml: projects.api.`."""
    if not isinstance(table, Mapping):
        raise RelmonError(f"{place.rstrip('. ')} must be a table of keys")
    for key in table:
        if key not in kind.__struct_fields__:
            raise RelmonError(f"{place}{key}: unknown key; {suggest(key, kind.__struct_fields__)}")
    try:
        return msgspec.convert(table, kind, dec_hook=lambda made, value: made(value))
    except msgspec.ValidationError as error:
        raise RelmonError(_explain(str(error), table, kind, place)) from None


def project_settings(table: Mapping[str, Any], place: str) -> ProjectSettings:
    """A project's settings from its keys, in any of the forms that people write them."""
    keys = dict(table)
    for key in _LISTS:
        if isinstance(keys.get(key), str):
            keys[key] = [keys[key]]
    if keys.get("crashes") in ("true", "false"):
        keys["crashes"] = keys["crashes"] == "true"
    if isinstance(keys.get("params"), str):
        keys["params"] = _parse_params(keys["params"], place)
    if isinstance(keys.get("start"), date):
        keys["start"] = keys["start"].isoformat()
    if isinstance(keys.get("nats"), Mapping):
        keys["nats"] = nats_keys(keys["nats"])
        convert(keys["nats"], NatsSettings, f"{place}nats.")
    return convert(keys, ProjectSettings, place)


def log_settings(settings: ProjectSettings, place: str) -> ProjectSettings:
    """Checks that every duration has a unit, as it must for logs, and that work has none."""
    for key in settings.__struct_fields__:
        value = getattr(settings, key)
        try:
            if settings.clock != "work" or key not in _EXPOSURES:
                _ = isinstance(value, Duration) and value.seconds
            elif value and value.value and not value.bare:
                raise ValueError(f'with clock = "work", write a count such as 50000, not {value}')
        except ValueError as error:
            raise RelmonError(f"{place}{key}: {error}") from None
    return settings


def encode_settings(settings: ProjectSettings) -> bytes:
    """The settings as the store keeps them. They name channels, and hold no secret."""
    # Unlike msgspec, this encoder can escape a path that is not UTF-8.
    return json.dumps(msgspec.to_builtins(settings, enc_hook=repr)).encode()


def decode_settings(data: bytes) -> ProjectSettings:
    return project_settings(json.loads(data), "stored settings: ")


def _parse_params(text: str, place: str) -> dict[str, float]:
    try:
        pairs = (item.split("=") for item in text.split(","))
        return {name.strip(): float(value) for name, value in pairs}
    except ValueError:
        raise RelmonError(f"{place}params: cannot read {text!r}; write a=0.03,b=3.65") from None


def _explain(error: str, table: Mapping[str, Any], kind: type[msgspec.Struct], place: str) -> str:
    found = re.fullmatch(r"(.*) - at `\$\.(\w+).*`", error, re.DOTALL)
    if not found:
        return f"{place.rstrip('.')}{': ' if place.endswith('.') else ''}{error}"
    reason, key = found.groups()
    if reason.startswith("Invalid enum value"):
        field = next(f for f in msgspec.structs.fields(kind) if f.name == key)
        choices = re.findall(r"'([\w-]+)'", re.findall(r"Literal\[.*?\]", str(field.type))[0])
        reason = f"{table[key]!r} is not a choice; {suggest(str(table[key]), choices)}"
    elif reason.startswith("Expected"):
        reason = "e" + reason[1:].replace(" | null", "")
        for name, plain in (("str", "text in quotes"), ("float", "a number"), ("array", "a list")):
            reason = reason.replace(f"`{name}`", plain)
        reason = reason.replace("`int`", "a whole number").replace("`object`", "a table")
    return f"{place}{key}: {reason}"
