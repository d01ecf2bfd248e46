"""What an attempt at delivery came to, from the answers that servers gave.

Its words reach logs, pages and the store, so none may quote an address or a server's text.
"""

import hashlib
import re
import time
from dataclasses import dataclass, field
from datetime import UTC
from email.utils import parsedate_to_datetime
from enum import IntEnum

__all__ = ["Attempt", "Blame", "DeliveryError", "http_error", "network_error", "smtp_error"]

_CAUSES = {
    r"refused": "connection refused",
    r"timed? ?out": "timed out",
    r"resolve|service not known|name resolution": "host name not found",
    r"certificate|\bssl\b": "TLS error",
    r"authenticat|\b535\b": "authentication failed",
    r"connect": "connection failed",
}
_BAD_CONTENT = (400, 406, 409, 413, 415, 422)
_POLICY = re.compile(r"relay|auth|log ?in|denied|policy|block|sender|quota|full|limit", re.I)


class Blame(IntEnum):
    """What an answer finds fault with. Of several answers, the lowest decides."""

    CHANNEL = 0  # it is down or busy, or its address, token or login needs mending
    EITHER = 1  # most often the token; but a firewall says the same of one alert's text
    ALERT = 2  # or so it says: Mattermost, for one, can answer a bad token in the same way
    RECIPIENT = 3  # there is no such mailbox


class DeliveryError(Exception):
    """The alert may not have arrived, or not everywhere."""

    def __init__(self, reason: str, retry_after: float = 0.0, blame: Blame = Blame.CHANNEL) -> None:
        super().__init__(reason)
        self.retry_after, self.blame = retry_after, blame


@dataclass
class Attempt:
    """One try at an alert, on a channel that may have several recipients."""

    alert: str
    receipts: set[str]
    """Hashes of the recipients that have the alert, from this try or an earlier one."""
    errors: list[DeliveryError] = field(default_factory=list)

    def has_reached(self, recipient: object) -> bool:
        return self._receipt(recipient) in self.receipts

    def reached(self, recipient: object) -> None:
        self.receipts.add(self._receipt(recipient))

    def _receipt(self, recipient: object) -> str:
        return hashlib.sha256(ascii((self.alert, recipient)).encode()).hexdigest()[:32]

    def error(self) -> DeliveryError | None:
        """The error that asks for the most patience."""
        return min(self.errors, key=lambda error: (-error.retry_after, error.blame), default=None)


def http_error(status: int, retry_after: str) -> DeliveryError:
    wait = _seconds(retry_after.strip())
    if status in _BAD_CONTENT and not wait:
        return DeliveryError(f"HTTP {status}", blame=Blame.ALERT)
    return DeliveryError(f"HTTP {status}", wait, Blame.EITHER if status == 403 else Blame.CHANNEL)


def _seconds(header: str) -> float:
    if re.fullmatch(r"[0-9]+(?:\.[0-9]*)?", header):
        return float(header)
    try:
        moment = parsedate_to_datetime(header)
    except (ValueError, OverflowError):
        return 0.0
    return max(0.0, moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() - time.time())


def smtp_error(code: int, text: str, *, to_recipient: bool) -> DeliveryError:
    """The answer to a recipient's address, or else to the message."""
    if not 550 <= code <= 554:
        return DeliveryError(f"SMTP {code}")
    if not to_recipient:
        return DeliveryError(f"SMTP {code}", blame=Blame.ALERT)
    # A relay that wants a login refuses good addresses with the same codes (RFC 3463).
    status = re.match(r"5\.\d+\.\d+", text)
    if status and status[0] != "5.0.0":
        unknown = status[0] in ("5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1")
    else:
        unknown = code in (550, 551, 553) and not _POLICY.search(text)
    if unknown:
        return DeliveryError(f"SMTP {code}, no such recipient", blame=Blame.RECIPIENT)
    return DeliveryError(f"SMTP {code}, for a recipient")


def network_error(text: str) -> DeliveryError:
    """The kind of failure that a library's message describes, in our own fixed words."""
    found = (cause for sign, cause in _CAUSES.items() if re.search(sign, text, re.IGNORECASE))
    return DeliveryError(next(found, "the service did not take the message"))
