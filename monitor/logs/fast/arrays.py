"""A block of lines as numpy arrays."""

import re

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "OPENING",
    "Census",
    "Flags",
    "Lines",
    "Offsets",
    "Window",
    "Words",
    "byte_class",
    "passed",
    "sparse_offsets",
    "within",
]

Offsets = NDArray[np.int64]
Flags = NDArray[np.bool_]
Words = NDArray[np.uint64]

OPENING = 16_384
"""What is common in a block shows in so many of its first bytes."""
_ONLY_BIT = np.array(
    [byte.bit_length() - 1 if byte.bit_count() == 1 else -1 for byte in range(256)]
)


def sparse_offsets(flags: Flags) -> Offsets:
    """`np.flatnonzero`, in half the time when no two set flags are close together."""
    packed = np.packbits(flags, bitorder="little")
    groups = np.flatnonzero(packed != 0)
    bits = _ONLY_BIT.take(packed.take(groups))
    return np.flatnonzero(flags) if (bits < 0).any() else 8 * groups + bits


def byte_class(pattern: bytes) -> Flags:
    """For each of the 256 bytes, whether it fits."""
    fits = re.compile(pattern).match
    return np.array([fits(bytes([byte])) is not None for byte in range(256)])


def passed(data: NDArray[np.uint8], offsets: Offsets, over: Flags, step: int = 1) -> Offsets:
    """From each offset on, the first byte that is not in a `byte_class`. A newline must not be."""
    offsets = offsets.copy()
    moving = np.flatnonzero(over.take(data.take(offsets)))
    while len(moving):
        offsets[moving] = reached = offsets.take(moving) + step
        moving = moving[over.take(data.take(reached))]
    return offsets


def within(size: int, starts: Offsets, ends: Offsets) -> Flags:
    """For each of so many places, whether it is in one of these sorted, separate ranges."""
    edges = np.empty(2 * len(starts) + 2, np.int64)
    edges[0], edges[1:-1:2], edges[2:-1:2], edges[-1] = 0, starts, ends, size
    inside = np.zeros(len(edges) - 1, np.bool_)
    inside[1::2] = True
    return np.repeat(inside, np.diff(edges))


class Census:
    """Counts the set flags before any place, at a fixed cost."""

    def __init__(self, flags: Flags) -> None:
        packed = np.packbits(flags, bitorder="little")
        self._words = np.append(packed, np.zeros(16 - len(packed) % 8, np.uint8)).view("<u8")
        counts = np.bitwise_count(self._words)
        self._totals = np.cumsum(counts, dtype=np.int64) - counts

    def before(self, places: Offsets) -> Offsets:
        words, lower = places >> 6, ~(-1 << (places & 63)).view(np.uint64)
        counts: Offsets = self._totals.take(words)
        counts += np.bitwise_count(self._words.take(words) & lower)
        return counts

    def between(self, starts: Offsets, ends: Offsets) -> Offsets:
        return self.before(ends) - self.before(starts)


class Window:
    """The bytes that follow each of many offsets. Fetching costs the same for 8 as for 64."""

    def __init__(self, block: bytes, offsets: Offsets, size: int) -> None:
        self._size = size + 8
        every = np.ndarray((max(0, len(block) - self._size),), f"V{self._size}", block, 0, (1,))
        self._rows = every[offsets]
        self._words: dict[int, Words] = {}

    def byte(self, at: int) -> NDArray[np.uint8]:
        """The byte `at` places after each offset."""
        return self._rows.view(np.uint8)[at :: self._size].copy()

    def word(self, at: int, size: int) -> Words:
        """Up to eight bytes from there, as one number."""
        if at not in self._words:
            shape = (len(self._rows),)
            self._words[at] = np.ndarray(shape, "<u8", self._rows, at, (self._size,)).copy()
        return self._words[at] if size >= 8 else self._words[at] & np.uint64((1 << 8 * size) - 1)

    def words(self, at: int, size: int) -> list[Words]:
        """Any number of bytes, eight at a time."""
        return [self.word(at + done, size - done) for done in range(0, size, 8)]

    def holds(self, text: bytes) -> Flags:
        """Whether `text` stands at each offset."""
        same = np.ones(len(self._rows), np.bool_)
        for index, word in enumerate(self.words(0, len(text))):
            same &= word == int.from_bytes(text[8 * index : 8 * index + 8], "little")
        return same

    def holds_but_for_digits(self, text: bytes) -> Flags:
        """The same, where any digit may stand for each of its own."""
        zeros = re.sub(rb"\d", b"0", text)
        highest = bytes(9 * (byte == ord("0")) for byte in zeros)
        same = np.ones(len(self._rows), np.bool_)
        for at in range(0, len(text), 8):
            same &= self.digits(at, zeros[at : at + 8], highest[at : at + 8])[1]
        return same

    def digits(self, at: int, zeros: bytes, highest: bytes) -> tuple[Words, Flags]:
        """Up to eight bytes as the values of digits, and whether none is over its `highest`.

        `zeros` has "0" for each digit. Any other byte of it is fixed, and its highest is 0.
        """
        values = self.word(at, len(zeros)) ^ _number(zeros)
        # A fixed byte is now 0 and a digit is its value. Any higher sets the top bit of this sum.
        over = values | values + _number(bytes(0x7F - each for each in highest))
        return values, over & _number(b"\x80" * 8) == 0


def _number(text: bytes) -> np.uint64:
    return np.uint64(int.from_bytes(text, "little"))


class Lines:
    """A block of newline-ended lines."""

    def __init__(self, block: bytes) -> None:
        self.block = block
        self.data = np.frombuffer(block, np.uint8)
        self.ends = sparse_offsets(self.data == ord("\n"))
        self.edges: Offsets = np.concatenate(([0], self.ends + 1))
        self.starts = self.edges[:-1]
        self.first = self.data.take(self.starts)
        self.indented: Flags = (self.first == ord("\t")) | (self.first == ord("\n"))
        """Or empty."""
        self.indented |= self.first == ord("\r")
        spaced = np.flatnonzero(self.first == ord(" "))
        self.indented[spaced] = self.data[self.starts[spaced] + 1] == ord(" ")

    def find(self, text: bytes) -> Offsets:
        """Where `text`, of two bytes or more, stands, short of the block's last bytes."""
        # Two of its bytes narrow the search enough to compare the whole at each place.
        near, far, room = len(text) // 3, len(text) - 1, len(self.data) - len(text) - 9
        pairs = self.data[near : near + room] == text[near]
        pairs &= self.data[far : far + room] == text[far]
        found = sparse_offsets(pairs)
        return found[Window(self.block, found, len(text)).holds(text)] if len(found) else found

    def holding(self, offsets: list[int]) -> Flags:
        """Whether each line has one of these."""
        found = np.zeros(len(self.ends), np.bool_)
        found[np.searchsorted(self.ends, offsets)] = True
        return found

    def first_of(self, found: Offsets, alone: bool = False) -> tuple[Offsets, Flags]:
        """Each line's first of these sorted offsets, and whether it has one (or just one)."""
        padded = np.concatenate((found, [len(self.data)] * 2))
        if len(found) == len(self.ends) and ((self.starts <= found) & (found < self.ends)).all():
            return found, np.ones(len(found), np.bool_)
        index = np.searchsorted(found, self.starts)
        has = padded[index] < self.ends
        return padded[index], has & (padded[index + 1] > self.ends) if alone else has
