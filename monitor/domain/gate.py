"""Whether a build may ship. Every command, alert, metric and page takes its answer from here."""

from collections.abc import Sequence

from monitor.domain.result import Gate, Result
from monitor.domain.words import length

__all__ = ["EXIT_STATUS", "gate_of"]

EXIT_STATUS = {"pass": 0, "fail": 1, "wait": 3}


def gate_of(result: Result, doubts: Sequence[str] = ()) -> Gate:
    """`doubts` are reasons to wait that the result itself does not show."""
    if result.catching_up:
        return Gate("wait", ["The logs are still being read."])
    failing = ["This build fails too often."] * (result.verdict == "reject")
    failing += ["A regression is active."] * result.regression.active
    if failing:
        return Gate("fail", failing)
    reasons = list(doubts)
    if result.blinded:
        reasons.append("A log cannot be read, so this build cannot be accepted.")
    if result.sprt is None:
        reasons.append("No target is set (target_mtbf).")
    elif result.withheld and not reasons:
        reasons.append("Only times still in the future would accept this build.")
    elif result.verdict != "accept" and not result.withheld:
        more = result.sprt.accept_in
        reasons.append(
            "The test has no verdict yet."
            if more is None
            else f"{length(more, result.time_unit)} more without a failure would accept this build."
        )
    return Gate("wait" if reasons else "pass", reasons)
