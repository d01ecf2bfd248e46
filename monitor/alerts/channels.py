"""The three ways an alert leaves: Apprise, a webhook and a command.

A channel's errors reach logs, pages and the store, so none may quote its address or its output.
"""

import contextlib
import logging
import os
import re
import shutil
import signal
import subprocess
from typing import Protocol
from urllib.parse import urlsplit

import msgspec

from monitor.config.file import ChannelSettings
from monitor.domain.alerts import Alert
from monitor.domain.errors import RelmonError

__all__ = ["Channel", "DeliveryError", "open_channel"]

HTTP_TIMEOUT = 10.0
COMMAND_TIMEOUT = 30.0

_MARKDOWN_ALWAYS = ("Mattermost", "Discord", "Zulip")
"""They render Markdown in what Apprise sends as plain text. For the others, Apprise escapes it."""
_MARKUP = re.compile(r"(`relmon [\w .+-]+`|`debounce`)|[\\`*~|<\[\]$]|(?<![^\W_])_|_(?![^\W_])")

_CAUSES = {
    r"refused": "connection refused",
    r"timed? ?out": "timed out",
    r"resolve|service not known|name resolution": "host name not found",
    r"certificate|\bssl\b": "TLS error",
    r"authenticat|\b535\b": "authentication failed",
    r"connect": "connection failed",
}


class DeliveryError(Exception):
    """The alert may not have arrived."""

    def __init__(self, reason: str, retry_after: float = 0.0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Channel(Protocol):
    def send(self, alert: Alert) -> None:
        """Returns once the alert is delivered, or raises DeliveryError."""


def open_channel(settings: ChannelSettings) -> Channel:
    """Reads the channel's secret and checks its form. Nothing is sent."""
    for name in ("apprise", "urllib3", "requests"):
        # Their messages quote URLs with tokens, yet Apprise gives its reasons only as warnings.
        logger = logging.getLogger(name)
        logger.handlers, logger.propagate = [logging.NullHandler()], False
        logger.setLevel(logging.WARNING)
    if settings.webhook:
        return _Webhook(settings.webhook.read(), settings.place)
    if settings.url:
        url = settings.url.read()
        if chat := _Apprise.of(url):
            return chat
        if url.startswith(("http://", "https://")):
            return _Webhook(url, settings.place)
        raise RelmonError(
            f"{settings.place}: not a channel's name or a URL that Apprise knows; write one like "
            "mmost://HOST/TOKEN or mailto://HOST?from=ADDRESS&to=ADDRESS"
        )
    return _Command(settings)


def _cause(text: str) -> str:
    """The kind of failure that a library's message describes, in our own fixed words."""
    if status := re.search(r"error=(\d{3})\b", text):
        return f"HTTP {status[1]}"
    found = (cause for sign, cause in _CAUSES.items() if re.search(sign, text, re.IGNORECASE))
    return next(found, "the service did not take the message")


class _Apprise:
    def __init__(self, url: str) -> None:
        import apprise

        self._service = apprise.Apprise(asset=apprise.AppriseAsset(app_id="relmon"))
        self._known = bool(self._service.add(url))

    @classmethod
    def of(cls, url: str) -> "_Apprise | None":
        channel = cls(url)
        return channel if channel._known else None

    def send(self, alert: Alert) -> None:
        # A zero-width space keeps "@channel" in a log line from paging everybody.
        body = re.sub(r"(?<![^\W_])@(?=[\w&!])", "@\u200b", alert.message)
        if self._service[0].service_name in _MARKDOWN_ALWAYS:
            body = _MARKUP.sub(lambda found: found[1] or f"\\{found[0]}", body)
        result = self._service.notify(
            body=body,
            title=f"relmon: {alert.project}: {alert.kind.replace('_', ' ')}",
            notify_type="success" if alert.kind in ("accept", "recovered") else "warning",
            body_format="text",
        )
        if not result:
            raise DeliveryError(_cause(" ".join(map(str, result.logs()))))


class _Webhook:
    def __init__(self, url: str, place: str) -> None:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise RelmonError(f"{place}: a webhook must be a URL like https://HOST/PATH")
        self._url = url

    def send(self, alert: Alert) -> None:
        import requests

        try:
            # A followed redirect would turn the POST into a GET, and lose the alert in silence.
            with requests.post(
                self._url,
                data=msgspec.json.encode(alert),
                headers={"Content-Type": "application/json", "Idempotency-Key": alert.id},
                timeout=HTTP_TIMEOUT,
                allow_redirects=False,
                stream=True,
            ) as response:
                status, wait = response.status_code, response.headers.get("Retry-After", "")
        except requests.RequestException as error:
            raise DeliveryError(_cause(str(error))) from None
        if not 200 <= status < 300:
            raise DeliveryError(f"HTTP {status}", float(wait) if wait.isdecimal() else 0.0)


class _Command:
    def __init__(self, settings: ChannelSettings) -> None:
        program, *self._arguments = settings.command
        found = shutil.which(str(settings.folder / program) if os.sep in program else program)
        if found is None:
            raise RelmonError(
                f"{settings.place}: cannot run {program!r}; check its path, and that it is "
                "executable"
            )
        self._program, self._folder = found, settings.folder

    def send(self, alert: Alert) -> None:
        try:
            process = subprocess.Popen(
                [self._program, *self._arguments],
                cwd=self._folder,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env={k: v for k, v in os.environ.items() if k != "NOTIFY_SOCKET"},
                start_new_session=True,
            )
        except OSError as error:
            raise DeliveryError(f"the command could not start: {error.strerror}") from None
        try:
            process.communicate(msgspec.json.encode(alert) + b"\n", timeout=COMMAND_TIMEOUT)
        except subprocess.TimeoutExpired:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            raise DeliveryError(f"the command took over {COMMAND_TIMEOUT:g} s") from None
        if process.returncode:
            raise DeliveryError(f"the command exited with status {process.returncode}")
