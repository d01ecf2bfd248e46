"""Tells systemd how the service is doing. Without `$NOTIFY_SOCKET` this does nothing."""

import contextlib
import os
import socket
import time

__all__ = ["Supervisor"]

_STATUS_CHARS = 900
"""systemd drops a message of over 4096 bytes whole, and READY=1 with it."""
_PATIENCE = 5.0
"""systemd's queue can be full at boot, and a lost READY=1 would fail the start."""


class Supervisor:
    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        limit = os.environ.get("WATCHDOG_USEC", "")
        ours = os.environ.get("WATCHDOG_PID", str(os.getpid())) == str(os.getpid())
        self.feed_every = int(limit) / 3e6 if limit.isdecimal() and int(limit) and ours else None
        self._fed = 0.0

    def ready(self, status: str) -> None:
        self._send("READY=1", f"STATUS={' '.join(status.split())[:_STATUS_CHARS]}")

    def reloading(self) -> None:
        self._send("RELOADING=1", f"MONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def feed(self) -> None:
        """Call this from the main loop alone, so that a stuck loop gets the service restarted."""
        if self.feed_every and time.monotonic() - self._fed >= self.feed_every:
            self._fed = time.monotonic()
            self._send("WATCHDOG=1", patience=0.0)

    def _send(self, *lines: str, patience: float = _PATIENCE) -> None:
        if self._address:
            with (
                contextlib.suppress(OSError),
                socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel,
            ):
                channel.settimeout(patience)
                channel.connect(self._address)
                channel.send("\n".join(lines).encode(errors="replace"))
