"""Tells the daemon which projects' logs have changed, as soon as the kernel knows.

This uses watchdog's inotify layer rather than its `Observer`, which takes a thread for each
folder and passes every write through four threads. Here one thread serves all folders, and
pauses between reads so that the kernel folds a run of writes into one event.
"""

import os
import sys
import threading
from collections.abc import Callable, Set
from contextlib import suppress
from dataclasses import dataclass, field

from monitor.domain.ownlog import log
from monitor.sources.files.discovery.listing import Watch
from monitor.sources.files.logfile import Inode

if sys.platform == "linux":
    from watchdog.observers import inotify_c as inotify

__all__ = ["Waker"]


_PAUSE = 0.01
_NAMES_CACHED = 4096


@dataclass(eq=False)
class _Folder:
    """One kernel watch, which may serve several projects and several paths."""

    descriptor: "inotify.WatchDescriptor"
    inode: Inode
    wanted: dict[str, list[Watch]] = field(default_factory=dict)
    _keys: dict[bytes, list[str]] = field(default_factory=dict)

    def set(self, key: str, watches: list[Watch]) -> None:
        self.wanted[key] = watches
        if not watches:
            del self.wanted[key]
        self._keys.clear()

    def keys_for(self, name: bytes) -> list[str]:
        if name not in self._keys:
            if len(self._keys) > _NAMES_CACHED:
                self._keys.clear()
            text = os.fsdecode(name)
            self._keys[name] = [
                key
                for key, watches in self.wanted.items()
                if not name or any(watch.wants(text) for watch in watches)
            ]
        return self._keys[name]


class _NoCallback:
    """watchdog wants a callback for each watch, but events are taken from it in bulk."""

    def on_event(self, event: "inotify.InotifyEvent") -> None: ...
    def on_watch_deleted(self, wd: "inotify.WatchDescriptor") -> None: ...
    def on_queue_overflow(self) -> None: ...
    def on_events_lost(self) -> None: ...


class Waker:
    """Calls `wake(key)` when a project's files may have changed. Events are only hints."""

    def __init__(self, wake: Callable[[str], None]) -> None:
        self._wake = wake
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._source: inotify.InotifyFD | None = None
        self._thread: threading.Thread | None = None
        self._by_inode: dict[Inode, _Folder] = {}
        self._by_descriptor: dict[int, _Folder] = {}
        self._wanted: dict[str, Set[Watch]] = {}
        self._incomplete: set[str] = set()
        self._warned: set[int | None] = set()

    def watch(self, key: str, folders: Set[Watch]) -> None:
        """Watch these for `key` from now on, in place of any earlier ones."""
        with self._lock:
            earlier = self._wanted.get(key, frozenset())
            unchanged = folders is earlier or folders == earlier
            if self._closed.is_set() or (unchanged and key not in self._incomplete):
                return
            self._wanted[key] = frozenset(folders)
            self._incomplete.discard(key)
            grouped: dict[Inode, list[Watch]] = {watch.inode: [] for watch in earlier}
            for watch in folders:
                grouped.setdefault(watch.inode, []).append(watch)
            armed = [self._update(key, inode, watches) for inode, watches in grouped.items()]
        if any(armed):
            # Whatever happened between the poll and the watch raised no event.
            self._wake(key)

    def watched(self, key: str) -> bool:
        """False if some change would raise no event, so that the project should be polled often."""
        with self._lock:
            return key in self._wanted and key not in self._incomplete

    def forget(self, key: str) -> None:
        self.watch(key, frozenset())
        with self._lock:
            self._wanted.pop(key, None)

    def close(self) -> None:
        with self._lock:
            self._closed.set()
            self._wanted.clear()
        if self._source and self._thread:
            self._source.close()
            self._thread.join()

    def _update(self, key: str, inode: Inode, watches: list[Watch]) -> bool:
        """Give whether something is watched for `key` that was not before."""
        folder = self._by_inode.get(inode)
        if folder is None and watches:
            folder = self._arm(watches[0])
            if folder is None:
                self._incomplete.add(key)
        if folder is None or folder.wanted.get(key) == watches:
            return False
        folder.set(key, watches)
        if not folder.wanted:
            self._disarm(folder)
        return bool(watches)

    def _arm(self, watch: Watch) -> _Folder | None:
        if sys.platform != "linux":
            return None
        flags = inotify.InotifyConstants
        changes = flags.IN_MODIFY | flags.IN_ATTRIB | flags.IN_CREATE | flags.IN_DELETE
        mask = inotify.Mask(changes | flags.IN_MOVE | flags.IN_MOVE_SELF | flags.IN_DELETE_SELF)
        try:
            status = os.stat(watch.folder)
            if (status.st_dev, status.st_ino) != watch.inode:
                return None
            descriptor = self._started().add_callback(
                os.fsencode(watch.folder), mask, _NoCallback(), inotify.CallbackId(0)
            )
        except OSError as error:
            if not isinstance(error, FileNotFoundError) and error.errno not in self._warned:
                self._warned.add(error.errno)
                log.warning(
                    "cannot watch a folder; polling it instead",
                    folder=watch.folder,
                    reason=str(error),
                )
            return None
        if descriptor < 0 or descriptor in self._by_descriptor:
            return None  # watchdog gives -1 for a folder that may not be read.
        folder = _Folder(descriptor, watch.inode)
        self._by_inode[watch.inode] = self._by_descriptor[descriptor] = folder
        return folder

    def _disarm(self, folder: _Folder) -> None:
        del self._by_inode[folder.inode], self._by_descriptor[folder.descriptor]
        self._incomplete.update(folder.wanted)
        if self._source:
            with suppress(OSError):
                self._source.remove_callbacks([(folder.descriptor, inotify.CallbackId(0))])

    def _started(self) -> "inotify.InotifyFD":
        if self._source is None:
            self._source = inotify.InotifyFD()
            self._thread = threading.Thread(
                target=self._run, args=(self._source,), name="waker", daemon=True
            )
            self._thread.start()
        return self._source

    def _run(self, source: "inotify.InotifyFD") -> None:
        while not self._closed.is_set():
            events = {(event.wd, event.mask, event.name) for event in source.read_events()}
            with self._lock:
                keys = {key for event in events for key in self._concerned(*event)}
            for key in keys:
                try:
                    self._wake(key)
                except Exception:
                    log.exception("cannot wake a project", project=key)
            self._closed.wait(_PAUSE)

    def _concerned(self, descriptor: int, mask: int, name: bytes) -> list[str]:
        flags = inotify.InotifyConstants
        if self._closed.is_set():
            return []
        if mask & flags.IN_Q_OVERFLOW:
            # The end of a watch may be among the lost events, so all are made again.
            for each in list(self._by_inode.values()):
                self._disarm(each)
            return list(self._wanted)
        folder = self._by_descriptor.get(descriptor)
        if folder is None:
            return []
        if mask & (flags.IN_IGNORED | flags.IN_DELETE_SELF | flags.IN_MOVE_SELF):
            self._disarm(folder)
        return folder.keys_for(name)
