"""Whether a build may ship. Every command, alert, metric and page takes its answer from here."""

from collections.abc import Sequence

from monitor.domain.outcomes import SprtState
from monitor.domain.result import Gate, Result
from monitor.domain.words import length, plain

__all__ = ["EXIT_STATUS", "gate_of"]

EXIT_STATUS = {"pass": 0, "fail": 1, "wait": 3}


def gate_of(result: Result, doubts: Sequence[str] = ()) -> Gate:
    """`doubts` are reasons to wait that the result itself does not show."""
    if result.catching_up:
        return Gate("wait", ["The logs are still being read."])
    failing = [_rejection(result)] * (result.verdict == "reject")
    failing += ["A regression is active."] * result.regression.active
    if failing:
        return Gate("fail", failing)
    reasons = ["A log cannot be read, so this build cannot be accepted."] * result.blinded
    reasons += doubts
    if result.sprt is None:
        reasons.append(_no_test(result.against))
    elif result.withheld and not reasons:
        reasons.append("Only times still in the future would accept this build.")
    elif result.verdict != "accept" and not result.withheld:
        reasons.append(_outlook(result, result.sprt))
    return Gate("wait" if reasons else "pass", list(dict.fromkeys(reasons)))


def _outlook(result: Result, sprt: SprtState) -> str:
    unit, deadline = result.time_unit, result.deadline
    if sprt.accept_in is not None:
        return f"{length(sprt.accept_in, unit)} more without a failure would accept this build."
    if (result.against or "").startswith("project:"):
        return "More incidents are needed, in this build or the control, to tell them apart."
    if result.comparison:
        return "The earlier build has too few incidents to show that this one is no worse."
    if deadline and deadline > result.test_time:
        left = length(deadline - result.test_time, unit)
        return f"This build can no longer pass, and will be rejected at the deadline, in {left}."
    return "The test has not reached a boundary."


def _rejection(result: Result) -> str:
    target, last = result.target_mtbf, result.deadline
    if last and target and result.test_time >= last and result.incidents * target <= last:
        return "This build was not shown to be good enough by the deadline."
    return (
        f"This build is worse than {result.rival}."
        if result.rival
        else "This build fails too often."
    )


def _no_test(against: str | None) -> str:
    if against is None:
        return 'No target is set. For a verdict, set `target_mtbf` or `against = "previous"`.'
    if against == "previous":
        return (
            "There is no earlier build to compare with. This one will serve the next, unless it "
            "is hardly tested; for a verdict now, set `target_mtbf` in place of `against`."
        )
    return f'No tested build named "{plain(against, 80)}" is on record to compare with.'
