"""The journal's files, by their headers: what has grown, and what has been vacuumed away.

The layout is that of https://systemd.io/JOURNAL_FILE_FORMAT/, whose fields never move.
"""

import glob
import os
import re
import struct
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from monitor.domain.errors import RelmonError

__all__ = ["JournalFile", "open_journals", "read_header"]

_SYSTEM = ("/run/log/journal", "/var/log/journal")
_MACHINE_ID = Path("/etc/machine-id")
_HEADER = struct.Struct("<8s8xB7x16s32x16sQQ48xQQQ8xQ")
_SIGNATURE = b"LPKSHHRH"
_ARCHIVED = 2
_JOURNALD_NAME = re.compile(r"(?:system|user-\d+)[@.]")
_REMOTE_NAME = re.compile(r"remote-(.+?)(?:@.*)?\.journal~?")


class JournalFile(NamedTuple):
    path: str
    descriptor: int
    id: str
    """Stays the same when the file is renamed or copied."""
    series: str
    """Names the numbering of its entries, which the file that succeeds it carries on."""
    entries: int
    last: int
    first: int
    began: int
    archived: bool
    """Nothing more will be written to it."""

    @property
    def host(self) -> str | None:
        """The sender, if systemd-journal-remote keeps a file for each."""
        found = _REMOTE_NAME.fullmatch(os.path.basename(self.path))
        return found and found[1]

    @property
    def writer(self) -> str:
        """The files of one writer are in one order, so one cursor serves them all."""
        folder, name = os.path.split(self.path)
        return os.path.basename(folder) if _JOURNALD_NAME.match(name) else self.series


def open_journals(folder: str | None, stack: ExitStack) -> list[JournalFile]:
    """The files in a folder and its subfolders, or the system's, oldest first.

    They stay open until `stack` closes, so that rotation cannot take them away in mid-pass.
    """
    roots = [folder] if folder else _system_folders()
    if not roots:
        raise RelmonError("This machine has no systemd journal. Set journal_dir, or use `logs`.")
    try:
        paths = _paths(roots)
        while True:
            files = [file for path in paths if (file := _open(path, stack))]
            # A file that was renamed meanwhile would seem to be gone.
            before, paths = paths, _paths(roots)
            if paths == before:
                break
    except PermissionError as error:
        raise RelmonError(
            f"Cannot read {error.filename}: permission denied. Add the user that runs relmon to "
            "the group systemd-journal, or to the group of these files."
        ) from None
    except OSError as error:
        raise RelmonError(
            f"Cannot read the journal in {error.filename or roots[0]}: {error.strerror}. "
            "Check journal_dir."
        ) from None
    fullest = {file.id: file for file in sorted(files, key=lambda file: file.entries)}
    return sorted(fullest.values(), key=lambda file: (file.began, file.first))


def _system_folders() -> list[str]:
    """This machine's, with its namespaces. Those beside them are containers' and other hosts'."""
    try:
        machine = _MACHINE_ID.read_text().strip()
    except OSError:
        machine = ""
    return [path for root in _SYSTEM for path in glob.glob(f"{root}/{machine or '?' * 32}*")]


def _paths(roots: list[str]) -> list[str]:
    def within(folder: str, depth: int) -> Iterator[str]:
        for entry in list(os.scandir(folder)):
            if entry.name.endswith((".journal", ".journal~")) and entry.is_file():
                yield entry.path
            elif depth and entry.is_dir() and entry.name != "lost+found":
                yield from within(entry.path, depth - 1)

    return sorted(path for root in roots for path in within(root, 1))


def _open(path: str, stack: ExitStack) -> JournalFile | None:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        return None
    stack.callback(os.close, descriptor)
    return read_header(path, descriptor)


def read_header(path: str, descriptor: int) -> JournalFile | None:
    """None for a file that holds nothing that journalctl would read."""
    header = os.pread(descriptor, _HEADER.size, 0).ljust(_HEADER.size, b"\0")
    signature, state, id_, series, start, length, *numbers = _HEADER.unpack(header)
    entries, last, first, began = numbers
    # journald sets a file aside under a name with ~ if it was not closed in good order.
    dirty = path.endswith("~")
    if signature == _SIGNATURE and start + length <= os.fstat(descriptor).st_size:
        archived = dirty or state == _ARCHIVED
        return JournalFile(
            path, descriptor, id_.hex(), series.hex(), entries, last, first, began, archived
        )
    if dirty or not any(header):
        return None
    raise RelmonError(
        f"{path} is cut short, or is no journal file. Replace it with a whole copy, or remove it."
    )
