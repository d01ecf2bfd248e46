"""A project's `nats` table."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from msgspec import Struct, structs

from monitor.config.secrets import Inline, Secret, secret_of

__all__ = ["NatsSettings", "nats_keys"]

_SECRETS = ("password", "token", "creds", "nkey", "tls_key")
_PATHS = ("tls_ca", "tls_cert", *(f"{key}_file" for key in _SECRETS))
_SUBJECT = re.compile(r"(?:(?:[^\s.*>]+|\*)\.)*(?:[^\s.*>]+|[*>])")


class NatsSettings(Struct, frozen=True, kw_only=True, omit_defaults=True):
    servers: list[str] = []
    stream: str = ""
    subject: str = ">"
    user: str | None = None
    password: Inline | None = None
    password_env: str | None = None
    password_file: str | None = None
    password_credential: str | None = None
    token: Inline | None = None
    token_env: str | None = None
    token_file: str | None = None
    token_credential: str | None = None
    creds: Inline | None = None
    creds_env: str | None = None
    creds_file: str | None = None
    creds_credential: str | None = None
    nkey: Inline | None = None
    nkey_env: str | None = None
    nkey_file: str | None = None
    nkey_credential: str | None = None
    tls_ca: str | None = None
    tls_cert: str | None = None
    tls_key: Inline | None = None
    tls_key_env: str | None = None
    tls_key_file: str | None = None
    tls_key_credential: str | None = None

    def secrets(self, place: str = "nats.") -> dict[str, Secret]:
        """Those that are set, by key."""
        found = {key: secret_of(self, key, place, Path()) for key in _SECRETS}
        return {key: secret for key, secret in found.items() if secret}

    def mistake(self, place: str) -> str | None:
        """What is wrong with a table that is meant to be whole."""
        secrets = self.secrets(place)
        for wrong, text in (
            (not self.servers, 'servers: missing; add servers = ["nats://HOST:4222"]'),
            (not all(map(_is_address, self.servers)), "servers: write each as nats://HOST:4222"),
            (not re.fullmatch(r"[^\s.*>/\\]+", self.stream), "stream: give the stream's name"),
            (not _SUBJECT.fullmatch(self.subject), 'subject: write one such as "logs.shop.>"'),
            (bool(self.user) != ("password" in secrets), "user: set both user and password"),
            (bool(self.tls_cert) != ("tls_key" in secrets), "tls_cert: set it with tls_key_file"),
        ):
            if wrong:
                return place + text
        return None

    def within(self, folder: Path) -> "NatsSettings":
        """With its paths made absolute."""
        paths = {key: path for key in _PATHS if (path := getattr(self, key))}
        return structs.replace(
            self, **{key: str(folder / os.path.expanduser(path)) for key, path in paths.items()}
        )


def nats_keys(table: Mapping[str, Any]) -> dict[str, Any]:
    """The keys with `servers` as a list of URLs, and any secret in a URL moved to its own key."""
    keys = dict(table)
    servers = keys.get("servers", [])
    servers = servers.split(",") if isinstance(servers, str) else servers
    if not isinstance(servers, list) or not all(isinstance(server, str) for server in servers):
        return keys
    keys["servers"] = []
    for server in servers:
        scheme, _, rest = server.strip().rpartition("://")
        login, _, address = rest.rpartition("@")
        user, colon, password = map(unquote, login.partition(":"))
        if login:
            keys = ({"user": user, "password": password} if colon else {"token": user}) | keys
        port = "" if re.search(r":\d+/?$", address) else ":4222"
        keys["servers"].append(f"{scheme or 'nats'}://{address.rstrip('/')}{port}")
    return keys


def _is_address(server: str) -> bool:
    try:
        parts = urlsplit(server)
        return bool(parts.scheme in ("nats", "tls") and parts.hostname and parts.port)
    except ValueError:
        return False
