"""Delivers the outbox: one thread for each channel, so that none can delay another."""

import sqlite3
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from pathlib import Path
from typing import TypeVar

import structlog

from monitor.alerts.channels import Channel, DeliveryError
from monitor.domain.alerts import Alert
from monitor.store.database import connect, transaction
from monitor.store.outbox import Outbox

__all__ = ["Couriers"]

log = structlog.get_logger()

_T = TypeVar("_T")
_FIRST_PAUSE = 0.5
_LONGEST_PAUSE = 60.0
_LONGEST_RETRY_AFTER = 900.0


class Couriers:
    """The delivery threads of one store."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._running: dict[str, _Courier] = {}

    def serve(self, channels: Mapping[str, Channel]) -> None:
        """Starts, updates and stops threads to fit. A dropped channel's queue stays stored."""
        for name in self._running.keys() - channels.keys():
            self._running.pop(name).stop()
        for name, channel in channels.items():
            if name in self._running:
                self._running[name].change(channel)
            else:
                self._running[name] = _Courier(self._folder, name, channel)
                self._running[name].start()

    def wake(self) -> None:
        for courier in self._running.values():
            courier.work.set()

    def close(self, patience: float = 3.0) -> None:
        """Lets deliveries that are under way finish, so that they are not repeated."""
        for courier in self._running.values():
            courier.stop()
        deadline = time.monotonic() + patience
        for courier in self._running.values():
            courier.join(max(0.0, deadline - time.monotonic()))


class _Courier(threading.Thread):
    def __init__(self, folder: Path, name: str, channel: Channel) -> None:
        super().__init__(name=name, daemon=True)
        self._folder, self._channel = folder, channel
        self._stopping = False
        self._interrupt = threading.Event()
        self.work = threading.Event()

    def change(self, channel: Channel) -> None:
        self._channel = channel
        self._interrupt.set()

    def stop(self) -> None:
        self._stopping = True
        self._interrupt.set()
        self.work.set()

    def run(self) -> None:
        if db := self._patiently(lambda: connect(self._folder)):
            with closing(db):
                self._deliver(db, Outbox(db, self.name))

    def _deliver(self, db: sqlite3.Connection, outbox: Outbox) -> None:
        pause = _FIRST_PAUSE
        while not self._stopping:
            self.work.clear()
            if (entry := self._patiently(outbox.first)) is None:
                if not self._stopping:
                    self.work.wait()
                continue
            error = self._attempt(entry[1])
            self._settle(db, outbox, entry[0], str(error) if error else None)
            if error:
                self._pause(max(pause, min(error.retry_after, _LONGEST_RETRY_AFTER)))
            pause = min(2 * pause, _LONGEST_PAUSE) if error else _FIRST_PAUSE

    def _attempt(self, alert: Alert) -> DeliveryError | None:
        try:
            self._channel.send(alert)
        except DeliveryError as error:
            failure = error
        except Exception as error:  # A library's own bug must not end delivery.
            failure = DeliveryError(type(error).__name__)
        else:
            log.info("alert delivered", channel=self.name, alert=alert.id)
            return None
        log.warning("delivery failed", channel=self.name, alert=alert.id, error=str(failure))
        return failure

    def _settle(self, db: sqlite3.Connection, outbox: Outbox, number: int, why: str | None) -> None:
        def write() -> None:
            with transaction(db):
                outbox.settle(number, why)

        self._patiently(write)

    def _patiently(self, action: Callable[[], _T]) -> _T | None:
        """Waits out a locked store or a full disk. The main loop reports those."""
        while True:
            try:
                return action()
            except sqlite3.Error:
                if self._stopping:
                    return None
                self._pause(_FIRST_PAUSE)

    def _pause(self, seconds: float) -> None:
        if not self._stopping and self._interrupt.wait(seconds):
            self._interrupt.clear()
