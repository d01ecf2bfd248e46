"""Where a project stands, in a sentence or two."""

from collections.abc import Sequence

from monitor.domain.outcomes import Decision
from monitor.domain.result import Result
from monitor.domain.words import length, seen_in

__all__ = ["headline"]


def headline(result: Result, decisions: Sequence[Decision]) -> str:
    """Where a project stands, leading with the verdict. `decisions` ends with the newest two."""
    text = _verdict(result)
    if len(decisions) > 1 and decisions[-1].verdict == result.verdict and not result.catching_up:
        # The totals alone may seem to contradict the verdict.
        before, last = decisions[-2:]
        seen = seen_in(last.failure - before.failure, last.time - before.time, result.time_unit)
        text += f" The verdict is that of the latest finished test, which saw {seen}."
    if result.regression.active and result.verdict != "accept":
        return f"{text} A regression is active: failures are coming faster than before."
    return text


def _verdict(result: Result) -> str:
    unit, sprt = result.time_unit, result.sprt
    seen = f"{seen_in(result.failures, result.test_time, unit)} of testing"
    if result.target_mtbf and sprt and sprt.test == "target":
        seen += f"; the target is one in {length(result.target_mtbf, unit)}"
    if result.catching_up:
        return f"No verdict yet: the logs are still being read. So far, {seen}."
    if result.verdict == "reject":
        return f"REJECT: this build fails too often. {seen}."
    if sprt is None:
        return f"No verdict: no target is set (target_mtbf). {seen}."
    if sprt.verdict == "accept":
        if result.regression.active:
            return f"DO NOT SHIP: this build was accepted, but a regression is active. {seen}."
        if result.blinded:
            return f"DO NOT SHIP YET: this build was accepted, but a log cannot be read. {seen}."
        return f"ACCEPT: this build passes the test. {seen}."
    if result.blinded:
        return f"No verdict yet: a log cannot be read, so this build cannot be accepted. {seen}."
    if result.withheld:
        return f"No verdict yet: only times still in the future would accept this build. {seen}."
    if sprt.accept_in is None:
        return f"No verdict yet. {seen}."
    more = f"{length(sprt.accept_in, unit)} more without a failure would accept this build"
    return f"No verdict yet: {more}. {seen}."
