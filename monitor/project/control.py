"""A control that runs side by side: another project's lines, counted under this one's rules."""

from collections.abc import Iterator
from dataclasses import replace

from msgspec import Struct, field

from monitor.analysis.build import Analysis
from monitor.counting.exposure import Exposure, ExposureState
from monitor.counting.incidents import JointIncidents, JointState
from monitor.counting.servers import ServerNames
from monitor.counting.tally import CountingRules, Tally, TallyState
from monitor.domain.errors import RelmonError
from monitor.domain.instants import DAWN, MINUTE, SECOND
from monitor.domain.outcomes import Outcome
from monitor.domain.words import plain
from monitor.store.activity import StoredActivity
from monitor.store.events import Cursor, Event, StoredEvents
from monitor.store.projects import StoredProject

__all__ = ["Control", "Pairing", "PairingState"]

_SHARE_FROM = 200
"""The share of the load is taken over a stretch in which the smaller side did this much work."""
_UNEQUAL = 1.5


class Control:
    """The other project's present epoch, as it stood when this was made."""

    def __init__(self, project: StoredProject, name: str) -> None:
        self.name = name
        try:
            other = StoredProject.find(project.db, name)
        except RelmonError:
            other = None
        self._other = other
        self.settings = (other or project).settings()
        self.epoch = other.progress().epoch if other else None
        scope = project.db, other.id if other else 0, self.epoch.number if self.epoch else 0
        self.activity = StoredActivity(*scope, self.settings)
        self._events = StoredEvents(*scope)

    def events(self, after: Cursor, until: int) -> Iterator[Event]:
        for event in self._events.after(after):
            if event[0] > until:
                return
            yield event

    def catching_up(self) -> bool:
        result = self._other.result() if self._other else None
        # Two projects may be each other's control, so this asks of its reading, not its engine.
        return bool(
            result and self._other and self._other.progress().reading and not result.blinded
        )

    def trouble(self) -> str | None:
        """Why its failures cannot be relied on, if so."""
        result = self._other.result() if self._other else None
        if result is None or self.catching_up():
            return f"The control, {plain(self.name)}, has not been read yet."
        if result.blinded:
            return f"A log of the control, {plain(self.name)}, cannot be read."
        return None


class PairingState(Struct):
    tally: TallyState
    joint: JointState = field(default_factory=JointState)
    reading: int = 0
    earned: int = 0

    @classmethod
    def beginning(cls, origin: int) -> "PairingState":
        return cls(TallyState(ExposureState(origin)))


class Pairing:
    """Tells the analysis whose each incident was, while both sides could have had one."""

    def __init__(
        self, control: Control, rules: CountingRules, ours: Exposure, state: PairingState
    ) -> None:
        self.control, self._ours, self._state = control, ours, state
        epoch = control.epoch
        pauses = rules.time.pauses._replace(reset_at=epoch.reset_at if epoch else None)
        theirs = replace(
            rules,
            time=replace(rules.time, pauses=pauses),
            servers=ServerNames(control.settings.server_pattern),
        )
        self.tally = Tally(theirs, control.activity, state.tally)
        self._joint = None
        if grouping := rules.grouping:
            # The joint reading is the sum of two sides'.
            gap, second = grouping.gap, grouping.second
            self._joint = JointIncidents(gap and 2 * gap, None, second and 2 * second, state.joint)

    def begins(self) -> int:
        """The control is counted from this build's first line on."""
        exposure = self._state.tally.exposure
        if exposure.position == DAWN and (extent := self._ours.extent()):
            exposure.origin = max(exposure.origin, extent.start)
        return exposure.origin

    def advance(self, instant: int) -> None:
        if instant >= self.begins():
            self.tally.exposure.advance(instant)

    def failure(self, analysis: Analysis, instant: int, unit: float, ours: bool) -> list[Outcome]:
        """Takes a failure of either side. Both have been advanced to it."""
        if not (share := self._share(instant)):
            return []
        time = self._ours.earned / unit
        if (joint := self._joint) is None:
            return analysis.paired(time, ours, share)
        state, sides = self._state, (self._ours, self.tally.exposure)
        reading = sum(sum(side.state.readings.values()) for side in sides)
        state.earned += max(0, reading - max(state.reading, round(joint.blind_until())))
        state.reading = reading
        found = joint.failure(ours, reading, state.earned)
        if found == "shared":
            analysis.shared()
        if found != "counts":
            return []
        settles = (joint.state.settles - reading) * share / (1 + share) / unit
        return analysis.paired(time, ours, share, settles)

    def unequal_load(self, activity: StoredActivity) -> str | None:
        """On a clock of time, a side with less load seems better than it is."""
        state = self._state.tally.exposure
        if self._ours.rules.work or not (time := sum(self._ours.state.readings.values())):
            return None
        ours, theirs = (
            side.lines(state.origin - MINUTE, state.position)
            for side in (activity, self.control.activity)
        )
        their_time = sum(state.readings.values())
        if theirs < _SHARE_FROM or theirs * time <= _UNEQUAL * ours * their_time:
            return None
        return (
            f"The control writes {theirs * time / max(1, ours * their_time):.1f} times as many "
            'lines, so it may have more load. Set `clock = "work"` for both to compare by work.'
        )

    def _share(self, instant: int) -> float:
        """Our load over theirs; zero unless both were testing."""
        sides = self._ours, self.tally.exposure
        if not all(side.was_testing(instant, instant) for side in sides):
            return 0.0
        origin, window = self.begins(), 10 * SECOND
        while True:
            start = max(origin, instant - window)
            ours, theirs = (side.gross(start, instant) for side in sides)
            if min(ours, theirs) >= _SHARE_FROM or start == origin:
                return ours / theirs if theirs else 0.0
            window *= 4
