"""The commands that start the daemon: `run` and `demo`."""

from collections.abc import Sequence
from pathlib import Path

import click

from monitor.cli.flags import ALL_KEYS, Keys, config_option, project_flags, state_option
from monitor.config.file import Arguments

__all__ = ["demo", "run"]

_listen_option = click.option(
    "--listen", metavar="ADDR", help="The dashboard's address, or off. Default: 127.0.0.1:9714."
)


@click.command()
@click.argument(
    "logs", nargs=-1, metavar="[LOG...]", help="Files or quoted globs, as project 'default'."
)
@config_option
@state_option
@_listen_option
@click.option(
    "--notify", multiple=True, metavar="URL", help="An Apprise URL, a webhook, or a channel's name."
)
@project_flags(ALL_KEYS)
def run(
    logs: Sequence[str],
    config: Path | None,
    state: Path | None,
    listen: str | None,
    notify: Sequence[str],
    keys: Keys,
) -> None:
    """Run the daemon in the foreground.

    Flags override the configuration file for every project.

    \b
    Examples:
      relmon run app.log --target-mtbf 8h --notify mmost://chat.example.com/TOKEN
      relmon run --journal shop.service --target-mtbf 8h
      relmon run --reports 'build/**/TEST-*.xml' --clock work --target-mtbf 5000
      relmon run --config /etc/relmon/relmon.toml
    """
    from monitor.daemon.daemon import Daemon
    from monitor.domain.ownlog import set_up_logging

    set_up_logging()
    Daemon(Arguments(config, state, listen, logs, notify, keys)).run()


@click.command()
@click.option(
    "--seconds", type=click.FloatRange(min=0), metavar="N", help="Stop by itself after this long."
)
@_listen_option
def demo(seconds: float | None, listen: str | None) -> None:
    """Watch the real daemon judge a public failure history.

    In about a minute one build improves and is accepted, and a bad one is caught.

    \b
    Example:
      relmon demo --seconds 20
    """
    from monitor.cli.demo import play

    play(seconds, listen)
