"""A file's clock: the running maximum of the timestamps that can be trusted."""

import msgspec

from monitor.logs.events import SECOND
from monitor.logs.times import DAY, HOUR, MINUTE

__all__ = ["STEP", "Clock", "is_ahead", "is_impossible"]

STEP = HOUR
"""A longer step forward is a jump, which the next line may take back."""
_AHEAD = MINUTE
_FAR_AHEAD = 26 * HOUR
"""No wrong time zone can put a timestamp further ahead than this."""
_LONG = 30 * DAY
_UNSET = 315_532_800 * SECOND
"""A timestamp before 1980 comes from a clock that was never set."""


def is_ahead(time: int, now: int) -> bool:
    """Whether `time` is further in the future than two clocks ordinarily differ."""
    return time > now + _AHEAD


def is_impossible(time: int, now: int) -> bool:
    """Whether a timestamp is wrong whatever the lines around it say."""
    return not _UNSET <= time <= now + _FAR_AHEAD


class Clock(msgspec.Struct, omit_defaults=True):
    """Moves forward at once by small steps. A jump is held in doubt until the next timestamp."""

    time: int | None = None
    doubted: int | None = None
    lent: bool = False
    """The doubted instant has been given out as activity, for want of a next line."""

    def resolve(self, following: int) -> bool:
        """End the doubt, given the next timestamp. True if the doubted one stands."""
        assert self.doubted is not None
        if self.time is None:
            stands = -STEP <= following - self.doubted <= _LONG
        else:
            stands = following >= self.doubted - min(STEP, (self.doubted - self.time) // 2)
        if stands:
            self.time = self.doubted
        self.doubted, self.lent = None, False
        return stands

    def offer(self, time: int, now: int) -> bool:
        """Take a possible timestamp, when no other is in doubt. False if this one now is."""
        if self.time is None:
            # An old first line may be a stray from before the clock was set.
            plain = now - _LONG <= time <= now + _AHEAD
        elif time > now + _AHEAD:
            plain = self.time > now + _AHEAD and time - self.time <= STEP
        else:
            plain = time - self.time <= STEP or time >= now - _AHEAD
        if not plain:
            self.doubted = time
            return False
        if self.time is None or time > self.time:
            self.time = time
        return True

    def lend(self, now: int) -> bool:
        """With no next line in sight, let an ordinary quiet spell count. True if it newly does."""
        if self.lent or self.doubted is None or self.time is None:
            return False
        self.lent = self.doubted - self.time <= _LONG and not is_ahead(self.doubted, now)
        return self.lent

    def takes_plainly(self, low: int, high: int, now: int) -> bool:
        """Whether times in this range would all pass unremarked, in any order."""
        return (
            self.time is not None
            and self.doubted is None
            and low >= max(_UNSET, high - STEP, self.time - STEP)
            and high <= self.time + STEP
            and high <= now + (_FAR_AHEAD if is_ahead(self.time, now) else _AHEAD)
        )
