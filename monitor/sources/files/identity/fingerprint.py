"""Checksums by which the bytes already read are recognised under any name."""

from zlib import crc32

import msgspec

__all__ = ["OPENING", "TAIL", "Fingerprint"]

OPENING = 64 * 1024
"""How much of a file's beginning identifies it. It must outlast any fixed banner."""
TAIL = 4096
"""How much is checked just before the read position."""


class Fingerprint(msgspec.Struct, array_like=True):
    """Describes the first `length` bytes of a log, without holding any of its text."""

    length: int = 0
    opening: int = 0
    """The checksum of the first `OPENING` bytes, or of all if there are fewer."""
    marks: list[tuple[int, int]] = []
    """Positions of line ends in the opening, each with the checksum up to it: every line at
    first, then about 3% apart. They recognise a copy that is shorter than what was read."""
    tail: int = 0
    """The checksum of the last `TAIL` bytes."""

    def extend(self, before: bytes, data: bytes) -> None:
        """Take in `data`. `before` is the `TAIL` bytes that precede it."""
        if self.length < OPENING:
            self._mark(data[: OPENING - self.length])
        self.tail = crc32((before + data[-TAIL:])[-TAIL:])
        self.length += len(data)

    def skip_to(self, length: int, tail: bytes) -> None:
        """Jump ahead from the end of the opening. `tail` is the `TAIL` bytes before `length`."""
        self.length, self.tail = length, crc32(tail)

    def _mark(self, data: bytes) -> None:
        done = 0
        while True:
            last = self.marks[-1][0] if self.marks else 0
            end = (
                data.find(b"\n", max(done, _next_mark_from(last, len(self.marks)) - self.length))
                + 1
            )
            if not end:
                break
            self.opening = crc32(data[done:end], self.opening)
            self.marks.append((self.length + end, self.opening))
            done = end
        self.opening = crc32(data[done:], self.opening)

    def covers(self, opening: bytes) -> bool:
        """Whether a file's opening holds the whole of this one."""
        size = min(self.length, OPENING)
        return (
            len(opening) >= size and self.agrees(opening) and crc32(opening[:size]) == self.opening
        )

    def agrees(self, opening: bytes) -> bool:
        """Whether a file's opening, however short, fits every mark that it reaches."""
        done = checksum = passed = 0
        for position, expected in self.marks:
            if position > len(opening):
                break
            checksum = crc32(opening[done:position], checksum)
            if checksum != expected:
                return False
            done, passed = position, passed + 1
        # A line end that would have been marked, and was not, is a difference too.
        return opening.find(b"\n", _next_mark_from(done, passed), min(self.length, OPENING)) < 0

    def ends_with(self, before: bytes) -> bool:
        """Whether these are the bytes that were last read."""
        return len(before) == min(self.length, TAIL) and crc32(before) == self.tail


def _next_mark_from(position: int, count: int) -> int:
    """Where to seek the next line end, after `count` marks of which the last is at `position`."""
    return position if count < 32 else position + position // 32
