"""A plot as shapes, marks and labels.

Positions are percentages of the plot's area. The browser then stretches the shapes to any width,
while text and marks keep their size, and no script is needed.
"""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.domain.result import Result
from monitor.domain.words import length, plain, plural
from monitor.store.series import Series
from monitor.web.phrases import moment, terms
from monitor.web.plots.axes import Axis

__all__ = ["XY", "Plot", "failure_tip"]

XY = tuple[float, float]


class Shape(NamedTuple):
    """`style` is its class in the style sheet, and `path` SVG path data."""

    style: str
    path: str


class Mark(NamedTuple):
    """`symbol` is the id of its drawing, and `tip` what hovering over it shows."""

    symbol: str
    x: float
    y: float
    tip: str


class Label(NamedTuple):
    style: str
    x: float
    y: float
    text: str


@dataclass
class Plot:
    x: Axis
    y: Axis
    description: str = ""
    """The plot in words, shown below it and given to screen readers."""
    legend: dict[str, str] = field(default_factory=dict)
    """The meaning of each symbol."""
    shapes: list[Shape] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def across(self, x: float) -> float:
        return round(100 * self.x.share(x), 2)

    def down(self, y: float) -> float:
        return round(100 - 100 * self.y.share(y), 2)

    def line(self, style: str, points: Iterable[XY]) -> None:
        if path := self._path(points):
            self.shapes.append(Shape(style, path))

    def level(self, style: str, y: float) -> None:
        self.line(style, [(self.x.low, y), (self.x.high, y)])

    def area(self, style: str, outline: Iterable[XY]) -> None:
        if path := self._path(outline):
            self.shapes.append(Shape(f"area {style}", f"{path}Z"))

    def box(self, style: str, left: float, right: float, bottom: float, top: float) -> None:
        self.area(style, [(left, bottom), (right, bottom), (right, top), (left, top)])

    def mark(self, symbol: str, x: float, y: float, tip: str) -> None:
        """One beyond the plot's edge is drawn on the edge."""
        self.marks.append(Mark(symbol, _within(self.across(x)), _within(self.down(y)), tip))

    def label(self, style: str, x: float, y: float, text: str) -> None:
        self.labels.append(Label(style, self.across(x), self.down(y), text))

    def _path(self, points: Iterable[XY]) -> str:
        # Browsers give up on coordinates that are very far outside the picture.
        pairs = [f"{self.across(x)},{max(-1e4, min(1e4, self.down(y)))}" for x, y in points]
        return f"M{' '.join(pairs)}" if pairs else ""


def failure_tip(result: Result, series: Series, number: int, time: float, remark: str = "") -> str:
    """A first line about what the rules counted, and a second with its line of the log."""
    at = length(time, result.time_unit)
    if intervals := result.intervals:
        index = min(bisect_left(intervals, time, key=lambda each: each.time), len(intervals) - 1)
        seen = plural(intervals[index].count, "failure")
        return f"Interval {index + 1:,}, up to {at}, had {seen}{remark}"
    failure = series.lines.get(number)
    when = f" ({moment(failure.at)})" if failure and failure.at else ""
    heading = f"{terms(result).event.capitalize()} {number:,}, at {at}{when}{remark}"
    return f"{heading}\n{plain(failure.line, 200)}" if failure and failure.line else heading


def _within(percent: float) -> float:
    return max(0.0, min(100.0, percent))
