"""How two sets of a project's keys differ, and whether the file has moved on from the daemon's."""

import json
import os
from pathlib import Path

from msgspec import structs

from monitor.config.file import Arguments, Config, load
from monitor.config.project import ProjectSettings
from monitor.domain.errors import RelmonError

__all__ = ["ConfigFile", "changed_keys", "sources_of"]

_NOT_ANALYSED = ("notify", "silent_after", "alert_limit", "keep")


def changed_keys(before: ProjectSettings, after: ProjectSettings) -> list[str]:
    """Those that can change a verdict."""
    keys = (key for key in after.__struct_fields__ if key not in _NOT_ANALYSED)
    differ = [key for key in keys if getattr(before, key) != getattr(after, key)]
    same_stream = sources_of(before) == sources_of(after)
    return [key for key in differ if key != "nats" or not same_stream]


def sources_of(settings: ProjectSettings) -> set[str]:
    """What is read. A broker's addresses and credentials can change, and its stream stay."""
    nats = settings.nats
    return {
        *(f"logs {pattern}" for pattern in settings.logs),
        *(f"reports {pattern}" for pattern in settings.reports),
        *(f"journal {unit} {settings.journal_dir}" for unit in settings.journal),
        *([f"nats {nats.stream} {nats.subject}"] if nats else []),
    }


class ConfigFile:
    """The configuration file as it is now, read with the flags that the daemon was given."""

    def __init__(self, path: Path, flags: dict[str, object]) -> None:
        self._config: Config | None = None
        self._mistake: str | None = None
        if os.path.isfile(path) and os.access(path, os.R_OK):
            try:
                self._config = load(Arguments(path, keys=flags))
            except RelmonError:
                self._mistake = f"{path} has changed and now has a mistake; run `relmon check`."

    @staticmethod
    def origin(config: Config, arguments: Arguments) -> bytes:
        """What the store keeps, so that a command can read the file as the daemon did."""
        flags = dict(arguments.keys)
        for key in flags.keys() & {"reports", "journal_dir"}:  # They start at the daemon's folder.
            flags[key] = getattr(next(iter(config.projects.values())), key)
        return json.dumps([config.path and str(config.path.absolute()), flags]).encode()

    @classmethod
    def of(cls, origin: bytes | None, given: Path | None) -> "ConfigFile | None":
        path, flags = json.loads(origin) if origin else (given, {})
        return cls(given or Path(path), flags) if path else None

    def doubt(self, name: str, judged_by: ProjectSettings) -> str | None:
        """A reason to wait, if a verdict under these keys is not what the file asks for."""
        if self._config is None:
            return self._mistake and f"The configuration {self._mistake}"
        if (wanted := self._config.projects.get(name)) is None:
            return (
                "The configuration has changed since the verdict, and no longer has this project."
            )
        if keys := changed_keys(_resolved(judged_by), _resolved(wanted)):
            return (
                f"The configuration has changed since the verdict ({', '.join(keys)}). "
                "Reload or start the daemon, and it will work the build out again."
            )
        return None


def _resolved(settings: ProjectSettings) -> ProjectSettings:
    """The file may be named by another path, through a link."""
    paths = {
        key: [os.path.realpath(p) for p in getattr(settings, key)] for key in ("logs", "reports")
    }
    return structs.replace(settings, **paths)
