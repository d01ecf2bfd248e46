"""What a decision rule is. `Analysis` runs those that a project's settings ask for."""

from collections.abc import Sequence
from typing import Protocol

from monitor.domain.outcomes import Outcome, Standing

__all__ = ["Hindsight", "Rule"]

Hindsight = tuple[Sequence[float], float]
"""Every failure time that will come, and the end of the test."""


class Rule(Protocol):
    """Changes a state that it was given, and whose outcomes no split into ticks may change."""

    def tick(self, time: float, failures: int) -> Sequence[Outcome]:
        """Test time has run to `time` with no further failure."""

    def failure(
        self, time: float, number: int, resolution: float, counts: bool
    ) -> Sequence[Outcome]:
        """Take failure `number`. One that only starts the clock is not one that `counts`."""

    def report(self, standing: Standing) -> Standing:
        """`standing`, with this rule's part filled in."""
