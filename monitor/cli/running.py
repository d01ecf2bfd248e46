"""The commands that start the daemon: `run` and `demo`."""

from typing import Annotated

import typer

from monitor.cli.flags import ALL_KEYS, ConfigOption, Keys, StateOption, project_flags
from monitor.config.file import Arguments

__all__ = ["demo", "run"]

_Listen = Annotated[
    str | None,
    typer.Option(metavar="ADDR", help="The dashboard's address, or off. Default: 127.0.0.1:9714."),
]


@project_flags(ALL_KEYS)
def run(
    logs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[LOG...]", help="Files or quoted globs, as project 'default'."),
    ] = None,
    config: ConfigOption = None,
    state: StateOption = None,
    listen: _Listen = None,
    notify: Annotated[
        list[str] | None,
        typer.Option(metavar="URL", help="An Apprise URL, a webhook, or a channel's name."),
    ] = None,
    *,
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
    from monitor.daemon.ownlog import set_up_logging

    set_up_logging()
    Daemon(Arguments(config, state, listen, logs or (), notify or (), keys)).run()


def demo(
    seconds: Annotated[
        float | None, typer.Option(metavar="N", min=0, help="Stop by itself after this long.")
    ] = None,
    listen: _Listen = None,
) -> None:
    """Watch the real daemon judge a public failure history.

    In about a minute one build improves and is accepted, and a bad one is caught.

    \b
    Example:
      relmon demo --seconds 20
    """
    from monitor.cli.demo import play

    play(seconds, listen)
