"""Keeps logs open, so that one that is deleted or moved out of sight can still be finished."""

import os
import resource
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar

from monitor.domain.instants import SECOND
from monitor.sources.files.content import FilesChangedError
from monitor.sources.files.logfile import Inode, LogFile, Version, inode_of

__all__ = ["Handles"]

_LINGER = 60 * SECOND
"""How long a file stays open after it has left the log's name and was last written."""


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
        self._quiet_since: dict[Version, int] = {}

    def review(self, files: Iterable[LogFile], unread: Collection[LogFile], now: int) -> int | None:
        """Open the live files and close others that have been quiet. Gives when to do so again.

        Raises `FilesChangedError` if it has closed the only way to one of `files`.
        """
        earlier, self._quiet_since = self._quiet_since, {}
        cut_off = False
        for file in files:
            inode = inode_of(file.status)
            if file.live:
                self._hold(file)
            elif inode in self._open:
                since = min(now, earlier.get(file.version, now))
                if now < since + _LINGER or file in unread:
                    self._quiet_since[file.version] = since
                else:
                    self._release(inode)
                    cut_off |= file.descriptor is not None
        if cut_off:
            raise FilesChangedError
        return min(self._quiet_since.values()) + _LINGER if self._quiet_since else None

    def _hold(self, file: LogFile) -> None:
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
        for inode in list(self._open):
            if inode not in seen:
                handle = self._open[inode]
                try:
                    status = os.fstat(handle.descriptor)
                except OSError:
                    self._release(inode)
                else:
                    files.append(
                        LogFile(handle.path, handle.log, status, descriptor=handle.descriptor)
                    )
        return files

    def _release(self, inode: Inode) -> None:
        Handles._total -= 1
        with suppress(OSError):
            os.close(self._open.pop(inode).descriptor)

    def close(self) -> None:
        for inode in list(self._open):
            self._release(inode)
