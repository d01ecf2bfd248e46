"""`relmon check`."""

import dataclasses
import itertools
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli.flags import ConfigOption, StateOption
from monitor.cli.output import say, warn
from monitor.config.file import Arguments, Config, load
from monitor.domain.alerts import Alert
from monitor.domain.errors import RelmonError
from monitor.domain.events import Match, Problem
from monitor.domain.instants import clock, iso
from monitor.domain.words import plain, plural
from monitor.logs.options import read_options

if TYPE_CHECKING:
    from monitor.alerts.channels import Channel

__all__ = ["check"]

_SAMPLE_BATCHES = 64
"""How much of each log is tried: about this many megabytes."""


def check(
    send: Annotated[bool, typer.Option("--send", help="Send each channel a test alert.")] = False,
    config: ConfigOption = None,
    state: StateOption = None,
) -> None:
    """Check the configuration, and that each log can be read.

    \b
    Example:
      relmon check --config /etc/relmon/relmon.toml --send
    """
    from monitor.daemon.startup import check_config
    from monitor.web.address import resolve_listener

    loaded = load(Arguments(config, state))
    channels = check_config(loaded)
    resolve_listener(loaded)
    errors = [error for name in loaded.projects for error in _check_logs(loaded, name)]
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


def _check_logs(config: Config, name: str) -> list[str]:
    from monitor.counting.servers import ServerNames
    from monitor.logs.read import read_log
    from monitor.sources.files.discovery.patterns import expand

    settings, place = config.projects[name], f"{config.place(name)}logs"
    options = dataclasses.replace(read_options(settings), span_gap=None)
    errors = [
        f"{place}: no file matches {pattern}; check the path and its permissions"
        for pattern in settings.logs
        if not expand([pattern])
    ]
    files = expand(settings.logs)
    for file in files:
        matched, before = 0, len(errors)
        try:
            for item in itertools.islice(read_log(file, options), _SAMPLE_BATCHES):
                if not isinstance(item, Problem):
                    matched += sum(isinstance(event, Match) for event in item.events)
                elif item.blinding:
                    errors.append(f"{place}: {item.message}")
                else:
                    warn(item.message)
        except RelmonError as error:
            errors.append(f"{place}: {error}")
        if len(errors) == before:
            say(f"project {name}: {file}: readable, {plural(matched, 'matching line')} seen")
    for problem in ServerNames(settings.server_pattern).problems(files):
        warn(problem.message)
    return errors


def _try(channel: "Channel") -> str | None:
    from monitor.alerts.channels import DeliveryError

    now = clock()
    text = "This is a test alert from `relmon check --send`. There is nothing to do."
    try:
        channel.send(Alert(f"test-{now}", "test", None, "summary", iso(now), 0, text))
    except DeliveryError as error:
        return f"{error}; check its address and that the service is up"
    return None
