"""How large the store is, and how much room it has left."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from monitor.domain.events import Problem
from monitor.domain.words import size
from monitor.store.database import FILE_NAME

__all__ = ["disk_problems", "store_size"]

_LEAST = 256 << 20
_PLENTY = 2 << 30


def store_size(folder: Path) -> int:
    """In bytes, with its write-ahead log."""
    total = 0
    for suffix in ("", "-wal"):
        with suppress(OSError):
            total += os.path.getsize(folder / f"{FILE_NAME}{suffix}")
    return total


def disk_problems(folder: Path) -> list[Problem]:
    """A warning while there is still room to prune, which takes as much as the store again."""
    try:
        free = shutil.disk_usage(folder).free
    except OSError:
        return []
    if free >= min(max(_LEAST, 2 * store_size(folder)), _PLENTY):
        return []
    text = (
        f"{folder}: the store's disk has under {size(1 << free.bit_length())} free, and reading "
        "stops when it is full. Free some space, or set `keep` and run `relmon prune`."
    )
    return [Problem(str(folder), "disk", text, blinding=False)]
