"""Paths and globs, and the walk through the folders that they lead to.

The standard `glob` hides a folder that cannot be listed and does not say where it looked.
The follower needs both: the first to report it, the second to notice new files.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

__all__ = ["Folder", "Pattern", "Walk", "expand", "fits", "folder_stamp", "is_glob", "list_folder"]

ABSENT = (FileNotFoundError, NotADirectoryError)


def is_glob(text: str) -> bool:
    return "*" in text or "?" in text or "[" in text


def fits(name: str, part: str) -> bool:
    """Whether a name fits one part of a pattern, taken literally or as a glob."""
    if name == part:
        return True
    hidden = name.startswith(".") and not part.startswith(".")
    return is_glob(part) and not hidden and fnmatchcase(name, part)


def folder_stamp(path: str) -> tuple[int, int, int] | None:
    """The device, inode and change time of a folder; None if it cannot be reached."""
    try:
        status = os.stat(path)
    except OSError:
        return None
    return status.st_dev, status.st_ino, status.st_ctime_ns


def list_folder(path: str) -> tuple[list[os.DirEntry[str]], OSError | None]:
    """A folder's entries, and the error if it is there but cannot be listed."""
    try:
        with os.scandir(path) as entries:
            return list(entries), None
    except ABSENT:
        return [], None
    except OSError as error:
        return [], error


@dataclass
class Folder:
    """A folder as it was when a walk came to it."""

    stamp: tuple[int, int, int] | None
    entries: list[os.DirEntry[str]]
    error: OSError | None
    parts: set[str] = field(default_factory=set)
    """The pattern parts that were looked for here."""


class Walk:
    """Lists each folder once, and remembers what was sought in it."""

    def __init__(self) -> None:
        self.folders: dict[str, Folder] = {}

    def look(self, path: str, part: str) -> Folder:
        if path not in self.folders:
            # The stamp comes first, so that a change during the listing shows afterwards.
            self.folders[path] = Folder(folder_stamp(path), *list_folder(path))
        self.folders[path].parts.add(part)
        return self.folders[path]

    def descend(self, path: str, parts: Sequence[str]) -> Iterator[str]:
        """The folders below `path` that `parts` name. One named literally need not exist."""
        if not parts:
            yield path
        elif not is_glob(parts[0]):
            yield from self.descend(os.path.join(path, parts[0]), parts[1:])
        elif parts[0] == "**":
            yield from self.descend(path, parts[1:])
            for entry in self.look(path, "**").entries:
                # Links are not followed, since one could lead back up the tree.
                if fits(entry.name, "*") and _is_folder(entry) and not entry.is_symlink():
                    yield from self.descend(entry.path, parts)
        else:
            for entry in self.look(path, parts[0]).entries:
                if fits(entry.name, parts[0]) and _is_folder(entry):
                    yield from self.descend(entry.path, parts[1:])


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:
        return False


class Pattern:
    """A path or a glob. `**` stands for any number of folders."""

    def __init__(self, text: str) -> None:
        self.text = text
        parts = os.path.abspath(text).split(os.sep)[1:]
        if parts[-1] == "**":
            parts.append("*")
        self._parts = parts
        self.name = parts[-1]

    def folders(self, walk: Walk) -> Iterator[str]:
        """The folders in which matching files may lie."""
        return walk.descend(os.sep, self._parts[:-1])

    def names(self, folder: Folder) -> list[str]:
        """The names to try in one of those folders. A literal name needs no listing."""
        if not is_glob(self.name):
            return [self.name]
        return sorted(entry.name for entry in folder.entries if fits(entry.name, self.name))

    def matches(self, path: str) -> bool:
        return _matches(path.split(os.sep)[1:], self._parts)


def _matches(names: Sequence[str], parts: Sequence[str]) -> bool:
    if not names or not parts:
        return not names and not parts
    if parts[0] == "**":
        return _matches(names, parts[1:]) or (fits(names[0], "*") and _matches(names[1:], parts))
    return fits(names[0], parts[0]) and _matches(names[1:], parts[1:])


def expand(patterns: Sequence[str]) -> list[str]:
    """The regular files that match now: absolute, in pattern order, each file once."""
    walk = Walk()
    found: dict[str, str] = {}
    for pattern in map(Pattern, patterns):
        for folder in sorted(pattern.folders(walk)):
            for name in pattern.names(walk.look(folder, pattern.name)):
                path = os.path.join(folder, name)
                if os.path.isfile(path):
                    found.setdefault(os.path.realpath(path), path)
    return list(found.values())
