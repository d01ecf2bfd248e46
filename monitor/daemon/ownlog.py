"""The daemon's log of its own work: readable on a terminal, JSON anywhere else."""

import logging
import os
import sys
from contextlib import suppress

import structlog
from structlog.typing import Processor

__all__ = ["set_up_logging"]


class _StandardError:
    def msg(self, message: str) -> None:
        # Standard error may be a file on the very disk that is full. The daemon must outlast that.
        with suppress(OSError):
            os.write(2, f"{message}\n".encode(errors="backslashreplace"))

    debug = info = warning = error = critical = exception = msg


def set_up_logging(level: int = logging.INFO) -> None:
    on_terminal = sys.stderr.isatty()
    stamp = structlog.processors.TimeStamper("%H:%M:%S" if on_terminal else "iso", not on_terminal)
    common: list[Processor] = [structlog.processors.add_log_level, stamp]
    render: list[Processor] = [
        structlog.processors.format_exc_info,
        structlog.dev.ConsoleRenderer(sort_keys=False, pad_event_to=18)
        if on_terminal
        else structlog.processors.JSONRenderer(),
    ]
    structlog.configure(
        processors=[*common, *render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _StandardError(),
    )
    # Libraries log through the standard module; give their errors the same form.
    handler = logging.StreamHandler()
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=common,
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, *render],
        )
    )
    logging.basicConfig(level=logging.ERROR, handlers=[handler], force=True)
