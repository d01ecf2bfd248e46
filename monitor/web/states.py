"""A result's state in a word or two, and what qualifies it. Pages and the terminal share these."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from monitor.domain.alerts import KINDS
from monitor.domain.result import ChannelHealth, Result
from monitor.domain.words import plural

__all__ = [
    "Badge",
    "alert_badge",
    "badges",
    "caveats",
    "channel_caveats",
    "channel_health",
    "gate_badge",
    "log_health",
    "verdict_badge",
]


class Badge(NamedTuple):
    """A state in words. Each tone has a colour and an icon of its own."""

    tone: Literal["good", "bad", "warn", "wait", "none"]
    text: str


_VERDICTS = {
    "accept": Badge("good", "Accept"),
    "reject": Badge("bad", "Reject"),
    "continue": Badge("none", "No verdict"),
    None: Badge("none", "No test"),
}


def verdict_badge(verdict: str | None) -> Badge:
    """How an earlier build ended."""
    return _VERDICTS[verdict]


def alert_badge(kind: str) -> Badge:
    return Badge(KINDS[kind].tone, KINDS[kind].label)


def gate_badge(result: Result) -> Badge:
    """Green only for a build that may ship."""
    if result.gate.status == "pass":
        return _VERDICTS["accept"]
    if result.gate.status == "fail":
        return _VERDICTS["reject"] if result.verdict == "reject" else Badge("bad", "Do not ship")
    if result.catching_up:
        return Badge("wait", "Reading logs")
    if result.verdict == "accept" or result.withheld:
        return Badge("warn", "Do not ship yet")
    if result.sprt:
        return Badge("wait", "No verdict yet")
    return Badge("none", "No earlier build" if result.against else "No target")


def badges(result: Result) -> list[Badge]:
    """The gate's answer, and what goes with it."""
    return [
        gate_badge(result),
        *[alert_badge("regression")] * result.regression.active,
        *[Badge("none", "Silenced")] * bool(result.silenced_until),
    ]


def log_health(result: Result) -> Badge:
    if result.blinded:
        return Badge("bad", "Log not read")
    if result.uncounted.withholds:
        return Badge("warn", f"{result.uncounted.count:,} uncounted")
    if result.problems:
        return Badge("warn", plural(len(result.problems), "problem"))
    return Badge("good" if result.logs else "none", plural(len(result.logs), "log"))


def channel_health(result: Result) -> Badge:
    if failing := sum(channel.error is not None for channel in result.channels):
        return Badge("bad", f"{failing} failing")
    if refused := sum(channel.refused for channel in result.channels):
        return Badge("warn", f"{refused:,} refused")
    if pending := sum(channel.pending for channel in result.channels):
        return Badge("wait", f"{pending:,} to send")
    count = len(result.channels)
    return Badge("good", plural(count, "channel")) if count else Badge("none", "No channels")


def caveats(result: Result, beside: str) -> list[Badge]:
    """What a reader of the answer must know too, less what the text `beside` it has said."""
    said, found = beside.lower(), []
    for caveat in _caveats(result):
        if caveat.text.lower() not in said:
            said += caveat.text.lower()
            found.append(caveat)
    return found


def channel_caveats(channel: ChannelHealth) -> Iterator[Badge]:
    name = f"Channel {channel.name}"
    if channel.error:
        waiting = plural(channel.pending, "alert")
        yield Badge("bad", f"{name} is failing ({channel.error}), with {waiting} waiting.")
    if channel.refused:
        why = f" ({channel.refusal})" if channel.refusal else ""
        they = "it was" if channel.refused == 1 else "they were"
        refused = plural(channel.refused, "alert")
        yield Badge("warn", f"{name} refused {refused}{why}; {they} set aside.")


def _caveats(result: Result) -> Iterator[Badge]:
    if result.uncounted.message:
        yield Badge("warn", result.uncounted.message)
    # The last reason of a test with no verdict is only what it still needs.
    undecided = result.verdict in ("continue", None) and not result.withheld
    reasons = result.gate.reasons if result.gate.status == "wait" else []
    for number, reason in enumerate(reasons, 1):
        routine = result.catching_up or (undecided and number == len(reasons))
        yield Badge("none" if routine else "warn", reason)
    for problem in result.problems:
        yield Badge("bad" if problem.blinding else "warn", f"Log problem: {problem.message}")
    if result.sprt and result.sprt.caution and result.sprt.test != "published":
        yield Badge("warn", result.sprt.caution)
    if until := result.silenced_until:
        when = until[:16].replace("T", " ")
        yield Badge("none", f"Alerts are silenced until {when} UTC, and then go out as a summary.")
    for note in result.notes:
        yield Badge("none", note)
