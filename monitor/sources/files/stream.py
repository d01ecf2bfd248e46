"""What is remembered about one generation of a log, wherever its bytes have moved."""

import msgspec

from monitor.sources.files.identity.fingerprint import Fingerprint
from monitor.sources.files.logfile import Version

__all__ = ["Stream"]


class Stream(msgspec.Struct, eq=False, omit_defaults=True):
    """The bytes written to a log between two rotations, and how far they have been read."""

    number: int
    log: str
    """The path under which it was first followed."""
    path: str = ""
    """Where it was last seen, past any symbolic link."""
    inode: int = 0
    size: int = 0
    """The greatest uncompressed size that it is known to have reached."""
    start: int = 0
    """The NULs before this position are not part of it."""
    read: Fingerprint = msgspec.field(default_factory=Fingerprint)
    latest: bool = False
    """No other stream has been seen under the log's own name since this one was."""
    packed: bool = False
    finished: Version | None = None
    """The version of its file that has been read to the end."""
    parser: bytes | None = None
    unflushed: bool = False
    """The parser holds a last line that has no newline yet."""
    history: bool = False
    """Rotated away before following began: passed over, not read."""
    sealed: bool = False
    """History whose end could not be found cheaply, so nothing in it is ever read."""
    gone_at: int | None = None
    """Since when no file has held it."""

    @property
    def offset(self) -> int:
        return self.start + self.read.length
