"""Brings a store of an earlier format up to the present one."""

import os
import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from monitor.store.format_2 import to_format_2

__all__ = ["FORMAT", "keep_copy", "migrate"]

_STEPS: dict[int, Callable[[sqlite3.Connection], None]] = {1: to_format_2}
"""From each format to the next."""

FORMAT = max(_STEPS) + 1


def migrate(db: sqlite3.Connection, version: int) -> None:
    """Call this within a transaction, so that the store has one format or the other."""
    for step in range(version, FORMAT):
        _STEPS[step](db)
    db.execute(f"PRAGMA user_version = {FORMAT}")


def keep_copy(db: sqlite3.Connection, target: Path) -> None:
    """Copies a store. The copy takes its name only once it is whole and on the disk."""
    partial = target.with_name(f"{target.name}.partial")
    for stale in target.parent.glob(f"{partial.name}*"):
        stale.unlink()
    partial.touch(mode=0o640)
    try:
        with closing(sqlite3.connect(partial)) as copy:
            db.backup(copy)
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        if os.geteuid() == 0:
            owner = target.parent.stat()
            os.chown(partial, owner.st_uid, owner.st_gid)
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)
