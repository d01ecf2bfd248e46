"""Which record a line belongs to, where several programs may be writing at once."""

from collections.abc import Callable

from monitor.domain.instants import SECOND
from monitor.logs.limits import RECORD_LINES
from monitor.logs.own_lines import Entry, Role
from monitor.logs.ranks import ERROR, WARNING
from monitor.logs.state import Record, State
from monitor.logs.timestamps.finding import is_indented

__all__ = ["PARKED_LINES", "Records"]

PARKED_LINES = 16
"""So many lines of other programs may come between two lines of a record."""
_TRACE_DELAY = 2 * SECOND
"""A wrapped line that comes later than this after a record's start is not part of it."""


class Records:
    """Holds the open records. `close` is told of each one that can get no more lines."""

    def __init__(self, state: State, close: Callable[[Record], None]) -> None:
        self._state = state
        self._close = close

    def place(self, entry: Entry, own: Record) -> Record:
        """The record that this line belongs to: an open one, or else `own`."""
        state = self._state
        current = above = state.record
        if state.parked:
            self._expire(everything=bool(own.stamped and not entry.source))
            above = state.parked.pop(entry.source, current)
        is_open = above.crashed or above.stage or above.responded or own.responded
        joins = is_open or entry.role is not Role.HEAD
        record = above if joins and self._continues(entry, own, above) else own
        if above is not current and above is not record:
            self._close(above)
        if record is not current:
            elsewhere = current.source and record.source and current.source != record.source
            if elsewhere and (
                current.failed or current.matched or current.stage or _warns(current)
            ):
                state.parked[current.source] = current
            elif current.stage or current.aside:
                self._close(current)
            state.record = record
            if state.latest and not any(each.grows for each in (record, *state.parked.values())):
                state.latest = None
        if record.failed or record.stage:
            record.number = state.lines
        return record

    def close_all(self) -> None:
        state = self._state
        self._expire(everything=True)
        self._close(state.record)
        state.record, state.latest = Record(), None

    def _expire(self, everything: bool) -> None:
        state = self._state
        for source, record in list(state.parked.items()):
            if everything or state.lines - record.number > PARKED_LINES:
                self._close(state.parked.pop(source))

    def _continues(self, entry: Entry, own: Record, above: Record) -> bool:
        if own.source != above.source and (own.source or own.stamped):
            return False
        # A server logs the error, and then the response that it caused.
        caused = above.failed and above.matched and not (above.responded or above.crashed)
        if own.stamped:
            if own.written is None or above.written is None:
                return False
            if abs(own.written - above.written) > _TRACE_DELAY:
                return False
            return caused if own.responded else _follows(entry, own, above)
        if own.responded and caused:
            return True
        if entry.role is Role.HEAD:
            return False
        state, level = self._state, entry.level
        if above.stage or is_indented(entry.body):
            return True
        if state.lines - state.last_stamped > RECORD_LINES:
            return False
        if level is None or level.rank < ERROR:
            # A program that puts no time on its lines has gone on to its next record.
            return not (level and level.marked and above.failed and not above.crashed)
        # java.util.logging puts the level on the line under the time.
        completes = above.rank is None and state.lines == state.last_stamped + 1
        return above.stamped and (above.failed or above.matched or completes)


def _warns(record: Record) -> bool:
    return record.rank == WARNING


def _follows(entry: Entry, own: Record, above: Record) -> bool:
    """Whether a line that a wrapper has timed goes on from the record just above."""
    level = None if entry.borrowed else entry.level
    if entry.role is Role.HEAD:
        if above.responded:  # uvicorn logs the response, and then the exception.
            return entry.stamp is None and level is not None and level.rank >= ERROR
        if own.wrapped_as_error and not (above.wrapped_as_error or above.stage):
            return False
        return not (level and level.marked) and not entry.fields
    if above.failed or above.matched or above.stage:
        return True
    if entry.level and entry.level.rank >= ERROR:
        return entry.borrowed and _warns(above)
    return entry.role is Role.TRACE or above.rank is not None
