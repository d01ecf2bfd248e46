"""The `relmon` command."""

import gc
import importlib
import os
import signal
import sys
from typing import Annotated

import typer

from monitor import __version__
from monitor.domain.errors import RelmonError

__all__ = ["application", "main"]

_MODULES = {
    "run": "running",
    "demo": "running",
    "analyze": "analyze",
    "compare": "compare",
    "scan": "scan",
    "status": "records",
    "gate": "gate",
    "reset": "records",
    "faults": "faults",
    "waive": "faults",
    "silence": "upkeep",
    "export": "records",
    "prune": "upkeep",
    "plan": "plan",
    "check": "check",
}
"""Where each command's function is, in the order of the help."""


def application(wanted: str | None = None) -> typer.Typer:
    """With only the `wanted` command, if it is one: the others' flags would slow every start."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(_root)
    for name in [wanted] if wanted and wanted in _MODULES else _MODULES:
        app.command()(getattr(importlib.import_module(f"monitor.cli.{_MODULES[name]}"), name))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"relmon {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Watches test logs, and says whether a build can ship.

    \b
    Example:
      relmon run app.log --target-mtbf 8h
    """


def main() -> None:
    # The fits are tiny, and BLAS threads would only take cores from the software under test.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A block of a log becomes many thousand tuples at once, none of them in a cycle.
    gc.set_threshold(100_000)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        application(next(iter(sys.argv[1:]), None))(prog_name="relmon")
    except RelmonError as error:
        _fail(str(error))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except OSError as error:
        _fail(f"{error.filename or 'output'}: {error.strerror or error}")
    except Exception as error:
        # Exit status 1 means "rejected", so a defect must not end the process with it.
        if os.environ.get("RELMON_TRACEBACK"):
            raise
        _fail(f"internal error: {error!r}; set RELMON_TRACEBACK=1 to see where, and report it")


def _fail(message: str) -> None:
    print(f"relmon: {message}", file=sys.stderr)
    sys.exit(2)
