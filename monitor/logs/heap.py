"""What is asked of glibc's allocator. Under another C library relmon is only slower, or larger."""

import ctypes
from contextlib import suppress
from functools import cache

__all__ = ["keep_freed_memory", "share_one_heap"]

_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8  # From malloc.h


@cache
def keep_freed_memory() -> None:
    """Reuse a block's arrays. Faulting them in anew takes a third of the time."""
    _ask(_MMAP_THRESHOLD, 24 << 20)
    _ask(_TRIM_THRESHOLD, 48 << 20)


def share_one_heap() -> None:
    """Call this before any thread starts. Each would otherwise keep its own freed blocks."""
    _ask(_ARENA_MAX, 1)


def _ask(parameter: int, value: int) -> None:
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).mallopt(parameter, value)
