"""What a build's own lines give as reasons to wait, whatever its test says."""

from collections.abc import Iterator

from msgspec import Struct, field

from monitor.counting.long_gaps import LongGaps
from monitor.counting.tally import Tally
from monitor.domain.events import LEFT_OUT, Match
from monitor.domain.instants import SECOND, iso
from monitor.domain.uncounted import EXAMPLES, Uncounted, uncounted
from monitor.domain.words import length, plain, plural

__all__ = ["STORM", "Doubts"]

STORM = 3
"""An open incident with this many failures is one in which failures keep coming."""
_LAST_WORDS = 30 * SECOND
"""Lines this soon after a crash do not show that testing went on."""
_FEWEST_WORDS = 5 * SECOND


class Doubts(Struct):
    gaps: LongGaps = field(default_factory=LongGaps)
    storms: list[str] = []
    """The servers whose newest incident has been a storm."""
    crashes: dict[str, tuple[int, str]] = {}
    """The instant and line of each server's last."""
    unjudged: int = 0
    examples: list[Match] = []

    @property
    def uncounted(self) -> Uncounted:
        return uncounted(self.unjudged, self.examples)

    def add_uncounted(self, match: Match) -> None:
        self.unjudged += 1
        if all(match.line != each.line for each in self.examples):
            examples = [*self.examples, match._replace(trace="")]
            self.examples = sorted(examples, key=lambda each: each.marks & LEFT_OUT)[:EXAMPLES]

    def reasons(self, tally: Tally) -> Iterator[str]:
        """Those that hold at the tally's present position."""
        if self.examples and (lines := self.uncounted).withholds and lines.message:
            yield lines.message
        for server in self.storms:
            incident = tally.counter.open_incident(server)
            if incident and incident.failures >= STORM:
                place = f" on {plain(server, 80)}" if server else ""
                yield f"An incident is still open{place}, with {incident.failures:,} failures."
        exposure, grouping = tally.exposure, tally.rules.grouping
        brief = _LAST_WORDS
        if grouping and grouping.target and grouping.second:
            brief = min(brief, max(_FEWEST_WORDS, round(grouping.target / 8)))
        for server, (instant, line) in self.crashes.items():
            presence = exposure.servers.get(server)
            later = presence.extent(instant) if presence else None
            if not later or min(later.end, exposure.state.position) - instant < brief:
                log = f"log of {plain(server, 80)}" if server else "log"
                yield f'The {log} ends in a crash: "{plain(line, 200)}".'

    def few_gaps(self) -> str:
        first = self.gaps.longest[0]
        return (
            f"Most of the test time lies in {plural(len(self.gaps.longest), 'gap')} with no line, "
            f"the longest {length((first.end - first.start) / SECOND, 's')} from "
            f"{iso(first.start)[:19]}Z. Test for longer, or if testing went on through such gaps "
            'set `idle_after = "off"`.'
        )
