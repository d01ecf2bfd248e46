"""How often the daemon does what nothing has asked it to do."""

from dataclasses import dataclass, field

from monitor.domain.instants import SECOND

__all__ = ["Pacing"]

_FITTING_SHARE = 0.1
_FITTING_BURST = 1.0


@dataclass
class Pacing:
    """Shared by all projects, so that idling costs the same however many there are."""

    projects: int = 1
    _credit: float = field(default=_FITTING_BURST, init=False)
    _credited_at: int = field(default=0, init=False)

    def poll_interval(self, *, watched: bool) -> int:
        """Between looks at a quiet log. With no file events to rely on, looks come sooner."""
        seconds = min(max(1.0, self.projects * 0.03), 15.0)
        return round(seconds * SECOND) // (1 if watched else 3)

    def tick_interval(self) -> int:
        """Between updates of the stored result while only the wall clock moves."""
        return round(min(max(1.0, self.projects * 0.6), 300.0) * SECOND)

    def may_fit(self, now: int) -> bool:
        """Whether there is time to bring a result's fits and forecasts up to date.

        Verdicts and alerts never wait for this; under load the displayed fits do, briefly.
        """
        earned = max(0, now - self._credited_at) / SECOND * _FITTING_SHARE
        self._credit, self._credited_at = min(_FITTING_BURST, self._credit + earned), now
        return self._credit > 0

    def fitted(self, seconds: float) -> None:
        self._credit -= seconds
