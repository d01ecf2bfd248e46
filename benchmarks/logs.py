"""Seeded logs that look like a busy service's."""

import itertools
import os
import random
import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

__all__ = [
    "FAILED",
    "START",
    "Written",
    "separate_failures",
    "stamp",
    "write_format",
    "write_log",
    "write_storm",
]

START = datetime(2025, 1, 6, tzinfo=UTC)
FAILED = "unanswered"
"""In each error line of `write_format`, and in no other."""

_PARTS = ("http.Router", "db.Pool", "cache.Store", "auth.Session", "queue.Worker", "shop.Checkout")
_FINE = (
    "GET /api/v2/items/{a}?page={b} answered 200 in {c} ms for client 10.4.{c}.{b}",
    "query on orders returned {b} rows in {c} ms, plan cached, connection {a}",
    "refreshed token for user {a}, scope read write, expires in {b} s",
    "job {a} finished after {b} attempts with no error, queue depth {c}",
)
_FAILED = (
    f"gateway {FAILED} after {{b}} ms for order {{a}}",
    "deadlock on table orders, transaction {a} rolled back",
    "cannot open /srv/index/{c}.seg: too many open files",
)
_LINES_A_SECOND = 50
_VARIETY = 20_000
_SLOT = "MessageSlot"


class Written(NamedTuple):
    errors: int
    error_bytes: int


def stamp(seconds: float) -> str:
    return (START + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


def _text(chance: random.Random, texts: tuple[str, ...]) -> str:
    a, b, c = chance.randrange(10**7), chance.randrange(250), chance.randrange(250)
    return chance.choice(texts).format(a=a, b=b, c=c)


def _places(chance: random.Random, one_in: int) -> Iterator[int]:
    """The numbers of the lines that fail."""
    line = -1
    while True:
        line += 1 + int(chance.expovariate(1 / (one_in - 0.5)))
        yield line


def write_log(path: Path, size: int, one_failure_in: int, kind: str = "text") -> Written:
    """Writes about `size` bytes.

    Lines of `text` and `json` have about 200 bytes and those of `short` about 50, at 50 a second.
    Those of `sparse` are text, two minutes apart.
    """
    chance = random.Random(1)

    def rest(level: str, texts: tuple[str, ...]) -> str:
        text, part = _text(chance, texts), chance.choice(_PARTS)
        trace = f"{chance.getrandbits(128):032x}"
        if kind == "json":
            fields = f'"logger":"{part}","trace":"{trace}","msg":"{text}"'
            return f'Z","level":"{level.lower()}",{fields}}}\n'
        if kind == "short":
            return f" {level} {text.split()[0]} {chance.randrange(10**7)}\n"
        worker = f"[worker-{chance.randrange(32)}]"
        return f" {level:5} {worker} com.example.shop.{part} trace={trace} - {text}\n"

    levels = ("INFO",) * 16 + ("DEBUG",) * 3 + ("WARN",)
    fine = [rest(chance.choice(levels), _FINE) for _ in range(_VARIETY)]
    if kind == "sparse":
        first = START - timedelta(minutes=2) * (size // 150)
        ends = [f"{m:02}:{m + 7 * (m < 50):02}.{m * 13:03}" for m in range(0, 60, 2)]
        step, width = timedelta(hours=1), len("2025-01-06 00:")
    else:
        ends = [f"{1000 * n // _LINES_A_SECOND:03}" for n in range(_LINES_A_SECOND)]
        first, step, width = START, timedelta(seconds=1), len("2025-01-06 00:00:00.")
    places = _places(chance, one_failure_in)
    errors = error_bytes = written = turn = 0
    failing = next(places)
    with path.open("w") as log:
        while written < size:
            time = (first + turn * step).isoformat(timespec="milliseconds")[:width]
            head = f'{{"time":"{time}' if kind == "json" else time.replace("T", " ")
            rests = chance.choices(fine, k=len(ends))
            turn += 1
            while failing < turn * len(ends):
                line = rests[failing % len(ends)] = rest("ERROR", _FAILED)
                errors, error_bytes = errors + 1, error_bytes + len(head + ends[0] + line)
                failing = next(places)
            written += log.write(head + head.join(map(str.__add__, ends, rests)))
    return Written(errors, error_bytes)


def write_format(
    path: Path, size: int, one_failure_in: int, line: Callable[[datetime, bool, str], str]
) -> int:
    """Writes about `size` bytes of records that `line` makes, and gives the number of errors.

    Each 50 records share a time, about a second after the last.
    """
    chance = random.Random(1)

    def message(texts: tuple[str, ...]) -> str:
        text = _text(chance, texts).replace(",", "")
        return f"{text} for request {chance.getrandbits(128):032x} of the {chance.choice(_PARTS)}"

    fine = [message(_FINE[1:]) for _ in range(_VARIETY // 10)]
    if "a b" not in line(START, False, "a b"):  # A request's line holds the message as its path.
        fine = [re.sub(r"\W", "-", text) for text in fine]
    time, errors, written = START + timedelta(days=19), 0, 0  # A day that is no month.
    with path.open("wb") as log:
        while written < size:
            time += timedelta(microseconds=1_013_717)
            head, slot, tail = f"{line(time, False, _SLOT)}\n".partition(_SLOT)
            texts = chance.choices(fine if slot else [""], k=_LINES_A_SECOND)
            text = head + (tail + head).join(texts) + tail
            if chance.random() * one_failure_in < _LINES_A_SECOND:
                text, errors = f"{text}{line(time, True, message(_FAILED[:1]))}\n", errors + 1
            written += log.write(text.encode())
    os.utime(path, (time.timestamp(),) * 2)  # A missing year or date is taken from this.
    return errors


def separate_failures(count: int) -> list[str]:
    """Error lines, with the mean gap between them growing from one minute to five."""
    chance = random.Random(2)
    gaps = (6 + chance.expovariate(1) * 60 * (1 + 4 * n / count) for n in range(count))
    times = itertools.accumulate(gaps)
    return [f"{stamp(time)} ERROR order {n} failed\n" for n, time in enumerate(times)]


def write_storm(path: Path, lines: int) -> None:
    """Like error lines of about 100 bytes, a thousand a second. `lines` is a multiple of that."""
    chance = random.Random(1)
    text = "ERROR [worker-{}] shop.db.Pool - connection to 10.4.0.7:5432 refused after {} ms\n"
    rests = [text.format(chance.randrange(32), chance.randrange(999)) for _ in range(_VARIETY)]
    ends = [f"{n:03} " for n in range(1000)]
    with path.open("w") as log:
        for second in range(lines // len(ends)):
            head = stamp(second)[:20].replace("T", " ")
            log.write(head + head.join(map(str.__add__, ends, chance.choices(rests, k=len(ends)))))
