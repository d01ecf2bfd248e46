"""Real journal files, written by systemd-journal-remote with no running systemd."""

import os
import shutil
import struct
import subprocess
from collections.abc import Iterable, Mapping
from pathlib import Path

from benchmarks.processes import require

__all__ = ["Journal", "entry"]

Fields = Mapping[str, str | bytes]


def entry(time: int, message: str | bytes, **fields: str) -> Fields:
    """What shop.service wrote at an instant. An empty value takes a field away."""
    usual = {"_SYSTEMD_UNIT": "shop.service", "SYSLOG_IDENTIFIER": "shop", "_COMM": "shop"}
    rest = usual | {"_PID": "700", "PRIORITY": "6", "_HOSTNAME": "rig"} | fields
    return {
        "__REALTIME_TIMESTAMP": str(time),
        "__MONOTONIC_TIMESTAMP": str(time - 10**15),
        "_BOOT_ID": "a" * 32,
        **{name: value for name, value in rest.items() if value},
        "MESSAGE": message,
    }


class Journal:
    """A folder of journal files, of which one is written to."""

    def __init__(self, folder: Path, name: str = "system") -> None:
        folder.mkdir(exist_ok=True)
        self.folder, self._path = folder, folder / f"{name}.journal"
        self._renamed = 0

    def write(self, entries: Iterable[Fields]) -> None:
        path = os.pathsep.join((os.environ.get("PATH", ""), "/lib/systemd"))
        program = shutil.which("systemd-journal-remote", path=path)
        require(program, "systemd-journal-remote is not installed")
        export = b"".join(_exported(fields) for fields in entries)
        command = [str(program), "--output", str(self._path), "-"]
        subprocess.run(command, input=export, check=True, capture_output=True)

    def rotate(self, time: int) -> None:
        """Fills the table of field names, so that the writer archives the file."""
        names = {f"FIELD_{number}": "x" for number in range(260)}
        self.write(entry(time, "-", _SYSTEMD_UNIT="other.service", **each) for each in (names, {}))

    def set_aside(self) -> Path:
        """Renames the file, so that the next write starts one that does not carry on from it."""
        self._renamed += 1
        return self._path.rename(self._path.with_stem(f"{self._path.stem}@{self._renamed:04}"))


def _exported(fields: Fields) -> bytes:
    parts = []
    for name, value in fields.items():
        data = value.encode() if isinstance(value, str) else value
        framing = b"\n" + struct.pack("<Q", len(data)) if name == "MESSAGE" else b"="
        parts.append(name.encode() + framing + data + b"\n")
    return b"".join(parts) + b"\n"
