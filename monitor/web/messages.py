"""Headlines, alerts and traces, which hold log text, as a page shows them."""

import re

from markupsafe import Markup, escape

from monitor.config.project import ProjectSettings
from monitor.domain.alerts import Alert
from monitor.domain.words import plain

__all__ = ["alert_text", "lead", "prose", "trace"]

_LEAD = 90
"""The most characters that read well in the headline's large type."""
_COMMANDS = ("relmon", "gate", "journalctl", "nsc", r"--[\w-]+")
_OURS = "|".join((*ProjectSettings.__struct_fields__, *_COMMANDS))
_CODE = re.compile(rf"`((?:{_OURS})(?: [^`]*)?)`")


def prose(text: str, limit: int = 1500) -> Markup:
    """A message, with relmon's commands and keys as code. A log's own backticks stay."""
    parts = _CODE.split(plain(text, limit))
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(p) if n % 2 else escape(p) for n, p in enumerate(parts))


def lead(headline: str) -> tuple[str, str]:
    """The words of a headline that stand out, and the rest."""
    first, stop, rest = headline.partition(". ")
    if len(first) > _LEAD:
        first, stop, rest = headline.partition(": ")
    return first + stop, rest


def alert_text(alert: Alert) -> str:
    """The message without the project and build, which the page shows apart."""
    build = f", build {plain(alert.build, 80)}" if alert.build else ""
    return alert.message.removeprefix(f"{alert.project}{build}: ")


def trace(text: str) -> str:
    return "\n".join(plain(line, 500) for line in text.expandtabs(4).split("\n"))
