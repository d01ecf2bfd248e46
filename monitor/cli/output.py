"""Writes to the terminal: JSON, warnings and aligned tables. Colour is dropped when piped."""

import sys
import textwrap
from collections.abc import Sequence

import click
import msgspec

from monitor.domain.words import plain

__all__ = ["number", "print_json", "say", "table", "warn"]


def print_json(value: object) -> None:
    """Strict JSON in UTF-8: msgspec writes null for NaN and infinity."""
    sys.stdout.buffer.write(msgspec.json.format(msgspec.json.encode(value)) + b"\n")


def warn(message: str) -> None:
    print(f"relmon: warning: {plain(message, 1000)}", file=sys.stderr)


def say(text: str = "", *, colour: str | None = None, indent: int = 0) -> None:
    """One paragraph, which may hold log text. It is wrapped only on a terminal."""
    margin, text = " " * indent, plain(text, 4000)
    if sys.stdout.isatty():
        import shutil

        width = min(shutil.get_terminal_size().columns, 110)
        text = f"\n{margin}".join(textwrap.wrap(text, width - indent, break_on_hyphens=False))
    click.echo(click.style(margin + text, fg=colour, bold=True) if colour else margin + text)


def number(value: float | None, digits: int = 4) -> str:
    return "-" if value is None else f"{value:.{digits}g}"


def table(columns: Sequence[str], rows: Sequence[Sequence[object]], indent: int = 2) -> None:
    """A column whose heading starts with `>` is aligned to the right."""
    headings = [column.removeprefix(">") for column in columns]
    cells = [headings, *([plain(str(cell)) for cell in row] for row in rows)]
    widths = [max(len(row[index]) for row in cells) for index in range(len(columns))]
    for row in cells:
        padded = (
            cell.rjust(width) if column.startswith(">") else cell.ljust(width)
            for cell, width, column in zip(row, widths, columns, strict=True)
        )
        line = (" " * indent + "  ".join(padded)).rstrip()
        click.echo(click.style(line, bold=True) if row is headings else line)
