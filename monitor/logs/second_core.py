"""Work that runs on a second core beside the reading of a backlog, at low priority."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

__all__ = ["BACKLOG", "Task", "one_ahead", "shared_map"]

BACKLOG = 1 << 20
"""Fewer bytes than this are not worth handing over."""
_NICER = 5
"""On a busy core this earns half the usual share, for half the work: it holds nothing up."""
_WORTH_SHARING = 8
_T = TypeVar("_T")
_U = TypeVar("_U")


class Task(Generic[_T]):
    """A call that is begun on the second core, if there is one."""

    def __init__(self, call: Callable[[], _T]) -> None:
        self._call = call
        helper = _helper()
        self._begun = helper.submit(call) if helper else None

    def result(self) -> _T:
        """If the second core has not got to the call yet, it is made here."""
        return self._begun.result() if self._begun and not self._begun.cancel() else self._call()

    def drop(self) -> None:
        """Once this returns, the call is over or will never be made."""
        if self._begun and not self._begun.cancel():
            self._begun.exception()


def one_ahead(items: Iterator[_T], is_worth: Callable[[_T], bool]) -> Generator[_T, None, None]:
    """The same items. While one that `is_worth` it is in use, the second core makes the next."""
    item = next(items, None)
    while item is not None:
        following = Task(lambda: next(items, None)) if is_worth(item) else None
        try:
            yield item
        except GeneratorExit:
            if following:
                following.drop()
            raise
        item = following.result() if following else next(items, None)


def shared_map(call: Callable[[_T], _U], items: Sequence[_T]) -> list[_U]:
    """The result for each item. Of many, the second core takes half."""
    if len(items) < _WORTH_SHARING:
        return list(map(call, items))
    half = len(items) // 2
    later = Task(lambda: list(map(call, items[half:])))
    return [*map(call, items[:half]), *later.result()]


@cache
def _helper() -> "ThreadPoolExecutor | None":
    from concurrent.futures import ThreadPoolExecutor

    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return ThreadPoolExecutor(1, "backlog", _lower_priority) if cores > 1 else None


def _lower_priority() -> None:
    if sys.platform == "linux":  # Elsewhere all threads share one priority.
        thread = threading.get_native_id()
        with suppress(OSError):
            niceness = os.getpriority(os.PRIO_PROCESS, thread)
            os.setpriority(os.PRIO_PROCESS, thread, niceness + _NICER)
