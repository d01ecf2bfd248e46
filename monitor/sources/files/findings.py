"""Turns what a survey found into problems and waits."""

from collections import Counter
from collections.abc import Sequence

from monitor.domain.instants import SECOND
from monitor.sources.files import problems
from monitor.sources.files.conditions import GRACE, Conditions
from monitor.sources.files.discovery.patterns import Pattern
from monitor.sources.files.ledger import Ledger
from monitor.sources.files.survey import Survey

__all__ = ["report_findings"]

_LOSS_SHOWN = 3600 * SECOND


def report_findings(
    survey: Survey,
    patterns: Sequence[Pattern],
    ledger: Ledger,
    conditions: Conditions,
    now: int,
    *,
    first: bool,
) -> None:
    """At the `first` survey a bad path is reported at once, since no rotation explains it."""
    listing = survey.listing
    for path, error in survey.errors.items():
        conditions.report(problems.unreadable(path, error), now, 0 if first else GRACE)
    for file in survey.foreign:
        began = ledger.began.get(file.pattern or "")
        if file.matched or (began is not None and file.status.st_mtime_ns >= began):
            conditions.report(problems.not_text(file.path), now)
    if listing.errors:
        return  # Files that seem to be missing or lost may only be out of reach.
    for path, error in listing.unlisted.items():
        conditions.report(problems.unlisted(path, error), now)
    for pattern in patterns:
        if all(file in survey.foreign for file in listing.matched[pattern.text]):
            known = not first or any(pattern.matches(each.log) for each in ledger.streams.values())
            conditions.report(problems.missing(pattern.text), now, GRACE if known else 0)
    if not survey.errors:
        _report_losses(ledger, conditions, now)


def _report_losses(ledger: Ledger, conditions: Conditions, now: int) -> None:
    lost: Counter[str] = Counter()
    until: dict[str, int] = {}
    for stream in ledger.streams.values():
        if stream.gone_at is None or stream.sealed or stream.size <= stream.offset:
            continue
        if now < stream.gone_at + _LOSS_SHOWN:
            lost[stream.log] += stream.size - stream.offset
            until[stream.log] = max(until.get(stream.log, 0), stream.gone_at + _LOSS_SHOWN)
    for log, size in lost.items():
        conditions.report_until(problems.lost(log, size), until[log])
