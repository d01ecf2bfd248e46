"""Groups failures into incidents, so that one cause is counted once.

The first failure counts, and the server is then blind until it has been quiet for a while. Blind
time is no test time. Its end depends only on the past, so where causes come at random the wait for
the next is still exponential, and every rule keeps its risks. docs/rules.md has the constants.
"""

import math
from typing import Literal, NamedTuple

from msgspec import Struct, field

__all__ = ["Incidents", "IncidentsState", "JointIncidents", "JointState", "OpenIncident"]

_MEMORY = 20
"""The pace is the mean of this many gaps between incidents."""
_FIRST_PACE = 7200.0
"""Seconds. It stands in for a target until the log has a pace of its own."""
_PATIENCE = 3600.0
"""Seconds. With no target, failures that go on for this long may be the log's usual state."""
_SLOWEST_PACE = 86400.0
"""Seconds."""
_GOOD_PACE = 1.4
"""Targets. It is about a good build's pace, and no slower one is used."""
_TRUST, _LEAST_TRUST = 3.0, 0.65
"""The weight of the good pace beside a build's first gaps, as a number of gaps."""
_DOUBT = 10.0
"""That weight is at most this many times the mean gap over the good pace."""
_NEAR = 3.0
"""Up to this many times the target's rate, the target is the pace: bursts are then grouped alike
in a good build and a bad one."""
_NO_GAP_YET = [0.0]
"""A log that begins with a failure shows nothing of its pace by that."""

# These are shares of the pace.
_QUIET = 1 / 11
_SHORT_QUIET = 1 / 40
_AGAIN = 1 / 2
_TOGETHER = 1 / 40

_HASTE = 4
"""The wait to count again shortens up to this many counts in a row."""

# The log-likelihood ratio that 7% of gaps fall between the two quiet gaps, as by chance, not 25%.
_BEYOND, _BETWEEN = 0.215, -1.27
_PROVEN = 3.5


class OpenIncident(NamedTuple):
    """An incident with no quiet gap after it yet. All but `failures` are readings."""

    failures: int
    began: float
    counts_again: float
    """A further failure counts from here on."""


class _Latest(Struct):
    """One server's newest incident."""

    began: float
    last: float
    counts_again: float
    run: int
    """The counts of the incidents just before it, each within one more quiet gap of the next."""
    counts: int = 0
    failures: int = 0
    pace: float = 0.0
    ends: float = 0.0


class IncidentsState(Struct):
    """All that `Incidents` remembers."""

    gaps: list[float] = []
    earned: float = 0.0
    """The test time at which the last of those gaps ended."""
    tight: float = 0.0
    """The evidence that the short quiet gap would split none of this log's bursts."""
    servers: dict[str, _Latest] = {}


class Incidents:
    """Decides which failures the rules count.

    `gap` is a fixed quiet gap, or None to follow the pace of incidents. `target` is the MTBF that
    is hoped for, and `second` the length of a second, where there is one. All are in the unit of
    the readings. A reading is a server's own exposure so far, blind time included.

    >>> incidents = Incidents(None, 8.0, None, IncidentsState())
    >>> incidents.failure("", 8.0, earned=8.0), incidents.failure("", 8.5, earned=8.0)
    (True, False)
    >>> round(incidents.blind_until(""), 1)
    9.4
    """

    def __init__(
        self, gap: float | None, target: float | None, second: float | None, state: IncidentsState
    ) -> None:
        self._gap, self.state = gap, state
        self._target = target
        self._hope = target or _FIRST_PACE * (second or 0.0)
        self._patience = target or _PATIENCE * (second or 0.0)
        self._slowest = min(
            target * _GOOD_PACE if target else math.inf,
            second * _SLOWEST_PACE if second else math.inf,
        )

    def failure(self, server: str, reading: float, earned: float) -> bool:
        """Takes a failure at the build's test time `earned`, and says whether it counts."""
        state = self.state
        latest = state.servers.get(server)
        if latest is not None and (since := reading - latest.last) > latest.pace * _SHORT_QUIET:
            step = _BEYOND if since > latest.pace * _QUIET else _BETWEEN
            state.tight = min(max(state.tight + step, -_PROVEN), 2 * _PROVEN)
        if latest is None or reading >= latest.ends:
            soon = latest is not None and reading - latest.ends < latest.ends - latest.last
            run = latest.run + latest.counts if latest and soon else 0
            latest = state.servers[server] = _Latest(reading, reading, reading, run)
        counts = reading >= latest.counts_again
        if counts:
            if not latest.counts and state.gaps == _NO_GAP_YET:
                state.gaps.clear()
            # One outage must not set the pace, until it has outlasted all that went before.
            if not latest.counts or reading - latest.began > max(earned, self._patience):
                state.gaps.append(earned - state.earned)
                del state.gaps[:-_MEMORY]
                state.earned = earned
            latest.counts += 1
            latest.pace = self._pace(_TRUST)
            latest.counts_again += self._interval(latest.run, latest.counts)
        latest.failures += 1
        latest.last = reading
        quiet = _SHORT_QUIET if state.tight >= _PROVEN else _QUIET
        latest.ends = reading + (self._gap or latest.pace * quiet)
        return counts

    def blind_until(self, server: str) -> float:
        """The reading up to which the server earns nothing."""
        latest = self.state.servers.get(server)
        return latest.ends if latest else 0.0

    def open(self, server: str, reading: float) -> OpenIncident | None:
        latest = self.state.servers.get(server)
        if latest is None or reading >= latest.ends:
            return None
        return OpenIncident(latest.failures, latest.began, latest.counts_again)

    def counted_by(self, server: str, more: int) -> float:
        """The reading at which the newest incident, if it goes on, has made `more` counts."""
        latest = self.state.servers[server]
        first = latest.counts + 1
        soon = range(first, first + min(more - 1, _HASTE))
        later = max(more - 1 - _HASTE, 0) * self._interval(latest.run, _HASTE)
        return latest.counts_again + sum(self._interval(latest.run, each) for each in soon) + later

    def _pace(self, trust: float, empty: int = 0) -> float:
        """The mean gap, with `empty` more of no length.

        While gaps are few, up to `trust` are added at the pace of a good build. A log that
        fails far too often soon loses that trust.
        """
        gaps = self.state.gaps
        total, count = sum(gaps), len(gaps)
        pace = total / (count + empty)
        if count < _MEMORY and (good := self._hope * _GOOD_PACE) and (self._target or pace < good):
            doubt = trust if gaps == _NO_GAP_YET else max(_DOUBT * pace / good, _LEAST_TRUST)
            added = min(trust, _MEMORY - count, doubt)
            pace = (total + added * good) / (count + empty + added)
        if self._target:
            pace = max(pace, min(self._target, _NEAR * total / (count + empty)))
        return min(pace, self._slowest)

    def _interval(self, run: int, counts: int) -> float:
        """How long an incident must go on after so many `counts`, to count again."""
        pace = self._pace(_LEAST_TRUST, min(counts, _HASTE) - 1)
        again = pace * _AGAIN / math.sqrt(min(run + counts, _HASTE))
        return max(again, 4 * (self._gap or 0.0))


class JointState(Struct):
    """All that `JointIncidents` remembers."""

    incidents: IncidentsState = field(default_factory=IncidentsState)
    ours: bool = False
    """The side of the last count."""
    both: bool = False
    """The other side has failed since."""
    settles: float = -math.inf


class JointIncidents:
    """The incidents of a build and its control, on one scale of readings.

    An incident is the side's that failed first. One that the other side joins at once is an outage
    of something that they share, and says nothing of either.
    """

    def __init__(
        self, gap: float | None, target: float | None, second: float | None, state: JointState
    ) -> None:
        self.state = state
        self._incidents = Incidents(gap, target, second, state.incidents)

    def failure(
        self, ours: bool, reading: float, earned: float
    ) -> Literal["counts", "shared"] | None:
        """`shared` takes back the last count, and can come until the reading `state.settles`."""
        state = self.state
        counts = self._incidents.failure("", reading, earned)
        latest = state.incidents.servers[""]
        if not counts:
            shared = ours != state.ours and not state.both and reading <= state.settles
            state.both |= ours != state.ours
            return "shared" if shared else None
        mixed = latest.counts > 1 and (state.both or ours != state.ours)
        state.ours, state.both = ours, False
        state.settles = -math.inf if mixed else reading + latest.pace * _TOGETHER
        return None if mixed else "counts"

    def blind_until(self) -> float:
        return self._incidents.blind_until("")
