"""A table of failures, once it is understood: their times, or a count for each interval."""

from dataclasses import dataclass
from datetime import tzinfo
from typing import Literal

__all__ = ["Counts", "Form", "Request", "Table"]

Form = Literal["cumulative", "gaps"]


@dataclass(frozen=True)
class Request:
    """What the user has said about the table."""

    column: str | None
    times: Form | None
    time_format: str | None
    zone: tzinfo | None
    counts: str | None
    effort: str | None


@dataclass(frozen=True)
class Table:
    times: list[float]  # cumulative and never falling; epoch seconds if dated
    dated: bool
    unit: float | None  # seconds per unit, where the table names one
    resolution: float  # the step that the values were written to, in their unit
    messages: list[str] | None  # one for each time
    end: float | None  # the end of the test, on the scale of `times`
    description: str  # which column was read, and how
    column: str
    kind: Literal["cumulative", "gaps", "dates"]  # how the file gave the times
    notes: list[str]
    # From an export, one for each time: the incident's number, or None if the failure joined one.
    incidents: list[int | None] | None = None
    signatures: list[str] | None = None  # from an export, which saw more than the messages
    faults: bool = False  # from a bug tracker: each row is a fault of its own, whatever its text


@dataclass(frozen=True)
class Counts:
    """Intervals that follow one another without a break, from `start` to the last of `ends`."""

    start: float  # 0 unless dated
    ends: list[float]  # rising, the first above `start`; epoch seconds if dated
    within: list[int]  # failures at unknown times inside each interval
    at_end: list[int]  # failures exactly at each end, which `within` leaves out
    dated: bool
    unit: float | None  # seconds per unit of `ends`, where the table names one
    description: str  # which columns were read, and how
    column: str  # the one that holds the counts
    notes: list[str]
    # The exposure, in place of `ends`: the effort spent by each end. It rises, from above 0.
    effort: list[float] | None = None
    effort_unit: float | None = None  # seconds per unit of `effort`, if it is a time
    listed: bool = False  # the file has a row for each failure, and they were added up

    @property
    def failures(self) -> int:
        return sum(self.within) + sum(self.at_end)
