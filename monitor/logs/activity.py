"""What lines show apart from failures: when a log was busy, with how much work, and how varied."""

from collections.abc import Iterable

from monitor.domain.events import Batch, Span, Traffic, Work
from monitor.domain.instants import MINUTE, SECOND

__all__ = ["SHAPES", "SHAPE_BYTES", "SHAPE_LETTERS", "Activity", "shape_of"]

SHAPES = 62
SHAPE_BYTES = 192
SHAPE_LETTERS = range(ord("g"), ord("z") + 1)
"""The letters that no number or hexadecimal id holds."""
_OTHERS = bytes(byte for byte in range(256) if byte not in SHAPE_LETTERS)


def shape_of(line: bytes) -> int:
    """One bit, which is the same for lines that differ only in their numbers."""
    return 1 << sum(line[:SHAPE_BYTES].translate(None, _OTHERS)) % SHAPES


class Activity:
    """Gathers a batch's spans, work and traffic."""

    def __init__(self, gap: int | None) -> None:
        self.gap = gap
        self.unwatched: list[Span] = []
        self._spans: list[list[int]] = []
        self._work: dict[int, int] = {}
        self._traffic: dict[int, list[int]] = {}

    def mark(self, start: int, end: int) -> None:
        """Note activity from `start` to `end`."""
        if self.gap is None:
            return
        if self._spans and self._spans[-1][0] <= start <= self._spans[-1][1] + self.gap:
            self._spans[-1][1] = max(end, self._spans[-1][1])
        else:
            self._spans.append([start, end])

    def add_work(self, amounts: Iterable[tuple[int, int]]) -> None:
        """Credit amounts of work, each to the second of its instant."""
        work = self._work
        for time, amount in amounts:
            second = time - time % SECOND
            work[second] = work.get(second, 0) + amount

    def add_traffic(self, time: int, lines: int, shapes: int) -> None:
        """Count lines in the minute of `time`."""
        minute = self._traffic.setdefault(time - time % MINUTE, [0, 0])
        minute[0] += lines
        minute[1] |= shapes

    def drain(self, batch: Batch) -> None:
        """Hand over what was gathered."""
        batch.spans = [Span(*span) for span in self._spans]
        batch.work = [Work(*each) for each in sorted(self._work.items())]
        batch.traffic = [Traffic(minute, *each) for minute, each in sorted(self._traffic.items())]
        batch.unwatched = self.unwatched
        self.unwatched, self._spans, self._work, self._traffic = [], [], {}, {}
