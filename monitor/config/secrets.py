"""Secrets that the configuration names but need not hold."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from monitor.config.text import read_text
from monitor.errors import RelmonError

__all__ = ["Secret"]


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
            if self.reference not in os.environ:
                raise RelmonError(f"{self.place}: set the environment variable {self.reference}")
            return os.environ[self.reference]
        path = Path(self.reference)
        if self.source == "credential":
            # Outside the service there is no credentials folder, but root can read the source.
            path = Path(os.environ.get("CREDENTIALS_DIRECTORY", "/etc/relmon/credentials"), path)
            # systemd prefixes the files of a folder with the name that the unit loads it under.
            if (loaded := path.with_name(f"relmon_{path.name}")).exists():
                path = loaded
        try:
            return read_text(path)
        except RelmonError as error:
            raise RelmonError(f"{self.place}: {error}") from None
