"""How much of a log is read. Each limit is far above real use."""

__all__ = [
    "DECOMPRESSED_BYTES",
    "LINE_BYTES",
    "OTLP_LINE_BYTES",
    "RECORD_LINES",
    "STORED_CHARS",
    "TRACE_CHARS",
    "WAITING_EVENTS",
]

LINE_BYTES = 1 << 20
"""The rest of a longer line is skipped."""
OTLP_LINE_BYTES = 64 << 20
"""The same for a line that holds many records."""
RECORD_LINES = 10_000
"""After this many lines with no time, the log no longer counts as understood."""
STORED_CHARS = 4000
"""How much of a matching line is passed on."""
TRACE_CHARS = 4000
"""How much of a record's further lines is passed on: half from each end."""
WAITING_EVENTS = 100
"""Matching lines whose text is kept while they wait for a time. The rest are only counted."""
DECOMPRESSED_BYTES = 1 << 40
"""What one compressed file may expand to."""
