"""Secrets that the configuration names but need not hold."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from monitor.config.text import read_text
from monitor.domain.errors import RelmonError

__all__ = ["Secret"]

CREDENTIALS = Path("/etc/relmon/credentials")
"""The folder that deploy/relmon.service loads."""


@dataclass(frozen=True)
class Secret:
    """Where a secret is kept. It is read on demand, so `status` needs no access to it."""

    place: str
    """The file and key that named it, for messages."""
    source: str
    """`value`, `env`, `file` or `credential`."""
    reference: str = field(repr=False)

    def read(self) -> str:
        value = self._fetch().strip()
        if not value:
            raise RelmonError(f"{self.place}: the value is empty; put the secret there")
        return value

    def _fetch(self) -> str:
        if self.source == "value":
            return self.reference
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
