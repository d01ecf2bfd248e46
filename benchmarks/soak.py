"""Numbered failures through kills, rotations and a failing channel: nothing lost or repeated."""

import argparse
import gzip
import json
import random
import shutil
import signal
import tempfile
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from benchmarks.logs import stamp
from benchmarks.processes import RELMON, Daemon, best_of, require, until
from benchmarks.webhook import Webhook
from monitor.domain.instants import iso

__all__ = ["main", "soak"]

_KEYS = {"target_mtbf": "150s", "debounce": "0s"}
_ROTATIONS = ("rename", "rename, and write on", "copy and truncate", "gzip", "copy and gzip")


class _Writer:
    """A service and its log rotation. It also keeps one unrotated copy of all that it writes."""

    def __init__(self, folder: Path, chance: random.Random) -> None:
        self._path, self._chance = folder / "app.log", chance
        self.whole = folder / "whole.txt"
        self._log = self._path.open("ab", buffering=0)
        self._seconds = 0.0
        self.failures = self.rotations = 0

    def write(self, count: int) -> None:
        lines = []
        for _ in range(count):
            # Every so often the rate rises fivefold, so that there are alerts of each kind.
            self._seconds += self._chance.expovariate(1 / (40 if self.failures % 700 < 30 else 200))
            self.failures += 1
            lines.append(f"{stamp(self._seconds)} ERROR échec number {self.failures}\n")
            lines.append(
                self._chance.choice(("    at a.B.c\n", f"{stamp(self._seconds)} INFO ok\n"))
            )
        data = "".join(lines).encode()
        with self.whole.open("ab") as whole:
            whole.write(data)
        cut = self._chance.randint(0, len(data))
        self._log.write(data[:cut])
        time.sleep(0.005)
        self._log.write(data[cut:])

    def rotate(self, stragglers: int) -> None:
        kind = self._chance.choice(_ROTATIONS)
        for number in range(self.rotations, 0, -1):
            for suffix in ("", ".gz"):
                if (older := Path(f"{self._path}.{number}{suffix}")).exists():
                    older.rename(f"{self._path}.{number + 1}{suffix}")
        self.rotations += 1
        copy = Path(f"{self._path}.1")
        if kind.startswith("copy"):
            shutil.copyfile(self._path, copy)
            self._log.truncate(0)
        else:
            self._path.rename(copy)
            new = self._path.open("ab", buffering=0)
            if kind.endswith("write on"):
                time.sleep(0.05)
                self.write(stragglers)
            self._log.close()
            self._log = new
        if kind.endswith("gzip"):
            with copy.open("rb") as plain, gzip.open(f"{copy}.gz", "wb") as packed:
                shutil.copyfileobj(plain, packed)
            copy.unlink()

    def close(self) -> None:
        self._log.close()


def soak(failures: int, kills: int, rotations: int, seed: int, pattern: str) -> str:
    """Runs one soak with this pattern for the logs. Says what it did, or exits saying why not."""
    chance, flaky = random.Random(seed), random.Random(seed)
    writes = 10 * kills
    actions = ["kill"] * kills + ["rotate"] * rotations + ["write"] * writes
    chance.shuffle(actions)
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Webhook(lambda: 503 if flaky.random() < 0.3 else 200)) as webhook,
        closing(_Writer(Path(name), chance)) as writer,
    ):
        keys = "".join(f'{key} = "{value}"\n' for key, value in _KEYS.items())
        projects = (
            f'notify.ci.webhook = "{webhook.url}"\n'
            f'[projects.default]\nlogs = ["{pattern}"]\nalert_limit = 100000\n{keys}'
        )
        with closing(Daemon(Path(name), projects)) as daemon:
            daemon.wait_started()
            for action in actions:
                if action == "write":
                    writer.write(-((writer.failures - failures) // writes))
                    writes -= 1
                    time.sleep(chance.random() * 0.1)
                elif action == "rotate":
                    writer.rotate(min(3, failures - writer.failures))
                else:
                    daemon.close(signal.SIGKILL)
                    daemon.start()
                    # Most kills should find it at work, and some in the middle of starting.
                    if chance.random() < 0.75:
                        daemon.wait_started()
            daemon.wait_started()
            _check_failures(daemon, writer, failures)
            alerts = _check_alerts(daemon, webhook)
            require("project failed" not in daemon.output.read_text(), "the daemon logged a fault")
    return (
        f"`{pattern}`: {failures:,} failures, {kills} kills and {writer.rotations} rotations. Each "
        f"failure was stored once, and the result equals that of `analyze` on an unrotated copy. "
        f"{alerts}"
    )


def _check_failures(daemon: Daemon, writer: _Writer, failures: int) -> None:
    def stored() -> list[int]:
        return sorted(int(line.split()[-1]) for (line,) in daemon.query("SELECT line FROM events"))

    def all_read() -> bool:
        (result,) = daemon.results()
        newest = daemon.query(f"SELECT 1 FROM events WHERE line LIKE '% {failures}' LIMIT 1")
        return bool(newest) and not result["catching_up"]

    until(all_read, "the last failure", 300)
    found, written = stored(), list(range(1, failures + 1))
    lost = sorted(set(written) - set(found))
    require(found == written, f"{len(found) - len(set(found))} repeated; lost: {lost[:20]}")

    def output(*arguments: str | Path) -> Any:
        return json.loads(best_of(1, [*RELMON, *arguments, "--json"]).output)

    flags = [f"--{key.replace('_', '-')}={value}" for key, value in _KEYS.items()]
    once = output("analyze", writer.whole, *flags)
    live = output("status", "--config", daemon.config)["projects"]["default"]
    for key in ("failures", "test_time", "regression"):
        require(live[key] == once[key], f"{key} differs from that of analyze")
    require(live["sprt"]["decisions"] == once["sprt"]["decisions"], "the decisions differ")
    recorded = {id_ for (id_,) in daemon.query("SELECT id FROM alerts")}
    # Lines that a writer adds to the renamed file may be read after newer ones. An alert that was
    # given in between stands, and is not given again for the failure that `analyze` names.
    late = daemon.query(
        "SELECT at, newest FROM (SELECT at, max(at) OVER (ORDER BY id) AS newest FROM events)"
        " WHERE at < newest"
    )
    missed = [
        alert
        for alert in once["alerts"]
        if alert["id"] not in recorded
        and not any(iso(at) <= alert["at"] <= iso(newest) for at, newest in late)
    ]
    require(not missed, f"alerts that analyze raises were never recorded: {missed[:3]}")


def _check_alerts(daemon: Daemon, webhook: Webhook) -> str:
    waiting = "SELECT 1 FROM outbox UNION ALL SELECT 1 FROM alerts WHERE state = 'held'"
    until(lambda: not daemon.query(waiting), "the outbox to empty")
    states = dict(daemon.query("SELECT id, state FROM alerts ORDER BY number"))
    due = [id_ for id_, state in states.items() if state != "folded"]
    arrived = list(dict.fromkeys(alert["id"] for alert in webhook.received))
    require(due and arrived == due, "alerts were lost, or came out of order")
    return (
        f"All {len(due):,} alerts arrived in order, through "
        f"{len(webhook.attempts) - len(webhook.received):,} refusals; {len(states) - len(due):,} "
        "more, found while catching up, arrived within summaries."
    )


def main(failures: int = 100_000, kills: int = 200, rotations: int = 200, seed: int = 1) -> None:
    for pattern in ("app.log", "app.log*"):
        print(soak(failures, kills, rotations, seed, pattern), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("failures", "kills", "rotations", "seed"):
        parser.add_argument(f"--{flag}", type=int, default=argparse.SUPPRESS)
    main(**vars(parser.parse_args()))
