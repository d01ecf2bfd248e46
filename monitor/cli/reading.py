"""Reads the logs and reports that a command was given, with a progress bar on a terminal."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

from monitor.cli.output import warn
from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Match, Problem
from monitor.domain.words import plain
from monitor.logs.options import ReadOptions

__all__ = ["named_files", "read_logs"]

_BAR_AFTER = 0.3


def named_files(arguments: Sequence[str]) -> list[str]:
    """Expands quoted globs. A file that is named twice, by any name, is read once."""
    from monitor.sources.files.discovery.patterns import expand

    files: dict[object, str] = {}
    for argument in arguments:
        literal = argument == "-" or os.path.exists(argument)
        for path in [argument] if literal else expand([os.path.abspath(argument)]) or [argument]:
            try:
                status = os.stat(path)
                files.setdefault((status.st_dev, status.st_ino), path)
            except OSError:
                files.setdefault(path, path)  # Reading it gives the message.
    return list(files.values())


def read_logs(
    files: Sequence[str], options: ReadOptions, *, bar: bool = True, warnings: bool = True
) -> Iterator[Batch | Problem]:
    """Each file's batches, and then all the problems. It is an error if none is understood."""
    from monitor.logs.read import read_log
    from monitor.reports.counted import Counted
    from monitor.reports.read import is_report, read_whole_report

    problems: list[Problem] = []
    counted, failing = Counted(), set[str]()
    total = sum(os.path.getsize(file) for file in files if os.path.isfile(file))
    with _progress(total, bar and sys.stderr.isatty()) as advance:
        for file in files:
            report = is_report(file)
            items = read_whole_report(file, options, counted) if report else read_log(file, options)
            for item in items:
                if isinstance(item, Problem):
                    problems.append(item)
                else:
                    advance(item.size)
                    if any(isinstance(event, Match) for event in item.events):
                        failing.add(file)
                    yield item
    # Crashes that were found in a log with no levels are worth showing.
    blinding = [
        p for p in problems if p.blinding and (p.code != "no_level" or p.file not in failing)
    ]
    if len({problem.file for problem in blinding}) == len(files):
        raise RelmonError(plain(blinding[0].message, 1000))
    for problem in problems:
        if warnings:
            warn(problem.message)
        yield problem


@contextmanager
def _progress(total: int, wanted: bool) -> Iterator[Callable[[int], None]]:
    """Shows a bar once the reading has turned out to be long."""
    started, done = time.monotonic(), 0
    show: Callable[[int], None] | None = None

    def advance(size: int) -> None:
        nonlocal done, show
        done += size
        if show:
            show(done)
        elif wanted and time.monotonic() - started > _BAR_AFTER:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            task = stack.enter_context(bar).add_task("Reading", total=total or None)

            def update(completed: int) -> None:
                bar.update(task, completed=completed)

            show = update

    with ExitStack() as stack:
        yield advance
