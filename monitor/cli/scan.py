"""`relmon scan`."""

import dataclasses
import signal
import sys
from collections.abc import Sequence

import click
import msgspec

from monitor.cli.flags import Keys, json_option, project_flags
from monitor.cli.output import warn
from monitor.cli.reading import named_files, read_logs
from monitor.config.project import READING_KEYS
from monitor.config.validation import project_settings
from monitor.domain.events import Batch, Match
from monitor.domain.instants import iso
from monitor.domain.uncounted import uncounted
from monitor.domain.words import plain, plural, printable
from monitor.logs.options import read_options

__all__ = ["scan"]

_SHOWN = 10


@click.command()
@click.argument("logs", nargs=-1, required=True, metavar="LOG...", help="Files, globs or -.")
@json_option
@project_flags(READING_KEYS)
def scan(logs: Sequence[str], json: bool, keys: Keys) -> None:
    """Show which lines count as failures, and their times.

    Lines are listed in file order, before debouncing, with times in UTC. Lines that look like
    failures and were not counted go to standard error.

    \b
    Example:
      relmon scan app.log --ignore 'connection reset'
    """
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Stop quietly in `relmon scan ... | head`.
    options = dataclasses.replace(read_options(project_settings(keys, "")), span_gap=None)
    files, count, aside = named_files(logs), 0, 0
    examples: list[Match] = []
    encode = msgspec.json.Encoder().encode_lines
    for batch in read_logs(files, options, bar=not sys.stdout.isatty()):
        if not isinstance(batch, Batch):
            continue
        file = printable(batch.file)
        matches = [event for event in batch.events if isinstance(event, Match)]
        count += len(matches)
        aside += len(batch.uncounted)
        examples += batch.uncounted[: _SHOWN - len(examples)]
        if json:
            lines = [{"time": iso(m.time), "file": file, "message": m.line} for m in matches]
            sys.stdout.buffer.write(encode(lines))
            continue
        source = f"{plain(file)}  " if len(files) > 1 else ""
        for event in batch.events:
            text = event.line if isinstance(event, Match) else f"(build {event.name} starts)"
            sys.stdout.write(f"{iso(event.time):32}  {source}{plain(text, 4000)}\n")
    sys.stdout.flush()
    if not json:
        print(f"{plural(count, 'line')} matched.", file=sys.stderr)
    if message := uncounted(aside, examples).message:
        for each in examples:
            print(f"not counted: {iso(each.time):32}  {plain(each.line)}", file=sys.stderr)
        warn(message)
