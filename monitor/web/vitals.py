"""What the main loop tells the HTTP threads about itself."""

import time
from dataclasses import dataclass, field

from monitor.alerts.headline import doubted
from monitor.domain.result import Result

__all__ = ["Vitals", "as_served"]

_STUCK_AFTER = 30.0


@dataclass
class Vitals:
    """Written by the main loop alone. Each field is replaced whole, so readers need no lock."""

    last_turn: float | None = None
    store_error: str | None = None
    bytes_read: dict[str, int] = field(default_factory=dict)
    """For each project, since it was last configured."""

    def ailment(self) -> str | None:
        """Why the daemon is not healthy, or None if it is."""
        if self.store_error:
            return f"the store takes no writes: {self.store_error}"
        if self.last_turn is None:
            return "starting"
        if time.monotonic() - self.last_turn > _STUCK_AFTER:
            return "the main loop has stopped"
        return None


def as_served(result: Result, ailment: str | None, *, watched: bool = True) -> Result:
    """An acceptance passes nothing while the logs are not being read."""
    if result.gate.status != "pass" or (watched and not ailment):
        return result
    why = ailment if watched else "the project has left the configuration"
    return doubted(result, [f"Its logs are not being read ({why})."])
