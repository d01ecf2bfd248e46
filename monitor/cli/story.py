"""The log that the demo plays: a build that improves, and then one that goes bad."""

import csv
import itertools
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

__all__ = ["KEYS", "Scene", "scenes"]

KEYS = {"target_mtbf": "12m", "build_pattern": r"starting shop (?P<build>\S+)"}
"""Every other key has its default."""

_HEARTBEAT = 120
_NIGHT = 9 * 3600
_RETRIES = 40
_USUAL = (
    "payments: gateway timed out after {n} ms",
    "payments: gateway timed out after {n} ms",
    "cart: no row for session {n}",
    "search: cannot open /srv/index/{n}.seg",
    "mail: queue is full ({n} messages)",
)
_RETRY = _USUAL[:1]
_NEW = ("db: deadlock on table orders, transaction {n} rolled back",) * 4 + _RETRY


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

    def after(start: float, mean: float, count: int) -> list[float]:
        gaps = (mean / 4 + chance.expovariate(4 / 3 / mean) for _ in range(count))
        return list(itertools.accumulate(gaps, initial=start))[1:]

    evening = after(second, 1800, 7)
    storm = [evening[-1] + 1500 + 6 * retry for retry in range(_RETRIES)]
    dusk = storm[-1] + 1200
    morning = after(dusk + _NIGHT, 1800, 7)
    broken = after(morning[-1], 170, 30)

    def errors(times: list[float], texts: tuple[str, ...]) -> Iterator[tuple[float, str]]:
        return (
            (t, "ERROR " + chance.choice(texts).format(n=chance.randrange(9999))) for t in times
        )

    events = [
        (0.0, "INFO  starting shop 1.0"),
        *errors(history, _USUAL),
        (second, "INFO  starting shop 1.1"),
        *errors(evening, _USUAL),
        *errors(storm, _RETRY),
        (dusk + _NIGHT, "INFO  test run started"),
        *errors(morning, _USUAL),
        *errors(broken, _NEW),
    ]
    captions = {
        0.0: "Build 1.0 plays the 136 failures that Musa recorded in 1975. It starts badly, and "
        "improves as faults are fixed. The target is one incident in 12 minutes.",
        second: "Build 1.1 is made up. It starts well.",
        storm[0]: f"A retry storm: {_RETRIES} failures in four minutes. They are one incident.",
        dusk + _NIGHT: "The test rig is off for the night. The pause earns no test time.",
        broken[0]: "A database fault begins.",
    }
    origin, beat, told = now - timedelta(seconds=broken[-1] + 60), _HEARTBEAT, []
    for time, text in events:
        beats = range(beat, int(time), _HEARTBEAT)
        beat += len(beats) * _HEARTBEAT
        lines = [(float(t), "INFO  test run finished") for t in beats if not 0 < t - dusk < _NIGHT]
        stamped = (
            f"{(origin + timedelta(seconds=t)).isoformat(timespec='seconds')} {line}\n"
            for t, line in [*lines, (time, text)]
        )
        told.append(Scene(captions.get(time), "".join(stamped)))
    return told
