"""Delivers the outbox: one thread for each channel, so that none can delay another.

Alerts go out in order, and one that fails holds back the rest, unless the channel refused that
very alert or some of its recipients have it. Then it steps aside, and is still tried: a refusal
proves nothing while the channel may be refusing everything. It is given up only when it is refused
again after the channel has taken a later one.
"""

import sqlite3
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import TypeVar

from monitor.alerts.attempts import Blame, DeliveryError
from monitor.alerts.channels import Channel
from monitor.domain.ownlog import log
from monitor.store.database import connect, transaction
from monitor.store.outbox import Entry, Outbox

__all__ = ["Couriers"]

_T = TypeVar("_T")
_FIRST_PAUSE = 0.5
_LONGEST_PAUSE = 60.0
_LONGEST_RETRY_AFTER = 900.0
_PATIENT_TRIES = 8
"""About a minute of pauses, after which an answer that may be about the alert is taken to be."""


class _Outcome(Enum):
    GONE = auto()  # from the queue
    ASIDE = auto()
    BLOCKED = auto()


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
        self._tries: Counter[int] = Counter()
        self._newest_taken = 0
        self._retry_after = 0.0

    def change(self, channel: Channel) -> None:
        self._channel = channel
        self._interrupt.set()
        self.work.set()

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
            self._interrupt.clear()
            outcome = self._round(db, outbox)
            if outcome is _Outcome.BLOCKED:
                self._pause(max(pause, min(self._retry_after, _LONGEST_RETRY_AFTER)))
            elif outcome is not _Outcome.GONE and not self._stopping:
                self.work.wait(None if outcome is None else pause)
            failed = outcome in (_Outcome.BLOCKED, _Outcome.ASIDE)
            pause = min(2 * pause, _LONGEST_PAUSE) if failed else _FIRST_PAUSE

    def _round(self, db: sqlite3.Connection, outbox: Outbox) -> _Outcome | None:
        """Tries alerts until one leaves the queue or the channel fails. None if none is queued."""
        outcome = None
        for number in self._due(outbox):
            entry = None if self._stopping else self._patiently(partial(outbox.entry, number))
            if entry and (outcome := self._try(db, outbox, entry)) is not _Outcome.ASIDE:
                break
        return outcome

    def _due(self, outbox: Outbox) -> Iterator[int]:
        # The oldest goes first, so that a channel that has been mended gets them all in order.
        # One more of those aside has its turn, in case the oldest can never go.
        if aside := self._patiently(outbox.aside):
            yield aside[0]
            if aside[1:]:
                yield min(aside[1:], key=self._tries.__getitem__)
        while not self._stopping and (first := self._patiently(outbox.first)):
            yield first[0]

    def _try(self, db: sqlite3.Connection, outbox: Outbox, entry: Entry) -> _Outcome:
        number, error = entry.number, self._send(entry)
        self._tries[number] += 1
        self._retry_after = error.retry_after if error else 0.0
        blame = error.blame if error else None
        if blame is Blame.EITHER and (entry.refused or self._tries[number] >= _PATIENT_TRIES):
            blame = Blame.ALERT
        refused = blame in (Blame.ALERT, Blame.RECIPIENT) and not self._retry_after
        taken = error is None or (blame is Blame.RECIPIENT and bool(entry.receipts))
        gone = taken or (refused and number < self._newest_taken)

        def write() -> None:
            with transaction(db):
                if error and refused:
                    outbox.refuse(number, str(error))
                if error and gone:
                    outbox.give_up(number, delivered=bool(entry.receipts))
                else:
                    outbox.note_receipts(number, entry.receipts)
                    outbox.settle(number, str(error) if error else None)

        self._patiently(write)
        if taken:
            self._newest_taken = max(self._newest_taken, number)
        if gone:
            del self._tries[number]
            return _Outcome.GONE
        passable = (refused or entry.receipts) and not self._retry_after
        return _Outcome.ASIDE if passable else _Outcome.BLOCKED

    def _send(self, entry: Entry) -> DeliveryError | None:
        alert = entry.alert
        try:
            self._channel.send(alert, entry.receipts)
        except DeliveryError as error:
            failure = error
        except Exception as error:  # A library's own bug must not end delivery.
            failure = DeliveryError(type(error).__name__)
        else:
            log.info("alert delivered", channel=self.name, alert=alert.id)
            return None
        log.warning("delivery failed", channel=self.name, alert=alert.id, error=str(failure))
        return failure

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
