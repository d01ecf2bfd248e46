"""Logs for the default rules. Times are in hours."""

import itertools
import random

from tests.scenarios.harness import line


def busy(first, last, every=60, text="request served"):
    """An ordinary line every so many seconds."""
    steps = round((last - first) * 3600 / every)
    return [line(first + step * every / 3600, "INFO", text) for step in range(steps + 1)]


def storm(first, count, every=60, text="db: deadlock"):
    return [line(first + index * every / 3600, text=text) for index in range(count)]


def at_random(seed, mtbf, first, last, text="timeout"):
    chance = random.Random(seed)
    times = itertools.accumulate(chance.expovariate(1 / mtbf) for _ in itertools.count())
    return [
        line(first + t, text=text) for t in itertools.takewhile(lambda t: t < last - first, times)
    ]


def merged(*parts):
    return sorted(itertools.chain(*parts), key=lambda text: text[:23])
