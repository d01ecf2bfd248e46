"""Notices when test time rests on a few long gaps between lines."""

from msgspec import Struct

from monitor.counting.exposure import Exposure
from monitor.domain.events import Span
from monitor.domain.instants import DAWN, MINUTE

__all__ = ["FEW", "LongGaps"]

FEW = 3


class LongGaps(Struct):
    """The longest gaps that earned time, longest first. No split into advances changes it."""

    longest: list[Span] = []
    sound_at: int = DAWN
    """The latest instant at which the test time did not rest on them."""
    total: int = 0
    """Their length together."""

    def follow(self, exposure: Exposure, enough: float) -> None:
        """Call this after each advance. With `enough` other time, the gaps are not needed."""
        longest = self.longest
        floor = longest[-1].end - longest[-1].start if len(longest) == FEW else MINUTE
        for gap in exposure.gaps(floor):
            if len(longest) < FEW or gap.end - gap.start > longest[-1].end - longest[-1].start:
                self._look(gap.start, exposure.gross_at(gap.start), enough)
                longest.append(gap)
                longest.sort(key=lambda each: each.start - each.end)
                del longest[FEW:]
                self.total = sum(end - start for start, end in longest)
        self._look(exposure.state.position, sum(exposure.state.readings.values()), enough)

    def _look(self, instant: int, gross: int, enough: float) -> None:
        total = self.total
        if not total or gross - total >= min(total, enough):
            self.sound_at = instant
