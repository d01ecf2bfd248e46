"""The `relmon` command."""

import gc
import importlib
import os
import signal
import sys
from typing import cast

import click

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


class _Commands(click.Group):
    """Loads a command only when it is wanted: the others' modules would slow every start."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in _MODULES:
            raise click.NoSuchCommand(cmd_name, possibilities=_MODULES, ctx=ctx)
        module = importlib.import_module(f"monitor.cli.{_MODULES[cmd_name]}")
        return cast(click.Command, getattr(module, cmd_name))

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except KeyboardInterrupt:  # Click would exit with 1, which means "rejected".
            sys.exit(128 + signal.SIGINT)


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message="relmon %(version)s", help="Show the version.")
def application() -> None:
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
        application(prog_name="relmon")
    except RelmonError as error:
        _fail(str(error))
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
