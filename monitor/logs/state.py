"""Everything that reading a file remembers from one line to the next."""

import enum

import msgspec
from msgspec import Struct, field

from monitor.domain.events import Match
from monitor.logs.pieces import Pieces
from monitor.logs.timestamps.calendar import Calendar
from monitor.logs.timestamps.clock import Clock
from monitor.logs.timestamps.finding import Style

__all__ = ["Death", "Doubt", "Record", "Stage", "State", "Suspect", "Tally", "Waiting", "copy_of"]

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
    trace: str = ""


class Stage(enum.IntEnum):
    """How far a report of several lines has got, before it is known for a crash."""

    NONE = 0
    TRACEBACK = 1
    LOCATION = 2
    """Node has named a file and a line."""
    SOURCE = 3
    CARET = 4


class Record(Struct, omit_defaults=True):
    """A record that further lines may belong to."""

    first_line: str | None = None
    heading: str = ""
    """The start of its message."""
    rank: int | None = None
    """Of its program's own level."""
    source: str = ""
    number: int = 0
    """The line at which it began, or was last seen to be failing."""
    time: int | None = None
    """None if it has no time, or none that can be trusted yet."""
    resolution: int = 0
    stamped: bool = False
    written: int | None = None
    """Its timestamp as read, trusted or not."""
    ambiguous: str | None = None
    wrapped_as_error: bool = False
    failed: bool = False
    """The default rule takes it for a failure, whether or not the user's patterns do."""
    matched: bool = False
    crashed: bool = False
    responded: bool = False
    """It tells of a response with a 5xx status."""
    grows: bool = False
    """Its further lines go to the latest match."""
    noted: bool = False
    """The safety net has seen to it."""
    aside: Waiting | None = None
    """What to report as uncounted, unless a later line makes the record a match."""
    stage: Stage = Stage.NONE
    gathered: str = ""
    """The lines of that report."""
    tracebacks: int = 0
    chained: bool = False


class Death(Struct, omit_defaults=True):
    """The last crash, of which more lines may yet tell."""

    tellers: list[str]
    time: int | None
    """None until a line with a time follows it."""
    last_stamped: int
    dies: bool


class Suspect(Struct, omit_defaults=True):
    """A traceback under a warning. The next record shows whether the program lived on."""

    event: Waiting
    record: Record
    likely: bool


class Doubt(Struct, omit_defaults=True):
    """One program's recent records that had no level."""

    since: int
    last: int
    score: int = 0
    blind: bool = False
    lines: Tally = field(default_factory=Tally)


class State(Struct, omit_defaults=True):
    """What has been learnt of a file, and what is still open."""

    style: Style = field(default_factory=Style)
    calendar: Calendar = field(default_factory=Calendar)
    clock: Clock = field(default_factory=Clock)
    pieces: Pieces = field(default_factory=Pieces)
    record: Record = field(default_factory=Record)
    parked: dict[str, Record] = {}
    """The records of other sources, whose lines may come between one another."""
    waiting: list[Waiting] = field(default_factory=list)
    latest: Match | None = None
    """The last match, once it has been given out and while it may grow."""
    death: Death | None = None
    suspect: Suspect | None = None
    lines: int = 0
    last_stamped: int = 0
    """The number of the last line that had a timestamp."""
    prefixed: bool = False
    """That line named its source."""
    arrived: int | None = None
    """When lines were last read, where that is their time."""
    has_levels: bool = False
    doubts: dict[str, Doubt] = {}
    explained: list[str] = []
    """Programs with no levels, whose failures `also_match` has been seen to fit."""
    strays: int = 0
    """The weight of the lines since the last timestamp that look as if they should have one."""
    stray: Tally = field(default_factory=Tally)
    lost_track: bool = False
    """Since then the program has crashed more than once, at times that are not known."""
    mixed: int = 0
    """How often records with a level and no time have been followed by one with a time."""
    lapses: Tally = field(default_factory=Tally)
    """The first lines of past stretches that were not understood."""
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
    broken: Tally = field(default_factory=Tally)
    """Lines of many records that could not be taken apart."""
    timeouts: Tally = field(default_factory=Tally)
    slow_key: str = ""
    """The setting whose pattern ran out of time."""


def copy_of(state: State) -> State:
    """A copy that shares nothing with `state`."""
    return msgspec.msgpack.decode(msgspec.msgpack.encode(state), type=State)
