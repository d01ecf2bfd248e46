"""What can be found out about a block before the lines above it have been read."""

from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np

from monitor.logs.fast.arrays import Flags, Lines
from monitor.logs.fast.candidates import Search
from monitor.logs.heap import keep_freed_memory
from monitor.logs.second_core import BACKLOG, Task

__all__ = ["Block"]


class Block:
    """In a backlog, the second core begins on the `expected` searches and then on the lines."""

    def __init__(self, text: bytes, expected: Iterable[Search] = ()) -> None:
        keep_freed_memory()
        self.used: list[Search] = []
        """What to expect of the next block."""
        begun = expected if len(text) >= BACKLOG else ()
        self._begun = {search: Task(partial(search, text)) for search in begun}
        self._split = Task(partial(Lines, text)) if begun else None
        self.text = text

    @cached_property
    def lines(self) -> Lines:
        return self._split.result() if self._split else Lines(self.text)

    def found(self, search: Search | None) -> Flags:
        """The lines that a search names. With no search, any line may fit."""
        lines = self.lines
        if search is None:
            return np.ones(len(lines.ends), np.bool_)
        if search not in self.used:
            self.used.append(search)
        begun = self._begun.pop(search, None)
        return lines.holding(begun.result() if begun else search(self.text))
