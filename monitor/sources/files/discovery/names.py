"""The names that rotation gives to the earlier generations of a log."""

import os
import re
from functools import lru_cache

__all__ = ["is_named_after", "live_name", "live_path", "unpacked"]

_PACKED = re.compile(r"\.(?:gz|bz2|xz|zst|lz4|zip|Z)\Z")
_DATE = r"(?:(?:(?:19|20)\d\d[-_.]?[01]\d|\d\d-\d\d-20\d\d)(?:[-_.T:]?\d)*Z?|\d{10})"
# app.log.1, app.log-20240101, app.log.2024-01-01_13, app.log.old
_AFTER = re.compile(rf"(.+?)(?:[-_.]{_DATE}|\.\d{{1,3}}|\.old|\.bak|\.backup)", re.DOTALL)
# app.1.log, app-2024-01-01.0.log. Not app-1.log, which is more often another server's log.
_WITHIN = re.compile(rf"(.+?)(?:[-_.]{_DATE}|\.\d{{1,3}})(\.[A-Za-z]+)", re.DOTALL)


def unpacked(name: str) -> str:
    """The name or path without the suffix that a compressor adds."""
    return _PACKED.sub("", name)


@lru_cache(maxsize=8192)
def live_name(name: str) -> str:
    """The log of which `name` would be a rotated copy, or `name` if it does not look like one."""
    plain = unpacked(name)
    found = _AFTER.fullmatch(plain) or _WITHIN.fullmatch(plain)
    return "".join(found.groups()) if found else plain


def live_path(path: str) -> str:
    """`live_name`, in the same folder."""
    folder, name = os.path.split(path)
    return os.path.join(folder, live_name(name))


def is_named_after(path: str, log: str) -> bool:
    """Whether the file's name begins as the log's does. Alone, that is too weak to go by."""
    stem = os.path.splitext(os.path.basename(log))[0]
    return os.path.basename(path).startswith((f"{stem}.", f"{stem}-", f"{stem}_"))
