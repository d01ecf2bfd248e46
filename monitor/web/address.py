"""Where the HTTP server listens, and who may use it."""

import ipaddress
import re
from dataclasses import dataclass, field

from monitor.config.file import Config
from monitor.domain.errors import RelmonError

__all__ = ["DEFAULT_LISTEN", "Listener", "is_loopback", "resolve_listener"]

DEFAULT_LISTEN = "127.0.0.1:9714"


@dataclass(frozen=True)
class Listener:
    host: str
    port: int
    token: str | None = field(default=None, repr=False)
    any_port: bool = False
    """The user named no address, so a free port will do if this one is taken."""


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def resolve_listener(config: Config) -> Listener | None:
    """None for `listen = "off"`."""
    if config.listen == "off":
        return None
    place = f"{config.path}: listen" if config.path else "listen"
    found = re.fullmatch(r"(?:(?:\[(.+)\]|([^:]*)):)?(\d{1,5})", config.listen or DEFAULT_LISTEN)
    if not found or int(found[3]) > 65535:
        raise RelmonError(
            f"{place}: {config.listen!r} is not an address; write it like {DEFAULT_LISTEN}, or off"
        )
    host = found[1] or found[2] or "127.0.0.1"
    token = config.token.read() if config.token else None
    if not (token or is_loopback(host) or config.allow_unauthenticated):
        raise RelmonError(
            f"{place}: {host} would show log lines to other machines; set a token (token_file, "
            "token_env or $RELMON_TOKEN), or allow_unauthenticated = true"
        )
    return Listener(host, int(found[3]), token, any_port=config.listen is None)
