"""The machine's clock, in the unit that every stage uses for instants."""

import time

__all__ = ["clock"]


def clock() -> int:
    """The real time, in microseconds since 1970."""
    return time.time_ns() // 1000
