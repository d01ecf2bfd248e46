"""One file on disk that holds, or may hold, a generation of a log."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from monitor.sources.files.content import FilesChangedError, Sample, take_sample
from monitor.sources.files.discovery.names import live_path
from monitor.sources.files.discovery.patterns import ABSENT

__all__ = ["Inode", "LogFile", "Version", "inode_of", "version_of"]

Inode = tuple[int, int]


class Version(NamedTuple):
    """While these stay the same a file is taken to be unchanged, under any name or mount."""

    inode: int
    size: int
    modified: int


def version_of(status: os.stat_result) -> Version:
    return Version(status.st_ino, status.st_size, status.st_mtime_ns)


def inode_of(status: os.stat_result) -> Inode:
    return status.st_dev, status.st_ino


@dataclass(eq=False)
class LogFile:
    """A regular file as one scan found it."""

    path: str
    log: str
    """The path of the log that it belongs to: `path` itself, unless this is a rotated copy."""
    status: os.stat_result
    matched: bool = False
    """A pattern names it."""
    pattern: str | None = None
    """The pattern that names it or its log. None for a file known only from earlier reading."""
    real_path: str = ""
    """The path past any symbolic links, where that is known to differ."""
    descriptor: int | None = None
    """Set if it is gone from the folders, and can be reached only because it is still open."""
    error: OSError | None = None
    _sample: Sample | None = None

    def __post_init__(self) -> None:
        self.real_path = self.real_path or self.path
        self.family = live_path(self.log)
        """Only files of one family are taken for copies of one another."""
        self.live = self.matched and self.path == self.log

    @property
    def version(self) -> Version:
        return version_of(self.status)

    @contextmanager
    def opened(self) -> Iterator[int]:
        if self.descriptor is not None:
            yield self.descriptor
            return
        try:
            # Without O_NONBLOCK, a FIFO put in its place would hang the open.
            descriptor = os.open(self.path, os.O_RDONLY | os.O_NONBLOCK | os.O_NOCTTY)
        except ABSENT as error:
            raise FilesChangedError from error
        try:
            if inode_of(os.fstat(descriptor)) != inode_of(self.status):
                raise FilesChangedError
            yield descriptor
        finally:
            os.close(descriptor)

    def sample(self) -> Sample:
        """How it begins, read once. Empty, with `error` set, if it cannot be read."""
        if self._sample is None:
            try:
                with self.opened() as descriptor:
                    self._sample = take_sample(descriptor, self.path)
            except OSError as error:
                self.error, self._sample = error, Sample()
        return self._sample

    def drop_sample(self) -> None:
        self._sample = None

    def read(self, position: int, size: int) -> bytes:
        """Bytes as they are on disk. Empty, with `error` set, if they cannot be read."""
        try:
            with self.opened() as descriptor:
                return os.pread(descriptor, size, position)
        except OSError as error:
            self.error = error
            return b""

    def restat(self) -> os.stat_result | None:
        try:
            return os.stat(self.path if self.descriptor is None else self.descriptor)
        except OSError:
            return None
