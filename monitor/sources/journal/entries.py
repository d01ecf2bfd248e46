"""Picks out the journal's entries about a unit, and gives them as lines for the parser."""

import os
import re
import shutil
import subprocess
from collections.abc import Generator, Sequence
from fnmatch import fnmatchcase
from typing import Any

import msgspec

from monitor.domain.errors import RelmonError
from monitor.domain.words import plain
from monitor.logs.lines import strip_colour
from monitor.sources.files.discovery.patterns import is_glob
from monitor.sources.journal.headers import JournalFile

__all__ = ["SUPPRESSED", "Entry", "Selector", "entries_of", "line_of", "unit_name"]

Entry = dict[str, Any]

SUPPRESSED = "a596d6fe7bfa4994828e72309e95d61e"
"""The MESSAGE_ID with which journald says that its rate limit dropped messages."""

_OWN = ("_SYSTEMD_USER_UNIT", "_SYSTEMD_UNIT")
_ABOUT = ("COREDUMP_USER_UNIT", "COREDUMP_UNIT", "USER_UNIT", "UNIT", "OBJECT_SYSTEMD_UNIT")
_PASSED_ON = (
    *("__REALTIME_TIMESTAMP", "PRIORITY", "_HOSTNAME", "SYSLOG_IDENTIFIER", "_PID"),
    *("_TRANSPORT", "MESSAGE_ID", "MESSAGE"),
)
_FIELDS = ",".join((*_OWN, *_ABOUT, *_PASSED_ON[1:], "_COMM"))
_SUFFIX = re.compile(r"\.(?:service|scope|socket|timer|mount|path|slice|target|swap)$")
_OUT_OF_MEMORY = re.compile(r"oom-kill:.*task_memcg=([^,]+),task=(.*),pid=(\d+)")
_PROCESS = re.compile(
    r"(?:traps: )?(?P<name>.{1,16}?)\[(?P<pid>\d+)\]:? "
    r"|.*Killed process (?P<killed>\d+) \((?P<victim>.{1,16}?)\)"
)
_PROCESSES = 256
_decode = msgspec.json.Decoder(Entry).decode


def unit_name(text: str) -> str:
    """As systemctl takes it: `shop` is `shop.service`."""
    return text if _SUFFIX.search(text) or is_glob(text) else f"{text}.service"


class Selector:
    """Knows a unit's own entries, and those of systemd and the kernel about it."""

    def __init__(self, pattern: str, taken: Sequence[str]) -> None:
        """Units that fit one of `taken` are read by another selector."""
        self._pattern, self._taken = pattern, taken
        self._fitting: dict[str, bool] = {}

    @property
    def matches(self) -> list[str]:
        """What journalctl can filter by. Its `--unit` would leave out the kernel."""
        terms = [f"{field}={self._pattern}" for field in (*_OWN, *_ABOUT)]
        either = [word for term in terms for word in (term, "+")]
        return [] if is_glob(self._pattern) else [*either, "_TRANSPORT=kernel"]

    def unit_of(self, entry: Entry, processes: dict[str, tuple[str, str]]) -> str | None:
        """`processes` holds the unit and name of recent process ids, and is kept up to date."""
        if entry.get("_TRANSPORT") == "kernel":
            return self._named_by_kernel(_text(entry.get("MESSAGE")), processes)
        for field in _OWN:
            if field in entry and self._fits(unit := _text(entry[field])):
                _remember(processes, _text(entry.get("_PID")), unit, _text(entry.get("_COMM")))
                return unit
        return next(filter(self._fits, (_text(entry[f]) for f in _ABOUT if f in entry)), None)

    def _named_by_kernel(self, message: str, processes: dict[str, tuple[str, str]]) -> str | None:
        if found := _OUT_OF_MEMORY.match(message):
            unit = next(filter(self._fits, found[1].split("/")), None)
            processes.pop(found[3], None)
            if unit:
                _remember(processes, found[3], unit, found[2])
            return unit
        if not (found := _PROCESS.match(message)):
            return None
        name = found["name"] or found["victim"]
        unit, known_as = processes.get(found["pid"] or found["killed"], (None, ""))
        if unit and known_as in ("", name):
            return unit
        # A process that never logged is still known if it has its unit's name.
        return self._pattern if self._pattern == f"{name}.service" else None

    def _fits(self, unit: str) -> bool:
        if unit not in self._fitting:
            if len(self._fitting) > 10_000:
                self._fitting.clear()
            self._fitting[unit] = fnmatchcase(unit, self._pattern) and not any(
                fnmatchcase(unit, other) for other in self._taken
            )
        return self._fitting[unit]


def line_of(entry: Entry) -> bytes:
    """The fields that matter, as text and in a fixed order. journalctl's own order is random."""
    fields = {field: _text(entry[field]) for field in _PASSED_ON if field in entry}
    return msgspec.json.encode(fields) + b"\n"


def entries_of(
    files: Sequence[JournalFile], cursor: str | None, matches: Sequence[str]
) -> Generator[Entry, None, None]:
    """The entries after a cursor, which need not be in these files any more."""
    if not (program := shutil.which("journalctl")):
        raise RelmonError("journalctl is not installed. Install systemd to read a journal.")
    command = [program, "--no-pager", "--quiet", "--all", "--output=json"]
    command += [f"--output-fields={_FIELDS}"]
    command += [f"--file=/proc/self/fd/{file.descriptor}" for file in files]
    # --after-cursor skips an entry even when the cursor's own is gone.
    command += [f"--cursor={cursor}"] if cursor else []
    with (
        open(os.memfd_create("errors"), "w+b") as errors,
        subprocess.Popen(
            [*command, "--", *matches],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=errors,
            pass_fds=[file.descriptor for file in files],
        ) as process,
    ):
        assert process.stdout
        try:
            entries = (_entry(line) for line in process.stdout if line.endswith(b"\n"))
            first = next(entries, None)
            if first and not (cursor and _identity(first["__CURSOR"]) == _identity(cursor)):
                yield first
            yield from entries
        except BaseException:
            process.kill()
            raise
        if process.wait():
            errors.seek(0)
            raise RelmonError(
                f"journalctl cannot read {files[0].path} or a file beside it: "
                f"{plain(errors.read(1000).decode(errors='replace').strip())}. "
                "Find the damaged file with `journalctl --verify`, and remove it."
            )


def _identity(cursor: str) -> str:
    """A cursor without its numbering, which changes when journald moves /run's entries to /var."""
    return cursor.split(";", 2)[2]


def _entry(line: bytes) -> Entry:
    try:
        return _decode(line)
    except (UnicodeError, msgspec.DecodeError):
        return _decode(line.decode(errors="replace"))


def _text(value: object) -> str:
    """A field with control characters comes as bytes, and a repeated one as a list of values."""
    if isinstance(value, str):
        return value
    if not isinstance(value, list) or not value:
        return ""
    if isinstance(value[0], int):
        return strip_colour(bytes(value)).decode(errors="replace")
    return _text(value[0])


def _remember(processes: dict[str, tuple[str, str]], pid: str, unit: str, name: str) -> None:
    processes.pop(pid, None)
    processes[pid] = unit, name
    if len(processes) > _PROCESSES:
        del processes[next(iter(processes))]
