"""Sorted spans of instants."""

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter

from monitor.domain.events import Span
from monitor.domain.instants import DAWN, NEVER

__all__ = ["Lane", "joined"]


def joined(spans: Iterable[tuple[int, int]], gap: int) -> list[tuple[int, int]]:
    """The spans in order, with those that are at most `gap` apart made one."""
    result: list[tuple[int, int]] = []
    reach = DAWN - gap - 1
    for start, end in sorted(spans):
        if start - reach > gap:
            result.append((start, reach := end))
        elif end > reach:
            result[-1] = result[-1][0], (reach := end)
    return result


class Lane:
    """Spans that are more than `gap` apart.

    >>> lane = Lane(gap=1)
    >>> lane.add(lane.lacking([(0, 2), (7, 9), (3, 4)]))
    >>> lane.extent(1, 8), lane.covered(1, 8)
    (Span(start=1, end=8), 4)
    """

    def __init__(self, gap: int) -> None:
        self._gap = gap
        self.starts, self.ends = array("q"), array("q")

    def __len__(self) -> int:
        return len(self.starts)

    def lacking(self, spans: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
        """The spans, joined, less those that the lane holds already."""
        found = joined(spans, self._gap)
        if not found or not self.ends or found[0][0] > self.ends[-1]:
            return found
        return [span for span in found if not self.holds(*span)]

    def add(self, fresh: Sequence[tuple[int, int]]) -> None:
        """Takes what `lacking` gave, if it gave anything."""
        low = bisect_left(self.ends, fresh[0][0] - self._gap)
        high = bisect_right(self.starts, fresh[-1][1] + self._gap)
        old = zip(self.starts[low:high], self.ends[low:high], strict=True)
        spans = joined([*old, *fresh], self._gap) if low < high else fresh
        self.starts[low:high] = array("q", map(itemgetter(0), spans))
        self.ends[low:high] = array("q", map(itemgetter(1), spans))

    def holds(self, start: int, end: int) -> bool:
        index = bisect_right(self.starts, start)
        return index > 0 and self.ends[index - 1] >= end

    def extent(self, since: int, until: int = NEVER) -> Span | None:
        """The first and last instants in [since, until), if there are any."""
        low, high = bisect_left(self.ends, since), bisect_left(self.starts, until)
        if low >= high:
            return None
        return Span(max(self.starts[low], since), min(self.ends[high - 1], until))

    def within(self, start: int, end: int) -> Iterator[Span]:
        """The parts of spans that lie in [start, end]."""
        for index in range(bisect_left(self.ends, start), bisect_right(self.starts, end)):
            yield Span(max(self.starts[index], start), min(self.ends[index], end))

    def covered(self, start: int, end: int) -> int:
        starts, ends = self.starts, self.ends
        low, high = bisect_left(ends, start), bisect_right(starts, end)
        if low >= high:
            return 0
        outside = max(0, start - starts[low]) + max(0, ends[high - 1] - end)
        return sum(ends[low:high]) - sum(starts[low:high]) - outside
