"""A file's clock: the running maximum of the timestamps that can be trusted."""

import enum

import msgspec

from monitor.domain.instants import DAY, HOUR, MINUTE, SECOND

__all__ = ["STEP", "Clock", "Ruling", "is_impossible"]

STEP = HOUR
"""A longer step forward is a jump, which the next line may take back."""
_AHEAD = MINUTE
_FAR_AHEAD = 26 * HOUR
"""No wrong time zone can put a timestamp further ahead than this."""
_LONG = 30 * DAY
_UNSET = 315_532_800 * SECOND
"""A timestamp before 1980 comes from a clock that was never set."""


def _is_ahead(time: int, now: int) -> bool:
    """Whether `time` is further in the future than two clocks ordinarily differ."""
    return time > now + _AHEAD


def is_impossible(time: int, now: int) -> bool:
    """Whether a timestamp is wrong whatever the lines around it say."""
    return not _UNSET <= time <= now + _FAR_AHEAD


class Ruling(enum.Enum):
    """What the next timestamp shows of a jump."""

    STANDS = enum.auto()
    OUT_OF_ORDER = enum.auto()
    """Likely true, in a sparse log, but too unsure to earn test time."""
    WILD = enum.auto()


class Clock(msgspec.Struct, omit_defaults=True):
    """Moves forward at once by small steps. A jump is held in doubt until the next timestamp."""

    time: int | None = None
    doubted: int | None = None
    ahead: bool = False
    """The doubted instant was in the future when it was read."""
    lent: bool = False
    """The doubted instant has been given out as activity, for want of a next line."""

    @property
    def leaps(self) -> bool:
        """Whether the jump in doubt is too long to count until a next line agrees."""
        if self.time is None or self.doubted is None or self.ahead:
            return False
        return self.doubted - self.time > _LONG

    def resolve(self, following: int) -> Ruling:
        """End the doubt, given the next timestamp."""
        assert self.doubted is not None
        back = self.doubted - following
        if self.time is None:
            stands = -_LONG <= back <= (STEP if self.ahead else _FAR_AHEAD)
            ruling = Ruling.STANDS if stands else Ruling.WILD
        else:
            jump = self.doubted - self.time
            modest = jump <= _FAR_AHEAD and not self.ahead
            if back <= min(jump // 2, _FAR_AHEAD if modest else STEP):
                ruling = Ruling.STANDS
            elif modest and following > self.time + STEP:
                ruling = Ruling.OUT_OF_ORDER
            else:
                ruling = Ruling.WILD
        if ruling is Ruling.STANDS:
            self.time = self.doubted
        self.doubted, self.ahead, self.lent = None, False, False
        return ruling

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
            self.doubted, self.ahead = time, _is_ahead(time, now)
            return False
        if self.time is None or time > self.time:
            self.time = time
        return True

    @property
    def may_lend(self) -> bool:
        """Whether the doubt is over an ordinary quiet spell, which need not wait to count."""
        if self.lent or self.ahead or self.doubted is None or self.time is None:
            return False
        return self.doubted - self.time <= _LONG

    def takes_steps(self, low: int, high: int, now: int) -> bool:
        """Whether times in this range would all pass unremarked, if each is near the clock."""
        return (
            self.time is not None
            and self.doubted is None
            and low >= _UNSET
            and high <= now + (_FAR_AHEAD if _is_ahead(self.time, now) else _AHEAD)
        )

    def is_far_past(self, low: int, high: int, now: int) -> bool:
        """Whether times in this range would all be taken as over `STEP` late, and no more."""
        if self.time is None or self.doubted is not None:
            return False
        return low >= _UNSET and high < self.time - STEP and high <= now + _AHEAD
