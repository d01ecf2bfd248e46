"""Lets recorded alerts into the outbox: one by one, or as a digest of old news or a storm."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from monitor.alerts.voice import Voice
from monitor.domain.alerts import Alert
from monitor.domain.instants import SECOND, iso
from monitor.domain.result import Result
from monitor.domain.words import plain, plural
from monitor.store.alerts import Held, StoredAlerts

__all__ = ["Release"]

_OLD = 600 * SECOND
"""When catching up finds an alert older than this, it is reading history."""
_WINDOW = 300 * SECOND
_FIRST_DIGEST = 10 * SECOND
_NEXT_DIGEST = 60 * SECOND


@dataclass(frozen=True)
class Release:
    """One look at a project's held alerts."""

    alerts: StoredAlerts
    channels: Sequence[str]
    limit: int
    voice: Voice
    result: Result
    now: int

    def after_catching_up(self) -> int | None:
        """As `in_turn`, except that old history goes out as one summary."""
        held = self.alerts.held()
        if any(item.instant < self.now - _OLD for item in held):
            self._digest(held, "found while catching up on the logs")
        return self.in_turn()

    def after_silence(self) -> None:
        if held := self.alerts.held():
            self._digest(held, "held back while this project was silenced")

    def in_turn(self) -> int | None:
        """Releases what the limit allows. Gives the instant to look again, if any are left."""
        held = self.alerts.held()
        if not held:
            return None
        recent = self.alerts.released_since(self.now - _WINDOW)
        room = max(0, self.limit - len(recent))
        for item in held[:room]:
            self._send(item.alert)
        if not (held := held[room:]):
            return None
        last, state = (self.now, "sent") if room else recent[-1]
        due = min(last, self.now) + (_NEXT_DIGEST if state == "digest" else _FIRST_DIGEST)
        if self.now < due:
            return due
        # Programs act on these topics, so the newest on each goes out as itself even in a storm.
        newest = {item.alert.topic: item.alert.id for item in held if item.alert.topic}.values()
        for item in held:
            if item.alert.id in newest:
                self._send(item.alert)
        if rest := [item for item in held if item.alert.id not in newest]:
            self._digest(rest, "held back to keep from flooding this channel")
        return None

    def _send(self, alert: Alert) -> None:
        self.alerts.release(alert, self.channels, self.now, "sent")

    def _digest(self, held: list[Held], why: str) -> None:
        kinds = Counter(item.alert.kind for item in held)
        listed = ", ".join(f"{count} {kind}" for kind, count in kinds.most_common())
        problems = "".join(f" {plain(p.message)}" for p in self.result.problems[:3])
        text = (
            f"SUMMARY. {self.result.headline}{problems} This stands for "
            f"{plural(len(held), 'alert')} {why} ({listed}); `relmon status` lists the newest."
        )
        digest = self.voice.alert(
            "summary", iso(self.now), self.result.failures, text, held[-1].alert.id
        )
        self.alerts.fold(item.alert for item in held)
        self.alerts.add(self.now, digest)
        self.alerts.release(digest, self.channels, self.now, "digest")
