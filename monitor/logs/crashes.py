"""Seeing a crash in the lines of a record, and seeing it once however many lines tell of it."""

import re
from typing import NamedTuple

from monitor.domain.events import CRASH, DISTINCT
from monitor.domain.instants import SECOND
from monitor.logs.crash_shapes import CrashShape, crash_in
from monitor.logs.own_lines import Entry
from monitor.logs.ranks import FATAL, UNSURE, WARNING
from monitor.logs.state import Death, Record, Stage, State
from monitor.logs.traces import extended
from monitor.logs.trouble import tells_of_handling

__all__ = [
    "FATAL_LEVEL",
    "REPORT_CUES",
    "RESPONSE",
    "Crashes",
    "Report",
    "crash_shape",
    "is_restart",
]

REPORT_CUES = (
    r"Traceback[^a-z\n]{1,6}\(",
    r'\.py\\?", line \d+ *(?:\r?$|[\\"#\]])',
    r"\.[cm]?[jt]sx?:\d+ *(?:\r?$|[\\\"#\]])",
    r"(?:node:[a-z_/]+|\[(?:eval|stdin)\]):\d",
)
"""Bytes of the lines that open a report of several lines."""
RESPONSE = CrashShape("response", "", "", "", dies=False)
FATAL_LEVEL = CrashShape("fatal", "", "", "")
_PYTHON = CrashShape("python", "", "", "")
_NODE = CrashShape("node-report", "", "", "")

_TRACEBACK = re.compile(r"Traceback\s\(most\srecent\scall\slast\):?\s*$")
"""It may follow an unfinished line of output."""
_UNPARSED = re.compile(r'  File "[^"]*\.py", line \d+ *$')
"""A program with a syntax error has no traceback."""
_EXCEPTION = re.compile(r"(?:  \| )?(?!Traceback)[A-Za-z_]")
_CHAINED = ("During handling of the above", "The above exception was the direct")
_OUTERMOST = re.compile(r"[^\n]*\n[^\n]*, in (?:<module>|_run_module_as_main)")
_ASKED_TO_STOP = re.compile(r"(?:KeyboardInterrupt|SystemExit(?:: 0)?|[\w.]*CancelledError) *$")
_LOCATION = re.compile(
    r"(?:(?:/|file:|[A-Z]:\\)\S*\.[cm]?[jt]sx?|node:[a-z_/]+|\[(?:eval|stdin)\]):\d+ *$"
)
_CARET = re.compile(r"\s*\^+\s*$")
_RESTART = re.compile(
    r"(?:\S+: )?(?:(?:the )?(?:server|app|application|service|daemon) (?:is )?)?"
    r"(?:(?:re)?start(?:ed|ing)(?: up)?\W*(?:$|server|app|service|daemon|version|v?\d|on |pid)"
    r"|listening on|booting)",
    re.IGNORECASE,
)
_SOON, _LATE = 5 * SECOND, 120 * SECOND


class Report(NamedTuple):
    """A crash that has taken several lines to know."""

    shape: CrashShape
    trace: str
    handled: bool = False
    """It stands under a warning, and is a crash only if the program then starts again."""
    likely: bool = False
    """Even so, nothing in the warning or the trace suggests that it was caught."""


def crash_shape(entry: Entry) -> CrashShape | None:
    """The way in which a single line tells of a crash, if it does."""
    level = entry.level
    logged = level and entry.stamp and not entry.borrowed and level.rank not in (UNSURE, FATAL)
    if not logged and (shape := crash_in(entry.body, levelled=False)):
        return shape
    if level is None and entry.stamp is None:
        return None
    return crash_in(entry.message(), levelled=bool(logged))


def is_restart(message: str) -> bool:
    """Whether a message is the kind with which a program starts."""
    return _RESTART.match(message) is not None


class Crashes:
    def __init__(self, state: State) -> None:
        self._state = state

    def follow(self, text: str, record: Record) -> Report | None:
        """Take a line that may be part of Python's or Node's report. Gives one that is whole."""
        stage = record.stage
        if stage is Stage.NONE:
            self._begin(text, record)
            return None
        record.gathered = extended(record.gathered, text)
        if stage is Stage.TRACEBACK:
            return self.end(record, text) if _EXCEPTION.match(text) else None
        if stage is Stage.CARET:
            return self.end(record, text) if text.strip() else None
        if _CARET.match(text):
            record.stage = Stage.CARET
        elif stage is Stage.LOCATION:
            record.stage = Stage.SOURCE
        else:
            record.stage, record.gathered = Stage.NONE, ""
            self._begin(text, record)
        return None

    def end(self, record: Record, exception: str = "") -> Report | None:
        """End the report, at the line that names the exception or for want of one."""
        stage, trace = record.stage, record.gathered
        record.stage, record.gathered = Stage.NONE, ""
        if stage is not Stage.TRACEBACK:
            return Report(_NODE, trace) if stage is Stage.CARET else None
        if _ASKED_TO_STOP.match(exception):
            record.noted = True
            return None
        if record.tracebacks > 1 or record.failed or record.rank is None:
            return Report(_PYTHON, trace)
        explained = tells_of_handling(record.heading)
        if record.rank != WARNING and not explained:
            return Report(_PYTHON, trace)
        # A caught exception's traceback starts where it was caught, and any other at the top.
        outermost = _OUTERMOST.match(trace) is not None
        record.noted = True
        if explained and not outermost:
            return None
        return Report(_PYTHON, trace, handled=True, likely=outermost and not explained)

    def tell(self, shape: CrashShape, time: int | None) -> int | None:
        """The marks of a new failure, or None if this is more word of the last one."""
        state, marks = self._state, CRASH * shape.dies
        death = state.death
        unanswered = shape is RESPONSE and death and death.tellers == ["django"]
        if death and self.is_recent(time, _LATE if shape.late or unanswered else _SOON):
            if shape.name not in death.tellers:
                death.tellers.append(shape.name)
                return None
            if shape.late or (shape.many and shape.dies):
                return None
            if time is None and not shape.many:
                marks |= DISTINCT
        self.note(shape, time)
        return marks

    def note(self, shape: CrashShape, time: int | None) -> None:
        """Remember a new crash."""
        self._state.death = Death([shape.name], time, self._state.last_stamped, shape.dies)

    def is_recent(self, time: int | None, window: int = _SOON) -> bool:
        """Whether a line of this time, or of none, is close enough to tell of the last crash."""
        death = self._state.death
        if death is None:
            return False
        if time is None or death.time is None:
            return death.last_stamped == self._state.last_stamped
        return abs(time - death.time) <= window

    def _begin(self, text: str, record: Record) -> None:
        if text.startswith(_CHAINED):
            record.chained = True
        elif text.startswith("Exception ignored ") and not record.failed:  # In a destructor.
            record.rank, record.heading, record.tracebacks = WARNING, text[:200], 0
        elif _TRACEBACK.search(text) and (text[0] not in " \t" or text.startswith("  + ")):
            chained, record.chained = record.chained, False
            record.tracebacks = max(1, record.tracebacks + (not chained))
            if not (record.failed and (chained or record.tracebacks == 1)):
                record.stage, record.gathered, record.grows = Stage.TRACEBACK, text, False
        elif _UNPARSED.match(text) and not record.failed:
            record.stage, record.gathered = Stage.TRACEBACK, text
        elif _LOCATION.match(text):
            record.stage, record.gathered = Stage.LOCATION, text
