"""Where each sequential test's limits lie, and the path between them.

Heights are the log-likelihood ratio, in units of what one failure adds against a target. On that
scale a test's limits are level, whatever it is tested against.
"""

import math
from typing import NamedTuple

from monitor.config.project import ProjectSettings
from monitor.domain.outcomes import Decision, Row
from monitor.domain.result import Result
from rules.evidence import AgainstEarlier
from rules.guard import guarded_lower, guarded_upper
from rules.risks import Risks

__all__ = ["Limits", "Plan"]


class Limits(NamedTuple):
    accept: float
    reject: float

    def height(self, row: Row, count: int) -> float:
        """The evidence rises evenly with the count, from the row's one boundary to its other."""
        if row.accept_at is None or row.reject_at is None:
            return 0.0
        share = (count - row.accept_at) / (row.reject_at - row.accept_at)
        return self.accept + share * (self.reject - self.accept)


class Plan:
    """What the build is tested against."""

    def __init__(self, result: Result, settings: ProjectSettings) -> None:
        assert result.sprt is not None
        sprt, other = result.sprt, result.comparison
        self._risks = risks = Risks(settings.ratio, settings.alpha, settings.beta)
        self.first = Limits(-risks.accept_margin, risks.reject_margin)
        self.now = Row(result.incidents, result.test_time, sprt.accept_at, sprt.reject_at)
        self.paired = (result.against or "").startswith("project:")
        self.mtbf = result.target_mtbf if sprt.test == "target" else None
        """Where the path falls at a steady pace, the test time in which it falls by one."""
        self._pace = self.mtbf
        self._curved = other is not None and not self.paired
        # A build that began under an earlier relmon is not guarded, whatever its keys say.
        self._guarded = _width(self.now) > sum(map(abs, self.first)) + 1e-6
        if other and self._curved:
            self._pace = other.test_time / AgainstEarlier(risks.ratio, other.incidents).length
            self._guarded = settings.after_verdict in (None, "guarded")

    def limits(self, start: Decision, row: Row | None) -> Limits:
        """Those of the test that followed a decision. `row` is one of its own, if it has any."""
        accept, reject = self.first
        if start.verdict == "continue" or not self._guarded:
            return self.first
        if self._pace and (self._curved or row is None):
            guard = guarded_lower if start.verdict == "reject" else guarded_upper
            far = guard(self._risks, start.time / self._pace) / math.log(self._risks.ratio)
        else:
            width = _width(row or self.now)
            far = reject - width if start.verdict == "reject" else accept + width
        return Limits(far, reject) if start.verdict == "reject" else Limits(accept, far)


def _width(row: Row) -> float:
    return 0.0 if row.accept_at is None or row.reject_at is None else row.reject_at - row.accept_at
