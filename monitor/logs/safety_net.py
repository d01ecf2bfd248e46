"""Which lines have no level to go by, and look like failures that nothing has counted."""

from monitor.logs.entries import CHILD_CUE
from monitor.logs.formats import CALM_MARK
from monitor.logs.guard import is_system
from monitor.logs.own_lines import TRACE, Entry
from monitor.logs.ranks import QUIET, UNSURE, WARNING
from monitor.logs.state import Record
from monitor.logs.trouble import looks_failed, names_error_level, tells_of_handling

__all__ = ["is_suspicious"]


def is_suspicious(entry: Entry, record: Record, opens: bool, raw: bytes) -> bool:
    """Judge a line of a record that is no failure. `opens` says that it is the first."""
    level, text = entry.level, entry.body
    if level and entry.borrowed and not level.marked:
        level = None
    if (level and level.rank != UNSURE) or record.rank == WARNING:
        return False
    if not opens and _is_accounted_for(text, record):
        return False
    if entry.program != "systemd" and is_system(entry):
        return False
    if entry.fields and entry.stamp and not level:
        text = entry.line
    unknown_scale = level is not None and entry.fields is not None
    front = "" if entry.decoded else entry.line[: max(0, entry.line.rfind(text))]
    if not (unknown_scale or looks_failed(text) or looks_failed(front)):
        return False
    # PHP-FPM marks all that its workers print as a warning.
    return names_error_level(text) or not CALM_MARK.search(raw) or CHILD_CUE.encode() in raw


def _is_accounted_for(text: str, record: Record) -> bool:
    if text[:1] in "\t " or (record.noted and TRACE.match(text)):
        return True
    return record.rank == QUIET and tells_of_handling(record.heading)
