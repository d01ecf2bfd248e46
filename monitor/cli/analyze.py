"""`relmon analyze`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from monitor.cli.describe import describe
from monitor.cli.flags import ALL_KEYS, JsonOption, Keys, project_flags
from monitor.cli.output import print_json
from monitor.cli.reading import named_files, read_logs
from monitor.config.validation import log_settings, project_settings
from monitor.domain.errors import RelmonError
from monitor.domain.gate import EXIT_STATUS
from monitor.domain.instants import clock
from monitor.logs.options import read_options

__all__ = ["analyze"]


@project_flags(ALL_KEYS)
def analyze(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Logs, or one table.")],
    json: JsonOption = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a self-contained report.")
    ] = None,
    gate: Annotated[bool, typer.Option("--gate", help="Exit as `gate` would: 0, 1 or 3.")] = False,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Table: the column, by heading or number.")
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="Table: the sheet.")] = None,
    times: Annotated[
        Literal["cumulative", "gaps"] | None, typer.Option(help="Table: what the column holds.")
    ] = None,
    end: Annotated[
        str | None,
        typer.Option(metavar="T", help="Table: when testing ended. Default: the last failure."),
    ] = None,
    *,
    keys: Keys,
) -> None:
    """Analyse logs, or a table of failure times, once.

    It is the daemon's own analysis, but stores nothing and sends nothing.

    \b
    Examples:
      relmon analyze app.log --target-mtbf 8h --html report.html
      relmon analyze failures.xlsx --model all
    """
    from monitor.tables.read import is_table, read_table

    settings, paths = project_settings(keys, ""), named_files(files)
    if html and html.exists() and any(Path(p).exists() and html.samefile(p) for p in paths):
        raise RelmonError(f"--html {html} would overwrite an input file; choose another name")
    tables = paths if column or sheet or times else [path for path in paths if is_table(path)]
    if tables and len(paths) > 1:
        raise RelmonError(f"{tables[0]} is a table of failure times; analyse it by itself")
    if tables:
        from monitor.project.analyse_table import analyse_table

        table = read_table(
            tables[0],
            column=column,
            sheet=sheet,
            times=times,
            time_format=settings.time_format,
            timezone=settings.timezone,
        )
        result, failures = analyse_table(table, settings, end)
    else:
        from monitor.project.analyse_logs import analyse_logs
        from monitor.project.validation import check_settings

        reading = read_logs(paths, read_options(settings), warnings=json)
        if end is not None:
            raise RelmonError("--end is for tables; a log's test time ends with its newest line")
        check_settings(log_settings(settings, ""), "")
        result, failures = analyse_logs(reading, settings, clock())
    if html:
        from monitor.web.report import render_report

        html.write_text(
            render_report(result, failures, paths, settings), "utf-8", "backslashreplace"
        )
    if json:
        print_json(result)
    else:
        describe(result, named=False, ranking=settings.model == "all")
    if gate:
        raise typer.Exit(EXIT_STATUS[result.gate.status])
