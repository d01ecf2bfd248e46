"""The files that `analyze` and `compare` are given: logs and reports, or one table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from monitor.cli.flags import PATH, together
from monitor.cli.reading import named_files, read_logs
from monitor.config.project import ProjectSettings
from monitor.config.validation import log_settings
from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Problem
from monitor.domain.result import Failure, Result
from monitor.logs.options import read_options

if TYPE_CHECKING:
    from monitor.tables.table import Counts, Table

__all__ = [
    "Input",
    "TableFlags",
    "check_end",
    "check_report",
    "report_options",
    "table_options",
    "write_report",
]

report_options = together(
    click.option("--html", type=PATH, metavar="FILE", help="Also write a self-contained report."),
    click.option("--gate", is_flag=True, help="Exit as `gate` would: 0, 1 or 3."),
)
table_options = together(
    click.option("--column", metavar="NAME", help="Table: the column, by heading or number."),
    click.option("--counts", metavar="COLUMN", help="Table: the column of counts."),
    click.option("--effort", metavar="COLUMN", help="Table: test effort, to use as the exposure."),
    click.option("--sheet", metavar="NAME", help="Table: the sheet."),
    click.option(
        "--times", type=click.Choice(["cumulative", "gaps"]), help="Table: what the column holds."
    ),
    click.option(
        "--end", metavar="T", help="Table: when testing ended. Default: the last failure."
    ),
)
"""Those of `TableFlags`, and `--end`."""


@dataclass(frozen=True)
class TableFlags:
    column: str | None
    counts: str | None
    effort: str | None
    sheet: str | None
    times: Literal["cumulative", "gaps"] | None


class Input:
    """Knows by content what its files are. Any of the table's flags says that they are a table."""

    def __init__(
        self, arguments: Sequence[str], settings: ProjectSettings, flags: TableFlags
    ) -> None:
        from monitor.reports.read import is_report
        from monitor.tables.read import is_table

        if settings.journal or settings.reports:
            raise RelmonError(
                "--journal and --reports are for `run`; name a report as a file, or pipe in "
                "`journalctl -u UNIT -o json --all` as -"
            )
        self.paths, self._settings, self._flags = named_files(arguments), settings, flags
        self._options = options = read_options(settings)
        tables = self.paths
        if not any(vars(flags).values()):
            tables = [path for path in tables if not is_report(path) and is_table(path, options)]
        if tables and len(self.paths) > 1:
            raise RelmonError(f"{tables[0]} is a table of failure times; analyse it by itself")
        self.is_table = bool(tables)

    def table(self) -> "Table | Counts":
        from monitor.tables.read import read_table

        settings = self._settings
        return read_table(
            self.paths[0],
            **vars(self._flags),
            time_format=settings.time_format,
            timezone=settings.timezone,
        )

    def logs(self, *, warnings: bool) -> Iterator[Batch | Problem]:
        from monitor.project.validation import check_settings

        check_settings(log_settings(self._settings, ""), "")
        return read_logs(self.paths, self._options, warnings=warnings)


def check_end(end: str | None, given: Sequence[Input]) -> None:
    if end is not None and not any(each.is_table for each in given):
        raise RelmonError("--end is for tables; a log's test time ends with its newest line")


def check_report(html: Path | None, paths: Sequence[str]) -> None:
    if html and html.exists() and any(Path(p).exists() and html.samefile(p) for p in paths):
        raise RelmonError(f"--html {html} would overwrite an input file; choose another name")


def write_report(
    html: Path, result: Result, failures: list[Failure], paths: list[str], settings: ProjectSettings
) -> None:
    from monitor.web.report import render_report

    html.write_text(render_report(result, failures, paths, settings), "utf-8", "backslashreplace")
