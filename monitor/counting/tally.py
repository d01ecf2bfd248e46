"""Counts one build's stored matches. A build, the one before it and a control are counted alike."""

from collections.abc import Collection
from dataclasses import dataclass

from msgspec import Struct, field

from monitor.counting.counter import Counter, CounterState, Grouping
from monitor.counting.exposure import Activity, Exposure, ExposureState, TimeRules
from monitor.counting.servers import ServerNames
from monitor.counting.signatures import signature
from monitor.domain.events import DISTINCT, Match
from monitor.domain.instants import DAWN
from monitor.domain.marks import BARE, STARTS_BUILD, UNCOUNTED
from monitor.domain.patterns import Pattern, PatternTimeoutError

__all__ = ["CountingRules", "Tally", "TallyState", "fault_of"]


def fault_of(match: Match) -> str:
    return match.text if match.marks & BARE else signature(match.text, match.trace)


@dataclass(frozen=True)
class CountingRules:
    """Lengths are in microseconds, or in units of work where they are of exposure."""

    time: TimeRules
    debounce: int
    grouping: Grouping | None
    counts_faults: bool
    servers: ServerNames
    start: int = DAWN
    ignore: Pattern | None = None
    waived: Collection[str] = ()

    def drops(self, match: Match) -> bool:
        """The reader has applied `ignore`; this applies a newer one to stored lines."""
        if match.time < self.start:
            return True
        try:
            worded = not match.marks & BARE
            return self.ignore is not None and worded and self.ignore.search(match.line)
        except PatternTimeoutError:
            return False


class TallyState(Struct):
    exposure: ExposureState
    counter: CounterState = field(default_factory=CounterState)
    waived_at: dict[str, int] = {}
    """A waived fault has a debounce window of its own, so that it hides no other."""
    faults: dict[str, tuple[int, int]] = {}
    """The failures and incidents of each fault, in a tally that `take` feeds."""


class Tally:
    def __init__(self, rules: CountingRules, activity: Activity, state: TallyState) -> None:
        self.rules, self.state = rules, state
        self.exposure = Exposure(activity, rules.time, state.exposure)
        self.counter = Counter(rules.debounce, self.exposure, state.counter, rules.grouping)

    def absorbs(self, file: str, until: int) -> bool:
        """Whether the file's matches up to this instant all belong to its last failure."""
        return not self.counter.admits(until, self.rules.servers.of(file))

    def screen(self, server: str, match: Match) -> str | None:
        """The signature, if the match is a failure or one occurrence of a waived fault."""
        rules, alone = self.rules, match.marks & DISTINCT
        if not (alone or self.counter.admits(match.time, server)) or rules.drops(match):
            return None
        fault = fault_of(match)
        if fault in rules.waived:
            key, waived_at = f"{server} {fault}", self.state.waived_at
            if not alone and match.time - waived_at.get(key, DAWN) < rules.debounce:
                return None
            waived_at[key] = match.time
        return fault

    def count(self, server: str, match: Match, *, repeat: bool) -> tuple[int | None, int | None]:
        """The failure's number and its incident's. First advance the exposure to the match."""
        alone = bool(match.marks & DISTINCT)
        counter = self.counter
        number = counter.count(match.time, server, match.resolution, repeat=repeat, alone=alone)
        return number, number and counter.group(server)

    def take(self, file: str, match: Match) -> bool:
        """Counts a match of a build that is only compared with. True if it is a failure."""
        if match.marks & (STARTS_BUILD | UNCOUNTED):
            return False
        server, faults = self.rules.servers.of(file), self.state.faults
        if (fault := self.screen(server, match)) is None or fault in self.rules.waived:
            return False
        self.exposure.advance(match.time)
        repeat = self.rules.counts_faults and fault in faults
        number, incident = self.count(server, match, repeat=repeat)
        failures, incidents = faults.get(fault, (0, 0))
        faults[fault] = failures + 1, incidents + bool(incident)
        return number is not None
