"""`relmon check`."""

import dataclasses
import itertools
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING

import click

from monitor.cli.flags import config_option, state_option
from monitor.cli.output import say, warn
from monitor.config.file import Arguments, Config, load
from monitor.config.project import ProjectSettings
from monitor.domain.alerts import Alert
from monitor.domain.errors import RelmonError
from monitor.domain.events import LEFT_OUT, Batch, Match, Problem
from monitor.domain.instants import clock, iso
from monitor.domain.uncounted import EXAMPLES, uncounted
from monitor.domain.words import plain, plural
from monitor.logs.options import read_options

if TYPE_CHECKING:
    from monitor.alerts.channels import Channel
    from monitor.sources.kinds import Kind

__all__ = ["check"]

_SAMPLE_BATCHES = 64
"""How much of each log is tried: about this many megabytes."""
_SAMPLE_SECONDS = 5.0


@click.command()
@click.option("--send", is_flag=True, help="Send each channel a test alert.")
@config_option
@state_option
def check(send: bool, config: Path | None, state: Path | None) -> None:
    """Check the configuration, and that each source can be read.

    \b
    Example:
      relmon check --config /etc/relmon/relmon.toml --send
    """
    from monitor.daemon.startup import check_config
    from monitor.web.address import resolve_listener

    loaded = load(Arguments(config, state))
    channels = check_config(loaded)
    resolve_listener(loaded)
    errors = [error for name in loaded.projects for error in _check_sources(loaded, name)]
    for name, channel in channels.items():
        if not send:
            say(f"channel {name}: set up (try it with --send)")
        elif error := _try(channel):
            errors.append(f"{loaded.channels[name].place}: test alert not delivered: {error}")
        else:
            say(f"channel {name}: test alert delivered")
    if errors:
        raise RelmonError("\n  ".join(plain(error, 1000) for error in errors))
    if not channels:
        warn("no channel is set, so alerts show only in `relmon status` and on the dashboard")
    say(f"{loaded.path} is in order.", colour="green")


def _check_sources(config: Config, name: str) -> list[str]:
    from monitor.counting.servers import ServerNames
    from monitor.sources.kinds import kinds_of

    settings, errors = config.projects[name], []
    for kind in kinds_of(settings):
        logs: defaultdict[str, _Seen] = defaultdict(_Seen)
        faulty = set()
        for item in _sample_logs(settings) if kind.key == "logs" else _sample(settings, kind):
            if not isinstance(item, Problem):
                logs[item.file].add(item)
            elif item.blinding:
                errors.append(f"{config.place(name)}{kind.key}: {item.message}")
                faulty.add(item.file)
            else:
                warn(item.message)
        for file, seen in logs.items():
            if file not in faulty:
                say(f"project {name}: {plain(file, 1000)}: readable, {seen.summary(kind.key)}")
            if message := uncounted(seen.uncounted, seen.examples).message:
                warn(f"{file}: {message}")
        for problem in ServerNames(settings.server_pattern).problems(logs):
            warn(problem.message)
    return errors


@dataclasses.dataclass
class _Seen:
    matches: int = 0
    work: int = 0
    uncounted: int = 0
    examples: list[Match] = dataclasses.field(default_factory=list)

    def add(self, batch: Batch) -> None:
        self.matches += sum(isinstance(event, Match) for event in batch.events)
        self.work += sum(work.amount for work in batch.work)
        self.uncounted += len(batch.uncounted)
        self.examples += batch.uncounted
        self.examples = sorted(self.examples, key=lambda each: each.marks & LEFT_OUT)[:EXAMPLES]

    def summary(self, kind: str) -> str:
        if kind == "reports":
            return f"{plural(self.matches, 'failure')} in {plural(self.work, 'case')}"
        return f"{plural(self.matches, 'matching line')} seen"


def _sample_logs(settings: ProjectSettings) -> Iterator[Batch | Problem]:
    """The start of every file, where the daemon would read one file after another."""
    from monitor.logs.read import read_log
    from monitor.sources.files.discovery.patterns import expand

    options = dataclasses.replace(read_options(settings), span_gap=None, watching_since=clock())
    for pattern in settings.logs:
        if not expand([pattern]):
            text = f"no file matches {pattern}; check the path and its permissions"
            yield Problem(pattern, "missing", text, blinding=True)
    for file in expand(settings.logs):
        try:
            yield from itertools.islice(read_log(file, options), _SAMPLE_BATCHES)
        except RelmonError as error:
            yield Problem(file, "unreadable", str(error), blinding=True)


def _sample(settings: ProjectSettings, kind: "Kind") -> Iterator[Batch | Problem]:
    """What the daemon would read first."""
    from monitor.sources.kinds import open_source

    deadline = time.monotonic() + _SAMPLE_SECONDS
    with closing(open_source(settings, {}, [kind])) as source:
        while True:
            poll = source.poll(clock())
            yield from poll.batches
            if not poll.more or (poll.batches and time.monotonic() > deadline):
                break
            time.sleep(poll.retry_in or 0)
    yield from poll.problems


def _try(channel: "Channel") -> str | None:
    from monitor.alerts.channels import DeliveryError

    now = clock()
    text = "This is a test alert from `relmon check --send`. There is nothing to do."
    try:
        channel.send(Alert(f"test-{now}", "test", None, "summary", iso(now), 0, text))
    except DeliveryError as error:
        return f"{error}; check its address and that the service is up"
    return None
