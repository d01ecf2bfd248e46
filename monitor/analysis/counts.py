"""The statistics of a table of counts: intervals in, outcomes out."""

import math
from dataclasses import replace

from msgspec import structs

from core.goodness import dispersion
from core.intervals import Intervals
from monitor.analysis.count_signals import CountSignals
from monitor.analysis.fits import Fitter
from monitor.analysis.next_count import NextCount
from monitor.analysis.options import AnalysisOptions
from monitor.analysis.validation import check_options, named_model
from monitor.analysis.verdicts import Verdicts
from monitor.domain.errors import RelmonError
from monitor.domain.fits import Assessment, Counted
from monitor.domain.outcomes import Outcome, Standing
from rules.wald import Risks

__all__ = ["CountsAnalysis"]


class CountsAnalysis:
    """As `Analysis`, with every rule looked at only at the ends of intervals.

    >>> days = Intervals([24, 48, 72], [1, 0, 0])
    >>> options = AnalysisOptions(sprt="target", target_mtbf=10.0)
    >>> CountsAnalysis(options, days).standing().sprt.verdict
    'accept'
    """

    def __init__(self, options: AnalysisOptions, seen: Intervals) -> None:
        for key in ("sprt", "chart"):
            if getattr(options, key) == "published":
                raise RelmonError(
                    f'{key} = "published" needs the time of each failure, and this table has only '
                    f"counts: leave {key} out to use the default rule"
                )
        check_options(options)
        self._options, self._seen = options, seen
        self.dispersion = dispersion(seen)
        self._verdicts = Verdicts(options) if options.sprt else None
        self._next_count = NextCount(options, seen, self.dispersion)
        self._signals = CountSignals(seen, options.order, self.dispersion)
        self._counted = [
            Counted(time, int(count), int(total))
            for time, count, total in zip(seen.times.tolist(), seen.counts, seen.ranks, strict=True)
        ]
        self.outcomes: list[Outcome] = []
        for index, each in enumerate(self._counted):
            if self._verdicts:
                self.outcomes += self._verdicts.interval(each.time, each.count, each.total)
            self.outcomes += self._signals.interval(index, self._next_count.take(index))

    def standing(self) -> Standing:
        standing = self._signals.report(Standing(self._seen.n, self._seen.until(None)))
        return self._verdicts.report(standing) if self._verdicts else standing

    def accepted_by_luck(self) -> bool:
        """Whether the acceptance fails once the evidence is divided by the counts' dispersion."""
        options, sprt = self._options, self.standing().sprt
        if self.dispersion == 1 or sprt is None or sprt.verdict != "accept":
            return False
        risks, factor = Risks(options.ratio, options.alpha, options.beta), self.dispersion
        low, high = (
            math.exp(max(factor * risks.lower, -200)),
            math.exp(min(factor * risks.upper, 200)),
        )
        alpha, beta = (1 - low) / (high - low), low * (high - 1) / (high - low)
        stricter = Verdicts(replace(options, alpha=alpha, beta=beta, deadline=None))
        for each in self._counted:
            stricter.interval(each.time, each.count, each.total)
        sprt = stricter.report(self.standing()).sprt
        return sprt is None or sprt.verdict != "accept"

    def assess(self) -> Assessment:
        recent = None
        if not named_model(self._options):
            recent = self._signals.risen() or self._next_count.recent()
        fitter = Fitter(self._options, self._next_count)
        found = fitter.assess(self._seen.until(None), False, recent, None)
        return structs.replace(found, intervals=self._counted)
