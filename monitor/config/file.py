"""The configuration file, merged with the command line."""

import glob
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from msgspec import Struct, structs

from monitor.config.project import SOURCE_KEYS, ProjectSettings
from monitor.config.secrets import Secret, secret_of
from monitor.config.text import read_text
from monitor.config.validation import convert, log_settings, project_settings, suggest
from monitor.domain.errors import RelmonError

__all__ = ["Arguments", "ChannelSettings", "Config", "find_config", "find_state", "load"]

SYSTEM_CONFIG = Path("/etc/relmon/relmon.toml")
DEFAULT_STATE = "relmon-state"

_KINDS = frozenset(SOURCE_KEYS) - {"journal_dir"}
"""A project needs one of these."""


class _Top(Struct):
    state: str | None = None
    listen: str | None = None
    token: str | None = None
    token_env: str | None = None
    token_file: str | None = None
    token_credential: str | None = None
    allow_unauthenticated: bool = False
    defaults: dict[str, Any] = {}
    notify: dict[str, Any] = {}
    projects: dict[str, Any] = {}


class _Channel(Struct):
    url: str | None = None
    url_env: str | None = None
    url_file: str | None = None
    url_credential: str | None = None
    webhook: str | None = None
    webhook_env: str | None = None
    webhook_file: str | None = None
    webhook_credential: str | None = None
    command: list[str] | None = None


@dataclass(frozen=True)
class ChannelSettings:
    """One `[notify.NAME]` table. Exactly one of `url`, `webhook` and `command` is set."""

    place: str
    folder: Path
    url: Secret | None = None
    webhook: Secret | None = None
    command: tuple[str, ...] = field(default=(), repr=False)


@dataclass(frozen=True)
class Arguments:
    """What the command line said. It is kept so that a reload reads the file the same way."""

    config: Path | None = None
    state: Path | None = None
    listen: str | None = None
    logs: Sequence[str] = ()
    notify: Sequence[str] = field(default=(), repr=False)
    keys: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Config:
    """Everything that the daemon needs, with absolute paths."""

    path: Path | None
    state: Path
    listen: str | None
    """None: the default address, or a free port if that is taken."""
    token: Secret | None
    allow_unauthenticated: bool
    channels: dict[str, ChannelSettings]
    projects: dict[str, ProjectSettings]

    def place(self, project: str) -> str:
        """The start of a message about one of a project's keys."""
        return _place(self.path, project)

    def channels_of(self, project: str) -> list[str]:
        chosen = self.projects[project].notify
        return list(self.channels if chosen is None else dict.fromkeys(chosen))


def find_config(given: Path | None) -> Path | None:
    """The file to use: the one given, `$RELMON_CONFIG`, `./relmon.toml` or the system's."""
    if given:
        return given
    if named := os.environ.get("RELMON_CONFIG"):
        return Path(named)
    return next((p for p in (Path("relmon.toml"), SYSTEM_CONFIG) if os.path.exists(p)), None)


def find_state(config: Path | None, state: Path | None) -> Path:
    """The store's folder. A mistake among the projects does not keep anyone from reading it."""
    if state:
        return state.absolute()
    if not config and "RELMON_CONFIG" not in os.environ and os.path.isdir(DEFAULT_STATE):
        return Path(DEFAULT_STATE).absolute()
    path = find_config(config)
    return _state(_read(path), _folder(path))


def load(arguments: Arguments) -> Config:
    """Reads and validates the configuration. Flags override the file."""
    named = bool(arguments.logs) or any(arguments.keys.get(key) for key in _KINDS)
    path = arguments.config if named else find_config(arguments.config)
    if path and arguments.logs:
        raise RelmonError(f"give either LOG arguments or --config; list the logs in {path}")
    if not path and not named:
        raise RelmonError("nothing to watch; name a log file, or a configuration with --config")
    top, folder = _read(path), _folder(path)
    if path and not top.projects:
        raise RelmonError(f'{path}: no projects; add a [projects.NAME] table with logs = ["..."]')

    channels = {
        name: _channel(table, f"{path}: notify.{name}.", folder)
        for name, table in top.notify.items()
    }
    keys = dict(arguments.keys)
    if arguments.notify:
        keys["notify"] = [_flag_channel(value, channels) for value in arguments.notify]
    project_settings(top.defaults, f"{path}: defaults.")
    project_settings(keys, "")

    projects = {}
    for name, table in (top.projects or {"default": {"logs": list(arguments.logs)}}).items():
        place = _place(path, name)
        if not re.fullmatch(r"\w[\w.+@ -]{0,99}", name):
            raise RelmonError(f"{path}: project {name!r}: use letters, digits, '.', '_' and '-'")
        if not isinstance(table, dict):
            raise RelmonError(f"{path}: projects.{name} must be a table, as in [projects.NAME]")
        merged = _with_defaults(table, top.defaults) | keys
        settings = log_settings(project_settings(merged, place), place)
        _check_sources(settings, place)
        for channel in settings.notify or ():
            if channel not in channels:
                raise RelmonError(
                    f"{place}notify: no channel {channel!r}; {suggest(channel, channels)}"
                )
        projects[name] = _within(settings, folder, keys)
    for name in projects:
        _check_control(name, projects, _place(path, name))

    return Config(
        path=path,
        state=arguments.state.absolute() if arguments.state else _state(top, folder),
        listen=arguments.listen or top.listen,
        token=secret_of(top, "token", f"{path}: ", folder) or _token_from_environment(),
        allow_unauthenticated=top.allow_unauthenticated,
        channels=channels,
        projects=projects,
    )


def _with_defaults(table: dict[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    """`[defaults.nats]` fills in a project's own `nats`, and is not forced on other sources."""
    merged, shared = defaults | table, defaults.get("nats")
    if shared and isinstance(table.get("nats"), dict):
        merged["nats"] = shared | table["nats"]
    elif shared and "nats" not in table and table.keys() & _KINDS:
        del merged["nats"]
    return merged


def _check_sources(settings: ProjectSettings, place: str) -> None:
    if not any(getattr(settings, key) for key in _KINDS) or not all(settings.logs):
        raise RelmonError(
            f'{place}logs: missing; add logs = ["/var/log/app/*.log"], or journal, reports or nats'
        )
    for key in ("journal", "reports"):
        if not all(map(str.strip, getattr(settings, key))):
            raise RelmonError(f"{place}{key}: one name is empty; remove it")
    if settings.nats and (mistake := settings.nats.mistake(f"{place}nats.")):
        raise RelmonError(mistake)


def _check_control(name: str, projects: Mapping[str, ProjectSettings], place: str) -> None:
    against = projects[name].against or ""
    if not against.startswith("project:"):
        return
    control, others = against.removeprefix("project:"), projects.keys() - {name}
    if control not in others:
        raise RelmonError(
            f"{place}against: no other project is named {control!r}; {suggest(control, others)}"
        )
    if projects[control].clock != projects[name].clock:
        raise RelmonError(f"{place}against: {control} has another clock; give both the same one")


def _within(settings: ProjectSettings, folder: Path, flags: Mapping[str, Any]) -> ProjectSettings:
    """With absolute paths. One that came as a flag starts at the current folder."""
    base = {key: Path.cwd() if key in flags else folder for key in ("reports", "journal_dir")}
    journals = settings.journal_dir and os.path.expanduser(settings.journal_dir)
    return structs.replace(
        settings,
        logs=[_log(pattern, folder) for pattern in settings.logs],
        reports=[_log(pattern, base["reports"]) for pattern in settings.reports],
        journal_dir=os.path.normpath(base["journal_dir"] / journals) if journals else None,
        nats=settings.nats and settings.nats.within(folder),
    )


def _place(path: Path | None, project: str) -> str:
    return f"{path}: projects.{project}." if path else ""


def _folder(path: Path | None) -> Path:
    return path.absolute().parent if path else Path.cwd()


def _read(path: Path | None) -> _Top:
    if not path:
        return _Top()
    try:
        table = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        hint = "; put regular expressions in 'single quotes'" if "\\" in str(error) else ""
        raise RelmonError(f"{path}: not valid TOML: {error}{hint}") from None
    for key in table.keys() & set(ProjectSettings.__struct_fields__) - {"notify"}:
        raise RelmonError(f"{path}: {key}: a project key; move it to [projects.NAME] or [defaults]")
    return convert(table, _Top, f"{path}: ")


def _state(top: _Top, folder: Path) -> Path:
    named = top.state or os.environ.get("STATE_DIRECTORY", "").split(":")[0] or DEFAULT_STATE
    return folder / os.path.expanduser(named)


def _log(pattern: str, folder: Path) -> str:
    pattern = os.path.expanduser(pattern)
    # The folder's own name is no pattern, even if it has brackets in it.
    base = glob.escape(str(folder)) if re.search(r"[*?]", pattern) else str(folder)
    return os.path.normpath(os.path.join(base, pattern))


def _token_from_environment() -> Secret | None:
    return Secret("RELMON_TOKEN", "env", "RELMON_TOKEN") if os.environ.get("RELMON_TOKEN") else None


def _channel(table: object, place: str, folder: Path) -> ChannelSettings:
    keys = convert(table, _Channel, place)
    url, webhook = (secret_of(keys, key, place, folder) for key in ("url", "webhook"))
    if sum(map(bool, (url, webhook, keys.command))) != 1:
        raise RelmonError(f"{place[:-1]}: set exactly one of url, webhook and command")
    return ChannelSettings(place[:-1], folder, url, webhook, tuple(keys.command or ()))


def _flag_channel(value: str, channels: dict[str, ChannelSettings]) -> str:
    """The name of the channel that one `--notify` means, adding it if it is a URL."""
    if value in channels:
        return value
    name = f"notify-{len(channels) + 1}"
    channels[name] = ChannelSettings("--notify", Path.cwd(), Secret("--notify", "value", value))
    return name
