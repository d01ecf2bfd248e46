"""The log that the demo plays: a build that improves, and then one that goes bad."""

import csv
import itertools
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

__all__ = ["KEYS", "Scene", "scenes"]

KEYS = {"target_mtbf": "12m", "build_pattern": r"starting shop (?P<build>\S+)", "debounce": "0s"}
"""The project keys that suit the story."""

_HEARTBEAT = 120
_USUAL = (
    "payments: gateway timed out after {n} ms",
    "payments: gateway timed out after {n} ms",
    "cart: no row for session {n}",
    "search: cannot open /srv/index/{n}.seg",
    "mail: queue is full ({n} messages)",
)
_NEW = ("db: deadlock on table orders, transaction {n} rolled back",) * 4 + _USUAL[:1]


class Scene(NamedTuple):
    """The lines up to one failure, and what to tell the viewer first."""

    caption: str | None
    lines: str


def scenes(now: datetime) -> list[Scene]:
    """The whole story, with its times ending a little before `now`."""
    chance = random.Random(4)
    with (Path(__file__).parents[1] / "data" / "musa-sys1.csv").open(encoding="utf-8") as file:
        history = [float(row["time"]) for row in csv.DictReader(file)]
    second = history[-1] + 3600
    gaps = [chance.expovariate(1 / mean) for mean in [1500] * 20 + [100] * 25]
    later = list(itertools.accumulate(gaps, initial=second))[1:]

    def errors(times: list[float], texts: tuple[str, ...]) -> Iterator[tuple[float, str]]:
        return (
            (t, "ERROR " + chance.choice(texts).format(n=chance.randrange(9999))) for t in times
        )

    events = [
        (0.0, "INFO  starting shop 1.0"),
        *errors(history, _USUAL),
        (second, "INFO  starting shop 1.1"),
        *errors(later[:20], _USUAL),
        *errors(later[20:], _NEW),
    ]
    captions = {
        0.0: "Build 1.0 plays the 136 failures that Musa recorded in 1975. It starts badly, and "
        "improves as faults are fixed. The target is one failure in 12 minutes.",
        second: "Build 1.1 is made up. It starts well.",
        later[20]: "A database fault begins.",
    }
    origin, beat, told = now - timedelta(seconds=later[-1] + 60), _HEARTBEAT, []
    for time, text in events:
        beats = range(beat, int(time), _HEARTBEAT)
        beat += len(beats) * _HEARTBEAT
        lines = [*((t, "INFO  test run finished") for t in beats), (time, text)]
        stamped = (
            f"{(origin + timedelta(seconds=t)).isoformat(timespec='seconds')} {line}\n"
            for t, line in lines
        )
        told.append(Scene(captions.get(time), "".join(stamped)))
    return told
