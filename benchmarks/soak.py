"""Numbered failures through kills, rotations and a failing channel: nothing lost or repeated."""

import argparse
import csv
import io
import json
import random
import signal
import tempfile
import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from benchmarks.processes import RELMON, Daemon, best_of, require, until
from benchmarks.soak_writers import WRITERS, Writer
from benchmarks.webhook import Webhook

__all__ = ["main", "soak"]

_KEYS = {"target_mtbf": "150s", "debounce": "0s", "idle_after": "off"}
_MOST_NODE_KILLS = 10
"""Each costs the seconds of an election."""


def soak(failures: int, kills: int, rotations: int, seed: int, source: str) -> str:
    """Runs one soak for one of `WRITERS`. Says what it did, or exits saying why not."""
    chance, flaky = random.Random(seed), random.Random(seed)
    writes = 10 * kills
    rotations = min(rotations, _MOST_NODE_KILLS) if source == "nats" else rotations
    actions = ["kill"] * kills + ["disturb"] * rotations + ["write"] * writes
    chance.shuffle(actions)
    with (
        tempfile.TemporaryDirectory() as name,
        closing(Webhook(lambda: 503 if flaky.random() < 0.3 else 200)) as webhook,
        closing(WRITERS[source](Path(name), chance)) as writer,
    ):
        writer.seconds = -200.0 * failures  # So that no line is dated in the future.
        keys = "".join(f'{key} = "{value}"\n' for key, value in _KEYS.items())
        projects = (
            f'notify.ci.webhook = "{webhook.url}"\n'
            f"[projects.default]\n{writer.keys}alert_limit = 100000\n{keys}"
        )
        with closing(Daemon(Path(name), projects)) as daemon:
            daemon.wait_started()
            for action in actions:
                if action == "write":
                    writer.write(-((writer.failures - failures) // writes))
                    writes -= 1
                    time.sleep(chance.random() * 0.1)
                elif action == "disturb":
                    writer.disturb(failures - writer.failures)
                    writer.disturbances += 1
                else:
                    daemon.close(signal.SIGKILL)
                    daemon.start()
                    # Most kills should find it at work, and some in the middle of starting.
                    if chance.random() < 0.75:
                        daemon.wait_started()
            daemon.wait_started()
            _check_failures(daemon, failures)
            _check_result(daemon, writer)
            alerts = _check_alerts(daemon, webhook)
            require("project failed" not in daemon.output.read_text(), "the daemon logged a fault")
    return (
        f"`{source}`: {failures:,} failures, {kills} kills and {writer.disturbances} "
        f"{writer.disturbances_are}. Each failure was counted once, and the result equals that of "
        f"`analyze` on an undisturbed copy. {alerts}"
    )


def _output(*arguments: str | Path) -> str:
    return best_of(1, [*RELMON, *arguments]).output.decode()


def _check_failures(daemon: Daemon, failures: int) -> None:
    progress = [0, time.monotonic()]

    def all_read() -> bool:
        time.sleep(0.3)
        (result,) = daemon.results()
        if result["failures"] != progress[0]:
            progress[:] = result["failures"], time.monotonic()
        patient = result["catching_up"] or time.monotonic() < progress[1] + 120
        require(patient, f"stuck at {result['failures']} failures: {result['problems']}")
        return bool(result["failures"] >= failures and not result["catching_up"])

    until(all_read, "the last failure", 3600)
    rows = csv.DictReader(io.StringIO(_output("export", "default", "--config", daemon.config)))
    found = sorted(int(row["message"].rpartition("number ")[2].strip('"}')) for row in rows)
    written = list(range(1, failures + 1))
    lost = sorted(set(written) - set(found))
    require(found == written, f"{len(found) - len(set(found))} repeated; lost: {lost[:20]}")


def _check_result(daemon: Daemon, writer: Writer) -> None:
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in _KEYS.items()]
    once = json.loads(_output("analyze", writer.whole / "*", "--json", *flags))
    live = json.loads(_output("status", "--json", "--config", daemon.config))["projects"]["default"]
    for key in ("failures", "test_time", "regression"):
        require(live[key] == once[key], f"{key} differs from that of analyze")
    decisions = live["sprt"]["decisions"]
    require(decisions and decisions == once["sprt"]["decisions"], "the decisions differ")
    recorded = {id_ for (id_,) in daemon.query("SELECT id FROM alerts")}
    # An alert that was given before late lines came stands, and is not given again for the
    # failure that `analyze` names.
    missed = [
        alert
        for alert in once["alerts"]
        if alert["id"] not in recorded
        and not any(first <= alert["failure"] <= last for first, last in writer.late)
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


def main(
    failures: int = 100_000,
    kills: int = 200,
    rotations: int = 200,
    seed: int = 1,
    source: Sequence[str] = tuple(WRITERS),
) -> None:
    for each in source:
        print(soak(failures, kills, rotations, seed, each), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, argument_default=argparse.SUPPRESS)
    for flag in ("failures", "kills", "rotations", "seed"):
        parser.add_argument(f"--{flag}", type=int)
    parser.add_argument("--source", action="append", choices=WRITERS, help="Default: each.")
    main(**vars(parser.parse_args()))
