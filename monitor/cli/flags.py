"""Options that several commands share, and a flag for each project key."""

import functools
import typing
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import click
from msgspec import Meta

from monitor.config.project import ProjectSettings
from monitor.domain.durations import Duration, Gap

__all__ = [
    "ALL_KEYS",
    "PATH",
    "Keys",
    "config_option",
    "json_option",
    "project_flags",
    "state_option",
    "together",
]

PATH = click.Path(readable=False, path_type=Path)
"""Unchecked, since whatever opens it can say better what is wrong."""

config_option = click.option(
    "--config",
    type=PATH,
    metavar="FILE",
    help="Default: $RELMON_CONFIG, ./relmon.toml or /etc/relmon/relmon.toml.",
)
state_option = click.option(
    "--state",
    type=PATH,
    metavar="DIR",
    help="The store's folder. Default: the config's, or relmon-state.",
)
json_option = click.option("--json", is_flag=True, help="Print JSON.")

Keys = dict[str, Any]
"""The project keys that were given as flags."""

_NO_FLAG = ("logs", "nats", "notify")
ALL_KEYS = tuple(key for key in ProjectSettings.__struct_fields__ if key not in _NO_FLAG)
_METAVARS = {"journal": "UNIT", "journal_dir": "DIR", "reports": "GLOB"}

_Command = Callable[..., None]
_Decorator = Callable[[_Command], _Command]


def together(*options: _Decorator) -> _Decorator:
    """Several options as one decorator, in the order of the help."""
    return lambda command: functools.reduce(lambda done, add: add(done), reversed(options), command)


def project_flags(names: Iterable[str]) -> _Decorator:
    """Gives a command a flag for each key, and hands it those that were used as `keys`."""
    flags = {name: _flag(name) for name in names}

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            given = {name: arguments.pop(name) for name in flags}
            used = {key: value for key, value in given.items() if value not in (None, ())}
            keys = {k: list(v) if isinstance(v, tuple) else v for k, v in used.items()}
            command(**arguments, keys=keys)

        return together(*flags.values())(wrapper)

    return decorate


def _flag(name: str) -> _Decorator:
    declared, *marks = typing.get_args(ProjectSettings.__annotations__[name])
    text = next(mark.description for mark in marks if isinstance(mark, Meta) and mark.description)
    if (default := getattr(ProjectSettings(), name)) not in (None, []):
        text += f" Default: {str(default).lower()}."
    kind, metavar = _reading(declared)
    return click.option(
        f"--{name.replace('_', '-')}",
        type=str if kind is list else kind,
        multiple=kind is list,
        metavar=_METAVARS.get(name, metavar),
        help=text,
    )


def _reading(declared: Any) -> tuple[type, str]:
    """How the command line reads a key's value. The settings then validate it, as from a file."""
    origin, parts = typing.get_origin(declared), typing.get_args(declared)
    if origin is typing.Literal:
        return str, "|".join(parts)
    if origin is list:
        return list, "REGEX"
    if origin is dict:
        return str, "NAME=X,..."
    if parts:
        return _reading(parts[0])
    return {
        Duration: (str, "DURATION"),
        Gap: (str, "auto|off|DURATION"),
        bool: (str, "true|false"),
        float: (float, "X"),
        int: (int, "N"),
    }.get(declared, (str, "TEXT"))
