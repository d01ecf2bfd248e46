"""Keeps logs open, so that one that is deleted or moved out of sight can still be finished."""

import os
import resource
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from monitor.follow.logfile import FilesChangedError, Inode, LogFile, inode_of

__all__ = ["Handles"]


@dataclass(frozen=True)
class _Handle:
    descriptor: int
    path: str
    log: str


class Handles:
    """The open files of one project. All projects together take a quarter of the limit at most."""

    _total: ClassVar[int] = 0

    def __init__(self) -> None:
        self._open: dict[Inode, _Handle] = {}

    def __iter__(self) -> Iterator[Inode]:
        return iter(list(self._open))

    def hold(self, file: LogFile) -> None:
        inode = inode_of(file.status)
        limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        if inode in self._open or 0 <= limit // 4 <= Handles._total:
            return
        with suppress(OSError, FilesChangedError), file.opened() as descriptor:
            self._open[inode] = _Handle(os.dup(descriptor), file.path, file.log)
            Handles._total += 1

    def out_of_sight(self, seen: Collection[Inode]) -> list[LogFile]:
        """The open files that a scan did not come across."""
        files = []
        for inode in self:
            if inode not in seen:
                handle = self._open[inode]
                try:
                    status = os.fstat(handle.descriptor)
                except OSError:
                    self.release(inode)
                else:
                    files.append(
                        LogFile(handle.path, handle.log, status, descriptor=handle.descriptor)
                    )
        return files

    def release(self, inode: Inode) -> None:
        Handles._total -= 1
        with suppress(OSError):
            os.close(self._open.pop(inode).descriptor)

    def close(self) -> None:
        for inode in self:
            self.release(inode)
