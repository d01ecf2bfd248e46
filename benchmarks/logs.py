"""Seeded logs that look like a busy service's."""

import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

__all__ = ["START", "stamp", "write_log"]

START = datetime(2025, 1, 6, tzinfo=UTC)

_PARTS = ("http.Router", "db.Pool", "cache.Store", "auth.Session", "queue.Worker", "shop.Checkout")
_FINE = (
    "GET /api/v2/items/{a}?page={b} answered 200 in {c} ms for client 10.4.{c}.{b}",
    "query on orders returned {b} rows in {c} ms, plan cached, connection {a}",
    "refreshed token for user {a}, scope read write, expires in {b} s",
    "job {a} finished after {b} attempts with no error, queue depth {c}",
)
_FAILED = (
    "gateway timed out after {b} ms for order {a}",
    "deadlock on table orders, transaction {a} rolled back",
    "cannot open /srv/index/{c}.seg: too many open files",
)
_LINES_A_SECOND = 50
_VARIETY = 20_000


def stamp(seconds: float) -> str:
    return (START + timedelta(seconds=seconds)).isoformat(timespec="milliseconds")


def write_log(path: Path, size: int, one_failure_in: int, *, json: bool = False) -> int:
    """Writes about `size` bytes in lines of about 200, and gives the number of error lines."""
    chance = random.Random(1)

    def rest(level: str, texts: tuple[str, ...]) -> str:
        a, b, c = chance.randrange(10**7), chance.randrange(250), chance.randrange(250)
        text, part = chance.choice(texts).format(a=a, b=b, c=c), chance.choice(_PARTS)
        trace = f"{chance.getrandbits(128):032x}"
        if json:
            fields = f'"logger":"{part}","trace":"{trace}","msg":"{text}"'
            return f'Z","level":"{level.lower()}",{fields}}}\n'
        return f" {level:5} [worker-{c % 32}] com.example.shop.{part} trace={trace} - {text}\n"

    levels = ("INFO",) * 16 + ("DEBUG",) * 3 + ("WARN",)
    fine = [rest(chance.choice(levels), _FINE) for _ in range(_VARIETY)]
    failed = [rest("ERROR", _FAILED) for _ in range(_VARIETY // 10)]
    fractions = [f"{1000 * n // _LINES_A_SECOND:03}" for n in range(_LINES_A_SECOND)]
    errors = written = second = 0
    with path.open("w") as log:
        while written < size:
            time = stamp(second)[:20]
            head = f'{{"time":"{time}' if json else time.replace("T", " ")
            rests = chance.choices(fine, k=_LINES_A_SECOND)
            for index in range(_LINES_A_SECOND):
                if chance.random() * one_failure_in < 1:
                    rests[index], errors = chance.choice(failed), errors + 1
            written += log.write(head + head.join(map(str.__add__, fractions, rests)))
            second += 1
    return errors
