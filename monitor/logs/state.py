"""Everything that reading a file remembers from one line to the next."""

import msgspec
from msgspec import Struct, field

from monitor.logs.timestamps.calendar import Calendar
from monitor.logs.timestamps.clock import Clock
from monitor.logs.timestamps.finding import Style

__all__ = ["Record", "State", "Tally", "Waiting", "copy_of"]

_EXAMPLE_CHARS = 120


class Tally(Struct, omit_defaults=True):
    """How often something has happened, and where first."""

    count: int = 0
    number: int = 0
    example: str = ""

    def add(self, number: int, line: str) -> None:
        """Count the line of this number."""
        if not self.count:
            self.number, self.example = number, line[:_EXAMPLE_CHARS]
        self.count += 1


class Waiting(Struct, omit_defaults=True):
    """A match or a build's start whose time is not known yet."""

    line: str
    text: str
    """The message, or the name of the build."""
    resolution: int
    is_build: bool = False
    ambiguous: str | None = None
    """Its timestamp, to be read once the order of day and month is known."""
    repeats: int = 1
    marks: int = 0


class Record(Struct, omit_defaults=True):
    """The record that further lines may belong to."""

    first_line: str | None = None
    """Kept only while `ignore` may need it."""
    time: int | None = None
    """None if it has no time, or none that can be trusted yet."""
    resolution: int = 0
    stamped: bool = False
    levelled: bool = False
    matched: bool = False
    source: str = ""
    written: int | None = None
    """Its timestamp as read, trusted or not."""
    ambiguous: str | None = None


class State(Struct, omit_defaults=True):
    """What has been learnt of a file, and what is still open."""

    style: Style = field(default_factory=Style)
    calendar: Calendar = field(default_factory=Calendar)
    clock: Clock = field(default_factory=Clock)
    record: Record = field(default_factory=Record)
    waiting: list[Waiting] = field(default_factory=list)
    lines: int = 0
    last_stamped: int = 0
    """The number of the last line that had a timestamp."""
    has_levels: bool = False
    doubted_line: Tally = field(default_factory=Tally)
    unread: Tally = field(default_factory=Tally)
    """Lines before the first timestamp."""
    unlevelled: Tally = field(default_factory=Tally)
    ambiguous: Tally = field(default_factory=Tally)
    untimed: Tally = field(default_factory=Tally)
    wild: Tally = field(default_factory=Tally)
    behind: Tally = field(default_factory=Tally)
    ahead: Tally = field(default_factory=Tally)
    cut: Tally = field(default_factory=Tally)
    timeouts: Tally = field(default_factory=Tally)
    slow_key: str = ""
    """The setting whose pattern ran out of time."""


def copy_of(state: State) -> State:
    """A copy that shares nothing with `state`."""
    return msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=State)
