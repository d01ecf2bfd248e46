"""Options that several commands share, and a flag for each project key."""

import functools
import inspect
import typing
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer
from msgspec import Meta

from monitor.config.project import ProjectSettings
from monitor.domain.durations import Duration, Gap

__all__ = ["ALL_KEYS", "ConfigOption", "JsonOption", "Keys", "StateOption", "project_flags"]

ConfigOption = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="Default: $RELMON_CONFIG, ./relmon.toml or /etc/relmon/relmon.toml.",
    ),
]
StateOption = Annotated[
    Path | None,
    typer.Option(
        "--state", metavar="DIR", help="The store's folder. Default: the config's, or relmon-state."
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]

Keys = dict[str, Any]
"""The project keys that were given as flags."""

_NO_FLAG = ("logs", "nats", "notify")
ALL_KEYS = tuple(key for key in ProjectSettings.__struct_fields__ if key not in _NO_FLAG)
_METAVARS = {"journal": "UNIT", "journal_dir": "DIR", "reports": "GLOB"}

_Command = Callable[..., None]


def project_flags(names: Iterable[str]) -> Callable[[_Command], _Command]:
    """Gives a command a flag for each key, and hands it those that were used as `keys`."""
    flags = [_flag(name) for name in names]

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            given = {flag.name: arguments.pop(flag.name) for flag in flags}
            command(**arguments, keys={k: v for k, v in given.items() if v not in (None, [])})

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "keys"]
        wrapper.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
        wrapper.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
        return wrapper

    return decorate


@functools.cache
def _flag(name: str) -> inspect.Parameter:
    declared, *marks = typing.get_args(ProjectSettings.__annotations__[name])
    text = next(mark.description for mark in marks if isinstance(mark, Meta) and mark.description)
    if (default := getattr(ProjectSettings(), name)) not in (None, []):
        text += f" Default: {str(default).lower()}."
    kind, metavar = _reading(declared)
    metavar = _METAVARS.get(name, metavar)
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[kind | None, option],
    )


def _reading(declared: Any) -> tuple[Any, str]:
    """How the command line reads a key's value. The settings then validate it, as from a file."""
    origin, parts = typing.get_origin(declared), typing.get_args(declared)
    if origin is typing.Literal:
        return str, "|".join(parts)
    if origin is list:
        return list[str], "REGEX"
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
