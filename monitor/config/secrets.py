"""Secrets that the configuration names but need not hold."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from monitor.config.text import read_text
from monitor.domain.errors import RelmonError

__all__ = ["Inline", "Secret", "secret_of"]

CREDENTIALS = Path("/etc/relmon/credentials")
"""The folder that deploy/relmon.service loads."""

_SOURCES = {"": "value", "_env": "env", "_file": "file", "_credential": "credential"}
_HIDDEN = "(hidden)"


class Inline:
    """A secret written among a project's keys. The store's copy of the keys lacks its value."""

    def __init__(self, value: object) -> None:
        if not isinstance(value, str):
            raise TypeError("expected text in quotes")
        self.value = None if value == _HIDDEN else value

    def __repr__(self) -> str:
        return _HIDDEN

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Inline) and (
            self.value == other.value or None in (self.value, other.value)
        )

    def __hash__(self) -> int:
        return hash(_HIDDEN)


@dataclass(frozen=True)
class Secret:
    """Where a secret is kept. It is read on demand, so `status` needs no access to it."""

    place: str
    """The file and key that named it, for messages."""
    source: str
    """`value`, `env`, `file` or `credential`; `hidden` for an `Inline` from the store."""
    reference: str = field(repr=False)

    def read(self) -> str:
        value = self._fetch().strip()
        if not value:
            raise RelmonError(f"{self.place}: the value is empty; put the secret there")
        return value

    def _fetch(self) -> str:
        if self.source == "value":
            return self.reference
        if self.source == "hidden":
            raise RelmonError(f"{self.place}: only the daemon knows it; use {self.place}_file")
        if self.source == "env":
            if self._name() not in os.environ:
                raise RelmonError(f"{self.place}: set the environment variable {self.reference}")
            return os.environ[self.reference]
        path = self._credential() if self.source == "credential" else Path(self.reference)
        try:
            return read_text(path)
        except RelmonError as error:
            raise RelmonError(f"{self.place}: {error}") from None

    def _name(self) -> str:
        # What is no name is probably the secret itself, so the message must not quote it.
        if not re.fullmatch(r"\w[\w.@+-]*", self.reference):
            raise RelmonError(
                f"{self.place}: expected a name of letters, digits, '.', '_' and '-', "
                "not a path or the secret itself"
            )
        return self.reference

    def _credential(self) -> Path:
        name = self._name()
        if not (loaded := os.environ.get("CREDENTIALS_DIRECTORY")):
            # Outside the service, as in `sudo relmon check`, root can read the original.
            return CREDENTIALS / name
        # systemd prefixes the files of a folder with the name that the unit loads it under.
        for path in (Path(loaded, f"relmon_{name}"), Path(loaded, name)):
            if os.path.exists(path):
                return path
        raise RelmonError(
            f"{self.place}: the service has no credential {name!r}; put it in "
            f"{CREDENTIALS / name} and restart relmon, since a reload loads no credentials"
        )


def secret_of(table: object, key: str, place: str, folder: Path) -> Secret | None:
    """The secret that a table gives under `key`, or with `_env`, `_file` or `_credential`."""
    given = [suffix for suffix in _SOURCES if getattr(table, key + suffix) is not None]
    if len(given) > 1:
        raise RelmonError(f"{place}{key}: set only one of {', '.join(key + s for s in given)}")
    if not given:
        return None
    source, reference = _SOURCES[given[0]], getattr(table, key + given[0])
    if isinstance(reference, Inline):
        source, reference = "hidden" if reference.value is None else source, reference.value or ""
    elif source == "file":
        reference = str(folder / os.path.expanduser(reference))
    return Secret(place + key + given[0], source, reference)
