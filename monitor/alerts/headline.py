"""Where a project stands, in a sentence or two."""

from collections.abc import Sequence

from msgspec import structs

from monitor.domain.gate import gate_of
from monitor.domain.outcomes import Decision
from monitor.domain.result import Result
from monitor.domain.words import length, seen_in

__all__ = ["concluded"]


def concluded(
    result: Result, decisions: Sequence[Decision] = (), doubts: Sequence[str] = ()
) -> Result:
    """The result with its gate and headline. `decisions` ends with the newest two."""
    result = structs.replace(result, gate=gate_of(result, doubts))
    return structs.replace(result, headline=_headline(result, decisions))


def _headline(result: Result, decisions: Sequence[Decision]) -> str:
    text = _verdict(result)
    if len(decisions) > 1 and decisions[-1].verdict == result.verdict and not result.catching_up:
        # The totals alone may seem to contradict the verdict.
        before, last = decisions[-2:]
        seen = seen_in(last.failure - before.failure, last.time - before.time, result.time_unit)
        text += f" The verdict is that of the latest finished test, which saw {seen}."
    if result.regression.active and result.verdict == "reject":
        return f"{text} A regression is active: failures are coming faster than before."
    return text


def _verdict(result: Result) -> str:
    unit, sprt = result.time_unit, result.sprt
    seen = f"{seen_in(result.failures, result.test_time, unit)} of testing"
    if result.target_mtbf and sprt and sprt.test == "target":
        seen += f"; the target is one in {length(result.target_mtbf, unit)}"
    if result.gate.status == "pass":
        return f"ACCEPT: this build passes the test. {seen}."
    why = result.gate.reasons[0]
    why = why[0].lower() + why[1:]
    if result.gate.status == "fail" and result.verdict == "reject":
        return f"REJECT: {why} {seen}."
    if result.verdict == "accept":
        stop = "DO NOT SHIP" if result.gate.status == "fail" else "DO NOT SHIP YET"
        return f"{stop}: this build was accepted, but {why} {seen}."
    if result.gate.status == "fail":
        return f"DO NOT SHIP: {why} {seen}."
    return f"No verdict{' yet' if sprt else ''}: {why} {seen}."
