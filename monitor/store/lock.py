"""Only one process at a time reads logs into a store."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from monitor.domain.errors import RelmonError

__all__ = ["StoreBusyError", "is_locked", "locked"]


class StoreBusyError(RelmonError):
    """Another process holds the store."""


@contextmanager
def locked(folder: Path, patience: float = 1.5) -> Iterator[None]:
    """Holds the store, creating its folder. The lock is on the folder and dies with its holder."""
    try:
        folder.mkdir(mode=0o750, parents=True, exist_ok=True)
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError as error:
        raise RelmonError(
            f"{folder}: cannot keep the store here ({error.strerror}); choose another with --state"
        ) from None
    try:
        deadline = time.monotonic() + patience
        while not _try_lock(descriptor, fcntl.LOCK_EX):
            if time.monotonic() >= deadline:
                raise StoreBusyError(
                    f"{folder}: another relmon is already running on this store; stop it, "
                    "or choose another with --state"
                )
            time.sleep(0.05)
        yield
    finally:
        os.close(descriptor)


def is_locked(folder: Path) -> bool:
    """Whether a daemon holds the store just now."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except OSError:
        return False
    try:
        return not _try_lock(descriptor, fcntl.LOCK_SH)
    finally:
        os.close(descriptor)


def _try_lock(descriptor: int, mode: int) -> bool:
    try:
        fcntl.flock(descriptor, mode | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
