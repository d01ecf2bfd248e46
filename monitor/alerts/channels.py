"""The three ways an alert leaves: Apprise, a webhook and a command.

A channel's errors reach logs, pages and the store, so none may quote its address or its output.
"""

import contextlib
import logging
import os
import shutil
import signal
import subprocess
from typing import Protocol
from urllib.parse import urlsplit

import msgspec

from monitor.alerts.attempts import Blame, DeliveryError, http_error, network_error
from monitor.config.file import ChannelSettings
from monitor.domain.alerts import Alert
from monitor.domain.errors import RelmonError

__all__ = ["Channel", "DeliveryError", "open_channel"]

HTTP_TIMEOUT = 30.0
COMMAND_TIMEOUT = 30.0


class Channel(Protocol):
    def send(self, alert: Alert, receipts: set[str] | None = None) -> None:
        """Returns once the alert is delivered, or raises DeliveryError.

        A channel with several recipients skips those in `receipts`, and adds those it reaches.
        """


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
        from monitor.alerts.apprise_channel import AppriseChannel

        url = settings.url.read()
        if chat := AppriseChannel.of(url, HTTP_TIMEOUT):
            return chat
        if url.startswith(("http://", "https://")):
            return _Webhook(url, settings.place)
        raise RelmonError(
            f"{settings.place}: not a channel's name or a URL that Apprise knows; write one like "
            "mmost://HOST/TOKEN or mailto://HOST?from=ADDRESS&to=ADDRESS"
        )
    return _Command(settings)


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

    def send(self, alert: Alert, receipts: set[str] | None = None) -> None:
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
            raise network_error(str(error)) from None
        if not 200 <= status < 300:
            raise http_error(status, wait)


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

    def send(self, alert: Alert, receipts: set[str] | None = None) -> None:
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
        if status := process.returncode:
            blame = Blame.ALERT if status == os.EX_DATAERR else Blame.CHANNEL
            raise DeliveryError(f"the command exited with status {status}", blame=blame)
