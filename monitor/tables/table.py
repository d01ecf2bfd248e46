"""A table of failure times, once it is understood."""

from dataclasses import dataclass
from typing import Literal

__all__ = ["Table"]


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
