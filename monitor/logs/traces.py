"""Keeping the further lines of a record, within a bound."""

from monitor.logs.limits import TRACE_CHARS

__all__ = ["extended"]

_LINE_CHARS = 400
_GAP = "\n[...]\n"


def extended(trace: str, lines: str) -> str:
    """With more lines. The middle gives way, since one end or the other names the exception."""
    if len(lines) > _LINE_CHARS:
        lines = "\n".join(line[:_LINE_CHARS] for line in lines.split("\n"))
    trace = f"{trace}\n{lines}" if trace else lines
    if len(trace) <= TRACE_CHARS:
        return trace
    half = TRACE_CHARS // 2
    head = (
        trace[:half].partition(_GAP)[0] if _GAP in trace else trace[: half - 20].rpartition("\n")[0]
    )
    return head + _GAP + trace[-half:].partition("\n")[2]
