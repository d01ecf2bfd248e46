"""Tells a pause in testing from a log's own rhythm.

A gap is judged by what came before it alone, so no later line changes a judgement, and the daemon
agrees with `analyze`.
"""

from typing import NamedTuple

from monitor.counting.lanes import Lane
from monitor.domain.instants import HOUR, MINUTE

__all__ = ["LONGEST_FIRST", "PauseRule"]

LONGEST_FIRST = 6 * HOUR

_SHORTEST = 4 * MINUTE
_BEAT = 5 * MINUTE
"""So much unbroken activity says as much about the rhythm as one gap does."""
_BEATS = 40
_ALIKE = 4
"""A gap is like another if it is at least this fraction of it."""
_OUTNUMBERED = 5
_SHIFT = 25 * MINUTE * HOUR
"""Activity times the gap after it: 25 minutes an hour is still a job, but 2 a day are a shift."""
_RESET_SLACK = 5 * MINUTE
"""Coarse stamps and slow clocks can put a new build's first line this far before the reset."""


class PauseRule(NamedTuple):
    """Which gaps between lines earn no test time. By default, all earn it."""

    idle_after: int | None = None
    auto: bool = False
    longest_first: int = LONGEST_FIRST
    """With `auto`, a longer gap is a pause unless the log has had one like it."""
    reset_at: int | None = None

    @property
    def shortest(self) -> int | None:
        """No gap up to this long is a pause, nor any at all if this is None."""
        if self.reset_at is not None:
            return 0
        return _SHORTEST if self.auto else self.idle_after

    def is_pause(self, lines: Lane, failing: Lane, index: int) -> bool:
        """Judges the gap before the span at `index`. `failing` holds the failures' instants."""
        start, end = lines.ends[index - 1], lines.starts[index]
        # A stray line of the old build must not earn the new one the time since it was written.
        if self.reset_at is not None and start < self.reset_at <= end + _RESET_SLACK:
            return True
        if not self.auto:
            return self.idle_after is not None and end - start > self.idle_after
        return end - start > _SHORTEST and self._breaks_rhythm(lines, failing, index)

    def _breaks_rhythm(self, lines: Lane, failing: Lane, index: int) -> bool:
        """Failures come at random, so only other lines can show that a log is usually busier."""
        starts, ends = lines.starts, lines.ends
        gap = starts[index] - ends[index - 1]
        beat = min(_BEAT, gap / 12)
        enough = max(_BEATS / (_OUTNUMBERED + 1), _BEATS / (1 + _SHIFT / (gap * beat)))
        alike, shorter, busy, beats = 1, 0.0, 0.0, 0.0
        for earlier in range(index - 1, max(-1, index - 1 - 20 * _BEATS), -1):
            first, last = starts[earlier], ends[earlier]
            if last > first:
                first = max(first, last - round((_BEATS - beats) * beat))
                active = last - first - failing.covered(first, last)
                shorter, busy, beats = shorter + active / beat, busy + active, beats + active / beat
            if not earlier or beats >= _BEATS - 1e-3 or alike > enough + 1:
                break
            other = starts[earlier] - ends[earlier - 1]
            if other * _ALIKE >= gap:
                alike, beats = alike + 1, beats + 1
            elif failing.holds(starts[earlier], starts[earlier]):
                beats += min(0.5, other / beat)
            else:
                weight = min(1.0, other / beat)
                shorter, beats = shorter + weight, beats + weight
                busy += other if other <= beat else 0
        if shorter > _OUTNUMBERED * alike or busy * gap > _SHIFT * alike:
            return True
        first_of_its_kind = alike == 1 and gap > self.longest_first
        return first_of_its_kind and not failing.holds(starts[index], starts[index])
