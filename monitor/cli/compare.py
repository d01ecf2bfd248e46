"""`relmon compare`."""

import os
import sys
from pathlib import Path
from typing import Any

import click

from monitor.cli import inputs
from monitor.cli.describe import describe_comparison, describe_health, say_headline
from monitor.cli.flags import ALL_KEYS, Keys, json_option, project_flags
from monitor.cli.output import print_json, say
from monitor.config.validation import project_settings
from monitor.domain.errors import RelmonError
from monitor.domain.gate import EXIT_STATUS
from monitor.domain.result import Result

__all__ = ["compare"]

_ANSWERS = {
    "pass": ("no worse", "green"),
    "fail": ("worse", "red"),
    "wait": ("cannot tell yet", "yellow"),
}


@click.command()
@click.argument("old", help="A log, glob, report or table.")
@click.argument("new", help="The same, of the build to judge.")
@json_option
@inputs.report_options
@inputs.table_options
@project_flags(key for key in ALL_KEYS if key != "against")
def compare(
    old: str,
    new: str,
    json: bool,
    html: Path | None,
    gate: bool,
    end: str | None,
    keys: Keys,
    **table: Any,
) -> None:
    """Say whether a new build is worse than an old one, and which faults are new.

    It needs no target. Both are counted under the same rules.

    \b
    Examples:
      relmon compare old.log new.log
      relmon compare '1.4/*.log' '1.5/*.log' --gate
    """
    from monitor.project.two_builds import Side, compare_builds

    if "target_mtbf" in keys or "sprt" in keys:
        raise RelmonError("compare judges NEW against OLD, in place of --target-mtbf and --sprt")
    settings = project_settings(keys, "")
    flags = inputs.TableFlags(**table)
    given = [inputs.Input([argument], settings, flags) for argument in (old, new)]
    inputs.check_report(html, [*given[0].paths, *given[1].paths])
    inputs.check_end(end, given)
    names = [os.path.basename(argument) for argument in (old, new)]
    names = names if names[0] != names[1] and "*" not in old else [old, new]
    sides = (
        Side(name, each.table() if each.is_table else each.logs(warnings=json))
        for name, each in zip(names, given, strict=True)
    )
    result, failures = compare_builds(next(sides), next(sides), settings, end)
    if html:
        inputs.write_report(html, result, failures, given[1].paths, settings)
    if json:
        print_json(result)
    else:
        _describe(result)
    if gate:
        sys.exit(EXIT_STATUS[result.gate.status])


def _describe(result: Result) -> None:
    answer, colour = _ANSWERS[result.gate.status]
    say(f"Verdict: {answer}.", colour=colour)
    say_headline(result, named=False)
    describe_health(result)
    describe_comparison(result)
