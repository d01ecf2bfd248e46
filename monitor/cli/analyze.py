"""`relmon analyze`."""

from typing import Annotated

import typer

from monitor.cli import inputs
from monitor.cli.describe import describe
from monitor.cli.flags import ALL_KEYS, JsonOption, Keys, project_flags
from monitor.cli.output import print_json
from monitor.config.validation import project_settings
from monitor.domain.errors import RelmonError
from monitor.domain.gate import EXIT_STATUS
from monitor.domain.instants import clock

__all__ = ["analyze"]


@project_flags(ALL_KEYS)
def analyze(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Logs and test reports, or one table.")
    ],
    json: JsonOption = False,
    html: inputs.HtmlOption = None,
    gate: inputs.GateOption = False,
    column: inputs.ColumnOption = None,
    counts: inputs.CountsOption = None,
    effort: inputs.EffortOption = None,
    sheet: inputs.SheetOption = None,
    times: inputs.TimesOption = None,
    end: inputs.EndOption = None,
    *,
    keys: Keys,
) -> None:
    """Analyse logs, test reports, or a table of failure times or counts, once.

    It is the daemon's own analysis, but stores nothing and sends nothing.

    \b
    Examples:
      relmon analyze app.log --target-mtbf 8h --html report.html
      relmon analyze failures.xlsx --model all
    """
    settings = project_settings(keys, "")
    given = inputs.Input(files, settings, inputs.TableFlags(column, counts, effort, sheet, times))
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
        raise typer.Exit(EXIT_STATUS[result.gate.status])
