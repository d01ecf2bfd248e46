"""The daemon's log of its own work: readable on a terminal, JSON anywhere else."""

import json
import logging
import os
import re
import sys
import time
import traceback
from contextlib import suppress
from datetime import UTC, datetime

__all__ = ["log", "set_up_logging"]

_OURS = logging.getLogger("relmon")
_COLOURS = {"info": 32, "warning": 33}
_RED = 31
_BARE = re.compile(r"[\w./:@+-]+")


class _Log:
    """An entry is a fixed text that names the event, and the values that go with it."""

    def info(self, event: str, **values: object) -> None:
        _OURS.info(event, extra={"values": values})

    def warning(self, event: str, **values: object) -> None:
        _OURS.warning(event, extra={"values": values})

    def error(self, event: str, **values: object) -> None:
        _OURS.error(event, extra={"values": values})

    def exception(self, event: str, **values: object) -> None:
        _OURS.exception(event, extra={"values": values})


log = _Log()


def set_up_logging(level: int = logging.INFO) -> None:
    """`level` is for relmon's own entries. Of libraries only errors are shown, in the same form."""
    _OURS.setLevel(level)
    logging.basicConfig(level=logging.ERROR, handlers=[_StandardError()], force=True)


class _StandardError(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._render = _for_people if sys.stderr.isatty() else _as_json

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info and record.exc_info[1]
        trace = "".join(traceback.format_exception(error)).rstrip("\n") if error else None
        text = self._render(record, getattr(record, "values", {}), trace)
        # Standard error may be a file on the very disk that is full. The daemon must outlast that.
        with suppress(OSError):
            os.write(2, f"{text}\n".encode(errors="backslashreplace"))


def _as_json(record: logging.LogRecord, values: dict[str, object], trace: str | None) -> str:
    entry = values | {
        "event": record.getMessage(),
        "level": record.levelname.lower(),
        "timestamp": f"{datetime.fromtimestamp(record.created, UTC):%Y-%m-%dT%H:%M:%S.%fZ}",
    }
    return json.dumps(entry | {"exception": trace} if trace else entry, default=repr)


def _for_people(record: logging.LogRecord, values: dict[str, object], trace: str | None) -> str:
    level = record.levelname.lower()
    parts = [
        time.strftime("%H:%M:%S", time.localtime(record.created)),
        f"[\x1b[{_COLOURS.get(level, _RED)}m{level:9}\x1b[0m]",
        f"{record.getMessage():18}",
        *(f"{k}={v if _BARE.fullmatch(str(v)) else repr(v)}" for k, v in values.items()),
    ]
    return "\n".join(filter(None, (" ".join(parts).rstrip(), trace)))
