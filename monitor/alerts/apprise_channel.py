"""Chat and email, through Apprise.

Apprise tells only whether a message went to everyone. Which recipient refused it, with what code,
and how long a server asked us to wait, are heard one level down, in `requests` and `smtplib`.
"""

import functools
import re
import smtplib
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

import apprise
import requests

from monitor.alerts.attempts import Attempt, DeliveryError, http_error, network_error, smtp_error
from monitor.domain.alerts import KINDS, Alert

__all__ = ["AppriseChannel"]

_SMTP_TIMEOUT = 60.0
_MARKDOWN_ALWAYS = ("Mattermost", "Discord", "Zulip")
"""They render Markdown in what Apprise sends as plain text. For the others, Apprise escapes it."""
_MARKUP = re.compile(r"(`relmon [\w .+-]+`|`debounce`)|[\\`*~|<\[\]$]|(?<![^\W_])_|_(?![^\W_])")
_LONGEST_SMS = 1000
"""A service with a lower limit sends text messages, which are joined up on arrival."""

_under_way: ContextVar[Attempt | None] = ContextVar("attempt", default=None)


class AppriseChannel:
    def __init__(self, sender: apprise.Apprise, url: str, timeout: float) -> None:
        _listen()
        self._sender = sender
        self._service: Any = sender[0]
        # An answer that comes after the time-out is a delivery that gets repeated.
        if not re.search(r"[?&;]rto=", url):
            self._service.socket_read_timeout = timeout
        self._by_smtp = hasattr(self._service, "smtp_host")
        if self._by_smtp and not re.search(r"[?&;]cto=", url):
            self._service.socket_connect_timeout = _SMTP_TIMEOUT  # it serves for answers too

    @classmethod
    def of(cls, url: str, timeout: float) -> "AppriseChannel | None":
        # A redirect to a login page would look like a delivery.
        asset = apprise.AppriseAsset(app_id="relmon", http_redirects=False, service_timeout=0)
        sender = apprise.Apprise(asset=asset)
        return cls(sender, url, timeout) if sender.add(url) else None

    def send(self, alert: Alert, receipts: set[str] | None = None) -> None:
        attempt = Attempt(alert.id, set() if receipts is None else receipts)
        if not self._by_smtp and len(self._sender) == 1 and self._service.overflow_mode != "split":
            # Plugins ask these of each room or person; Apprise's own last only for one call.
            self._service.is_delivered = lambda key, *_, **__: attempt.has_reached(key)
            self._service.mark_delivered = lambda key, *_, **__: attempt.reached(key)
        title = f"relmon: {alert.project}: {alert.kind.replace('_', ' ')}"
        token = _under_way.set(attempt)
        try:
            result = self._sender.notify(
                body=self._shortened(self._defused(alert.message), title),
                title=title,
                notify_type="success" if KINDS[alert.kind].tone == "good" else "warning",
                body_format="text",
            )
        finally:
            _under_way.reset(token)
        if not result:
            raise attempt.error() or network_error(" ".join(map(str, result.logs())))

    def _defused(self, text: str) -> str:
        # A zero-width space keeps "@channel" in a log line from paging everybody.
        text = re.sub(r"(?<![^\W_])@(?=[\w&!])", "@\u200b", text)
        if self._service.service_name not in _MARKDOWN_ALWAYS:
            return text
        # Mattermost replaces "<!channel>" before it reads the Markdown, so no backslash stops it.
        text = text.replace("<!", "<\u200b!")
        return _MARKUP.sub(lambda found: found[1] or f"\\{found[0]}", text)

    def _shortened(self, text: str, title: str) -> str:
        """Cuts from the middle, since a message ends with what to do."""
        limit = self._service.body_maxlen
        room = limit - len(title) - 20
        if len(text) <= room or limit < _LONGEST_SMS or self._service.overflow_mode != "upstream":
            return text
        return f"{text[: room * 2 // 3]} ... {text[-room // 3 :]}"


@functools.cache
def _listen() -> None:
    """Wraps the two calls, once. Outside a delivery they behave as ever."""
    for owner, name, listener in (
        (requests.Session, "send", _request),
        (smtplib.SMTP, "sendmail", _mail),
    ):
        setattr(owner, name, _during_attempts(getattr(owner, name), listener))


def _during_attempts(call: Callable[..., Any], listener: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(call)
    def wrapped(owner: object, *arguments: Any, **keywords: Any) -> Any:
        bound = functools.partial(call, owner, **keywords)
        attempt = _under_way.get()
        return bound(*arguments) if attempt is None else listener(attempt, bound, *arguments)

    return wrapped


def _request(
    attempt: Attempt, send: Callable[..., requests.Response], *arguments: Any
) -> requests.Response:
    try:
        response = send(*arguments)
    except requests.RequestException as error:
        attempt.errors.append(network_error(str(error)))
        raise
    if response.status_code >= 300:
        wait = response.headers.get("Retry-After", "")
        attempt.errors.append(http_error(response.status_code, wait))
    return response


def _mail(
    attempt: Attempt, send: Callable[..., Any], sender: str, recipients: list[str], message: str
) -> dict[str, tuple[int, bytes]]:
    """Sends to those that lack the alert, and gives those that refused it."""
    waiting = [address for address in recipients if not attempt.has_reached(address)]
    refused: dict[str, tuple[int, bytes]]
    try:
        refused = send(sender, waiting, message) if waiting else {}
    except smtplib.SMTPRecipientsRefused as error:
        # A server that hangs up after one address has not been asked about the others.
        refused = dict.fromkeys(waiting, (421, b"")) | error.recipients
    except smtplib.SMTPDataError as error:
        attempt.errors.append(smtp_error(error.smtp_code, "", to_recipient=False))
        raise
    except smtplib.SMTPResponseException as error:
        attempt.errors.append(DeliveryError(f"SMTP {error.smtp_code}"))
        raise
    except OSError as error:
        attempt.errors.append(network_error(str(error)))
        raise
    for address in waiting:
        if address in refused:
            code, text = refused[address]
            attempt.errors.append(smtp_error(code, text.decode("latin-1"), to_recipient=True))
        else:
            attempt.reached(address)
    return refused
