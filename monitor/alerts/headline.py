"""Where a project stands, in a few sentences."""

from collections.abc import Sequence

from msgspec import structs

from monitor.domain.durations import WORK
from monitor.domain.gate import gate_of
from monitor.domain.outcomes import Decision
from monitor.domain.result import Result, waived
from monitor.domain.words import length, plural, seen_in, tested, times

__all__ = ["concluded", "doubted"]


def concluded(
    result: Result, decisions: Sequence[Decision] = (), doubts: Sequence[str] = ()
) -> Result:
    """The result with its gate and headline. `decisions` ends with the newest few."""
    result = structs.replace(result, gate=gate_of(result, doubts))
    sentences = [_verdict(result), *_remarks(result, decisions)]
    return structs.replace(result, headline=" ".join(filter(None, sentences)))


def doubted(result: Result, doubts: Sequence[str]) -> Result:
    """A concluded result, with further reasons to wait that came to light since."""
    if not doubts or result.gate.status == "fail":
        return result
    return concluded(result, doubts=[*doubts, *result.gate.reasons])


def _verdict(result: Result) -> str:
    seen, rival = _evidence(result), result.rival
    if result.gate.status == "pass":
        claim = f"is no worse than {rival}" if rival else "passes the test"
        return f"ACCEPT: this build {claim}. {seen}."
    why = result.gate.reasons[0]
    why = why[0].lower() + why[1:]
    if result.gate.status == "fail" and result.verdict == "reject":
        return f"REJECT: {why} {seen}."
    if result.verdict == "accept":
        stop = "DO NOT SHIP" if result.gate.status == "fail" else "DO NOT SHIP YET"
        return f"{stop}: this build was accepted, but {why} {seen}."
    if result.gate.status == "fail":
        return f"DO NOT SHIP: {why} {seen}."
    return f"No verdict{' yet' if result.sprt else ''}: {why} {seen}."


def _evidence(result: Result) -> str:
    unit, sprt = result.time_unit, result.sprt
    seen = tested(result.tally, result.test_time, unit)
    if other := result.comparison:
        count = plural(other.incidents, "incident" if result.grouped else "failure")
        return f"{seen}; {result.rival} had {seen_in(count, other.test_time, unit)}"
    if result.target_mtbf and sprt and sprt.test == "target":
        return f"{seen}; the target is one in {length(result.target_mtbf, unit)}"
    return seen


def _remarks(result: Result, decisions: Sequence[Decision]) -> list[str]:
    unit, remarks = result.time_unit, []
    if result.comparison and (ratio := result.comparison.ratio):
        high = "no limit" if ratio.high is None else times(ratio.high)
        remarks.append(
            f"It fails {times(ratio.estimate)} times as often "
            f"(90% interval: {times(ratio.low)} to {high})."
        )
    if result.paused:
        remarks.append(f"Left out: {length(result.paused, unit)} of pauses.")
    standing = decisions and decisions[-1].verdict == result.verdict and not result.catching_up
    if standing and any(each.verdict != result.verdict for each in decisions):
        # The totals alone may seem to contradict the verdict.
        before, last = decisions[-2:]
        count = plural(last.failure - before.failure, "incident" if result.grouped else "failure")
        seen = seen_in(count, last.time - before.time, unit)
        remarks.append(f"The verdict is that of the latest finished test, which saw {seen}.")
    if shown := _shown(result):
        remarks.append(f"Shown so far: better than one in {length(shown, unit)}.")
    if result.regression.active and result.verdict == "reject":
        remarks.append("A regression is active: failures are coming faster than before.")
    return [*remarks, waived(result.waivers)]


def _shown(result: Result) -> float | None:
    """Partial credit towards a target, where every failure is known to have been counted."""
    unsure = result.withheld or result.blinded or result.uncounted.withholds or result.catching_up
    if unsure or result.comparison or not result.sprt or result.sprt.verdict != "continue":
        return None
    shown = result.sprt.shown
    return shown if shown and (shown >= 1 or result.time_unit != WORK) else None
