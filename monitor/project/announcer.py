"""Decides which of the engine's alerts are news, given that it may go over the past again."""

from collections.abc import Iterable

from msgspec import structs

from monitor.domain.alerts import Alert, Raised
from monitor.domain.instants import iso
from monitor.project.engine import Engine
from monitor.store.alerts import StoredAlerts
from monitor.store.projects import Announced, Progress

__all__ = ["Announcer"]


class Announcer:
    """Records each alert once, and corrects what was announced when the past has changed."""

    def __init__(self, alerts: StoredAlerts, progress: Progress) -> None:
        self._alerts, self._progress = alerts, progress
        self._old_until = progress.reached
        self._recorded: list[Alert] = []

    def take_news(self) -> list[Alert]:
        """The alerts recorded since the last call."""
        news, self._recorded = self._recorded, []
        return news

    def withholds(self, engine: Engine, instant: int, accept_until: int) -> bool:
        """Whether a build that ends at a new instant has an acceptance that may not be told."""
        item = engine.build.herald.latest.get("verdict")
        unsaid = item and item.instant > accept_until and self._is_change(item)
        return bool(unsaid) and instant > self._old_until

    def replaying(self) -> None:
        """The engine has gone back, and will raise alerts that it raised before."""
        self._old_until = self._progress.reached

    def offer(self, raised: Iterable[Raised], *, accept_until: int) -> None:
        """Records what is news. An acceptance after `accept_until` is left for `reconcile`."""
        for item in raised:
            kind = item.alert.kind
            if item.alert.topic not in ("verdict", "regression"):
                if item.instant > self._progress.quiet_until:
                    self.record(item.instant, item.alert)
            elif (
                item.instant >= self._old_until
                and (kind != "accept" or item.instant <= accept_until)
                # The detector says "regression" again only for a further rise.
                and (kind == "regression" or self._is_change(item))
                and self.record(item.instant, item.alert)
            ):
                self._remember(item)

    def reconcile(self, engine: Engine, *, accept_until: int) -> None:
        """Once the engine is at the present: says whatever differs from what was last said."""
        announced = self._about(engine.build.identity)
        latest = engine.build.herald.latest
        for item in latest.values():
            if self._is_change(item) and (
                item.alert.kind != "accept" or item.instant <= accept_until
            ):
                if not self.record(item.instant, item.alert):
                    again = structs.replace(item.alert, id=f"{item.alert.id}-{self._revise()}")
                    self.record(item.instant, again)
                self._remember(item)
        if announced.verdict != "continue" and "verdict" not in latest:
            self._withdraw(engine, f"The {announced.verdict.upper()} announced earlier", "verdict")
            announced.verdict = "continue"
        if announced.regression and "regression" not in latest:
            self._withdraw(engine, "The regression announced earlier", "regression")
            announced.regression = False

    def record(self, instant: int, alert: Alert) -> bool:
        added = self._alerts.add(instant, alert)
        if added:
            self._recorded.append(alert)
        return added

    def _about(self, build: str) -> Announced:
        if self._progress.announced.build != build:
            self._progress.announced = Announced(build)
        return self._progress.announced

    def _is_change(self, item: Raised) -> bool:
        announced, kind = self._progress.announced, item.alert.kind
        if announced.build != item.build:
            announced = Announced()
        if item.alert.topic == "verdict":
            return kind != announced.verdict
        return (kind == "regression") != announced.regression

    def _remember(self, item: Raised) -> None:
        announced, kind = self._about(item.build), item.alert.kind
        if item.alert.topic == "verdict":
            announced.verdict = "accept" if kind == "accept" else "reject"
        else:
            announced.regression = kind == "regression"

    def _revise(self) -> int:
        self._progress.revision += 1
        return self._progress.revision

    def _withdraw(self, engine: Engine, what: str, topic: str) -> None:
        text = (
            f"CORRECTION. {what} no longer holds, because lines arrived late or the settings "
            f"changed. There is no {topic} now; keep testing."
        )
        at = max(self._progress.reached, 0)
        alert = engine.voice.alert("summary", iso(at), engine.failures, text, str(self._revise()))
        self.record(at, alert)
