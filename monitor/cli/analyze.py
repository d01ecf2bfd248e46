"""`relmon analyze`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from monitor.cli import inputs
from monitor.cli.describe import describe
from monitor.cli.flags import ALL_KEYS, Keys, json_option, project_flags
from monitor.cli.output import print_json
from monitor.config.validation import project_settings
from monitor.domain.errors import RelmonError
from monitor.domain.gate import EXIT_STATUS
from monitor.domain.instants import clock

__all__ = ["analyze"]


@click.command()
@click.argument(
    "files", nargs=-1, required=True, metavar="FILE...", help="Logs and test reports, or one table."
)
@json_option
@inputs.report_options
@inputs.table_options
@project_flags(ALL_KEYS)
def analyze(
    files: Sequence[str],
    json: bool,
    html: Path | None,
    gate: bool,
    end: str | None,
    keys: Keys,
    **table: Any,
) -> None:
    """Analyse logs, test reports, or a table of failure times or counts, once.

    It is the daemon's own analysis, but stores nothing and sends nothing.

    \b
    Examples:
      relmon analyze app.log --target-mtbf 8h --html report.html
      relmon analyze failures.xlsx --model all
    """
    settings = project_settings(keys, "")
    given = inputs.Input(files, settings, inputs.TableFlags(**table))
    inputs.check_report(html, given.paths)
    if settings.against and (given.is_table or not settings.build_pattern):
        raise RelmonError(
            "--against needs logs of several builds, and --build-pattern to tell them apart; "
            "for two files, use `relmon compare OLD NEW`"
        )
    inputs.check_end(end, [given])
    if given.is_table:
        from monitor.project.analyse_table import analyse_table

        result, failures = analyse_table(given.table(), settings, end)
    else:
        from monitor.project.analyse_logs import analyse_logs

        reading = given.logs(warnings=json)
        result, failures = analyse_logs(reading, settings, clock(), listed=html is not None)
    if html:
        inputs.write_report(html, result, failures, given.paths, settings)
    if json:
        print_json(result)
    else:
        describe(result, named=False, ranking=settings.model == "all")
    if gate:
        sys.exit(EXIT_STATUS[result.gate.status])
