"""A scan of the files that the patterns name and of their rotated copies."""

import os
import stat
import time
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from monitor.sources.files.discovery.names import is_named_after, live_name, live_path, unpacked
from monitor.sources.files.discovery.patterns import (
    ABSENT,
    Pattern,
    Walk,
    fits,
    folder_stamp,
    is_glob,
    list_folder,
)
from monitor.sources.files.logfile import Inode, LogFile, inode_of
from monitor.sources.files.stream import Stream

__all__ = ["Listing", "Watch"]

_CLOCK_STEP = 2.0
"""Seconds within which two changes may leave a folder with the same timestamp."""
_RELIST = 60.0
"""Seconds between listings of a folder that seems unchanged: some mounts keep no folder times."""


class Watch(NamedTuple):
    """A folder in which changes matter, and the names that matter there."""

    folder: str
    inode: Inode
    parts: frozenset[str]

    def wants(self, name: str) -> bool:
        names = {name, unpacked(name), live_name(name)}
        return any(fits(each, part) for each in names for part in self.parts)


@dataclass
class _Listing:
    path: str
    stamp: tuple[int, int, int] | None
    digest: int


def _digest(entries: Iterable[os.DirEntry[str]], error: OSError | None) -> int:
    return hash((frozenset((entry.name, entry.inode()) for entry in entries), error is None))


class Listing:
    """The files of one project at one moment."""

    def __init__(self, patterns: Sequence[Pattern], streams: Collection[Stream]) -> None:
        """`streams` are those whose files should be sought even under names that fit nothing."""
        self.files: dict[Inode, LogFile] = {}
        self.matched: dict[str, list[LogFile]] = {pattern.text: [] for pattern in patterns}
        self.errors: dict[str, OSError] = {}
        """Folders that cannot be listed and files that cannot be reached."""
        self.unlisted: dict[str, OSError] = {}
        """Folders that cannot be listed, where that hides only rotated copies."""
        self._walk = Walk()
        self._links: dict[str, Inode | None] = {}
        self._find_logs(patterns, {stream.log for stream in streams})
        self._find_strays(streams)
        for path, folder in self._walk.folders.items():
            if folder.error:
                hides_logs = any(map(is_glob, folder.parts))
                (self.errors if hides_logs else self.unlisted)[path] = folder.error
        self.watches = self._watches()
        self._listings = [
            _Listing(path, folder.stamp, _digest(folder.entries, folder.error))
            for path, folder in self._walk.folders.items()
        ]
        self._walk.folders.clear()
        self._trusted = False
        self._listed_at = time.monotonic()

    def changed(self) -> bool:
        """Whether a name may have come, gone or moved since the scan."""
        for listing in self._listings:
            if folder_stamp(listing.path) != listing.stamp:
                return True
        for path, inode in self._links.items():
            stamp = folder_stamp(path)
            if (stamp and stamp[:2]) != inode:
                return True
        age = time.monotonic() - self._listed_at
        if self._trusted and age < _RELIST:
            return False
        if age >= _CLOCK_STEP:
            self._trusted, self._listed_at = True, time.monotonic()
        return any(_digest(*list_folder(each.path)) != each.digest for each in self._listings)

    def names(self) -> set[tuple[str, Inode]]:
        return {(file.path, inode) for inode, file in self.files.items()}

    def _status(self, path: str) -> os.stat_result | None:
        try:
            status = os.stat(path)
        except ABSENT:
            return None
        except OSError as error:
            self.errors[path] = error
            return None
        return status if stat.S_ISREG(status.st_mode) else None

    def _find_logs(self, patterns: Sequence[Pattern], known: set[str]) -> None:
        named: list[tuple[str, str | None, Pattern, os.stat_result]] = []
        places = [
            (folder, pattern) for pattern in patterns for folder in pattern.folders(self._walk)
        ]
        for folder, pattern in places:
            for name in pattern.names(self._walk.look(folder, pattern.name)):
                path = os.path.join(folder, name)
                target = os.path.realpath(path) if os.path.islink(path) else None
                status = self._status(path)
                if target:
                    stamp = folder_stamp(path)
                    self._links[path] = stamp and stamp[:2]
                    self._walk.look(*os.path.split(target))
                if status:
                    named.append((path, target, pattern, status))
        real_folders = {folder: os.path.realpath(folder) for folder, _ in places}
        logs = known | {path for path, *_ in named}
        # A file with several names goes by its own rather than by a link's.
        for path, target, pattern, status in sorted(named, key=lambda each: each[1] is not None):
            # With no `node` beside them, `node.1` and `node.2` are logs in their own right.
            log = live_path(path) if live_path(path) in logs else unpacked(path)
            folder, name = os.path.split(path)
            real_path = target or os.path.join(real_folders[folder], name)
            file = LogFile(path, log, status, True, pattern.text, real_path)
            self.matched[pattern.text].append(self.files.setdefault(inode_of(status), file))
        for folder, pattern in places:
            self._find_copies(folder, pattern.name, pattern, None)
        for path, target, pattern, _ in named:
            if target:
                self._find_copies(*os.path.split(target), pattern, path)

    def _find_copies(self, folder: str, part: str, pattern: Pattern, link: str | None) -> None:
        for entry in self._walk.look(folder, part).entries:
            live = live_name(entry.name)
            if live == entry.name:
                continue
            if not fits(live, part):
                live = unpacked(entry.name)
            if fits(live, part) and (status := self._status(entry.path)):
                log = link or os.path.join(folder, live)
                file = LogFile(entry.path, log, status, pattern=pattern.text)
                self.files.setdefault(inode_of(status), file)

    def _find_strays(self, streams: Collection[Stream]) -> None:
        """Find files rotated to an unusual name, and those that a link no longer leads to."""
        found = {inode for _, inode in self.files}
        for stream in streams:
            if stream.inode in found or stream.gone_at is not None or stream.history:
                continue
            folder, name = os.path.split(stream.path)
            for entry in self._walk.look(folder, name).entries:
                packed = unpacked(entry.name) != entry.name and is_named_after(
                    entry.name, stream.log
                )
                if (packed or entry.inode() == stream.inode) and (
                    status := self._status(entry.path)
                ):
                    self._walk.look(folder, entry.name)
                    self.files.setdefault(inode_of(status), LogFile(entry.path, stream.log, status))

    def _watches(self) -> frozenset[Watch]:
        watches = set()
        for path, folder in self._walk.folders.items():
            stamp, parts = folder.stamp, frozenset(folder.parts)
            # A folder that is not there yet will show up in the nearest one that is.
            while stamp is None and path != os.path.dirname(path):
                path, name = os.path.split(path)
                stamp, parts = folder_stamp(path), frozenset([name])
            if stamp:
                watches.add(Watch(path, stamp[:2], parts))
        return frozenset(watches)
