"""The sequential test's path between its boundaries.

Wald's boundaries rise with the planned count. That count is taken off the path and the boundaries
alike, so that they lie level and stay well apart however many failures there are.
"""

from itertools import groupby
from statistics import median
from typing import NamedTuple

from monitor.config.project import ProjectSettings
from monitor.domain.outcomes import Decision, Row
from monitor.domain.result import Result
from monitor.domain.words import length, plural
from monitor.store.series import ROWS, SAMPLE, Series
from monitor.web.phrases import terms
from monitor.web.plots.axes import Axis, count_axis, time_axis
from monitor.web.plots.canvas import XY, Plot, failure_tip
from monitor.web.plots.limits import Limits, Plan

__all__ = ["published_plot", "sequential_plot", "verdict_strip"]

_ROOMY = 80
"""Earlier tests are shown only while the plot has no more failures than this."""
_LEGEND = {"dot": "failure", "accept": "accepted", "reject": "rejected", "now": "now"}


class _Test(NamedTuple):
    """One sequential test. The running one has no `end`."""

    start: Decision
    rows: list[Row]
    end: Decision | None
    limits: Limits


def sequential_plot(result: Result, series: Series, settings: ProjectSettings) -> Plot | None:
    sprt, unit, event = result.sprt, result.time_unit, terms(result).event
    if sprt is None or not (result.test_time or series.rows):
        return None
    plan = Plan(result, settings)
    if not (tests := _tests(series, plan)):
        return None
    first, last = tests[0], tests[-1]
    origin: XY = (first.start.time, 0.0)
    if sum(len(test.rows) for test in tests) == ROWS and first.rows:
        # The test is longer than the rows that were read.
        row = first.rows[0]
        origin = (row.time, first.limits.height(row, row.failure - 1))
    start, end = origin[0], last.end.time if last.end else result.test_time
    low = min(test.limits.accept for test in tests)
    high = max(test.limits.reject for test in tests)
    room = max(1.1, 0.22 * (high - low))
    # Leave room for the quiet stretch that would accept, unless it would squeeze the path.
    due = result.deadline - end if result.deadline and not series.decisions else 0.0
    ahead = min(max(sprt.accept_in or 0.0, due), (end - start) * (0.3 if series.decisions else 4))
    title = f"{event.capitalize()}s over or under the {sprt.test}"
    if result.comparison:
        title = "Evidence that this build is worse"
    plot = Plot(
        time_axis(start, end + ahead + 0.03 * (end - start), unit),
        count_axis(title, low - room, high + room, signed=True),
        _describe(result, series, plan, last, partial=start > 0),
        _LEGEND | {"dot": "interval" if result.intervals else event},
    )
    edges = [start, *(test.start.time for test in tests[1:]), plot.x.high]
    stretches = [(x, test.limits) for n, test in enumerate(tests) for x in edges[n : n + 2]]
    _regions(plot, *([(x, limits[side]) for x, limits in stretches] for side in (0, 1)))
    plot.level("centre", 0)
    if result.deadline and start < result.deadline <= plot.x.high:
        plot.line("limit", [(result.deadline, plot.y.low), (result.deadline, plot.y.high)])
        plot.label("over end", result.deadline, last.limits.reject, "deadline")

    drawing = _Drawing(plot, result, series, plan, [row for test in tests for row in test.rows])
    for test in tests:
        path = drawing.climb(test, origin if test is first else (test.start.time, 0.0))
        if test.end:
            drawing.decide(test, test.end, path, again=test is not last)
        else:
            drawing.go_on(test, path)
    if last.end:
        _name_regions(plot, plot.x.low)
        del plot.legend["now"]
    else:
        _name_regions(plot, plot.x.high, "end")  # No mark lies in the future.
    return plot


class _Drawing:
    """Draws each test's path and marks."""

    def __init__(
        self, plot: Plot, result: Result, series: Series, plan: Plan, rows: list[Row]
    ) -> None:
        self._plot, self._result, self._series, self._plan = plot, result, series, plan
        self._marked = set(rows[-SAMPLE:])
        self._symbol = "dot" if len(rows) <= 2 * _ROOMY else "speck"

    def climb(self, test: _Test, origin: XY) -> list[XY]:
        """The path up to the test's last failure."""
        path = [origin]
        for row in test.rows:
            if self._plan.paired:
                # What an incident adds depends on the load then, which is not on record.
                path.append((row.time, test.limits.height(row, row.failure - 1)))
            elif self._result.intervals:
                # One interval can go far past a boundary.
                lowest, highest = test.limits.accept - 1, test.limits.reject + 1
                height = test.limits.height(row, row.failure)
                path.append((row.time, max(lowest, min(highest, height))))
            else:
                # A failure at time zero only starts the clock.
                before = test.limits.height(row, row.failure - 1) if row.time else path[-1][1]
                path = self._descend(path, (row.time, before))
                path.append((row.time, test.limits.height(row, row.failure)))
            if row in self._marked:
                tip = failure_tip(self._result, self._series, row.failure, row.time)
                self._plot.mark(self._symbol, *path[-1], tip)
        return path

    def decide(self, test: _Test, end: Decision, path: list[XY], *, again: bool) -> None:
        (since, height), plan = path[-1], self._plan
        if end.time == self._result.deadline and test.start.verdict == "continue":
            path.append((end.time, height - ((end.time - since) / plan.mtbf if plan.mtbf else 0)))
        elif plan.paired or (end.verdict == "accept" and not self._result.intervals):
            path.append((end.time, test.limits[end.verdict == "reject"]))
        self._plot.line("path", path)
        _decided(self._plot, end, path[-1][1], self._result, self._series)
        if again:
            self._plot.line("restart", [path[-1], (end.time, 0)])

    def go_on(self, test: _Test, path: list[XY]) -> None:
        plot, result, plan = self._plot, self._result, self._plan
        assert result.sprt is not None
        now = (result.test_time, test.limits.height(plan.now, result.incidents))
        plot.line("path", self._descend(path, now))
        if (more := result.sprt.accept_in) is not None:
            # The deadline may accept before the boundary does.
            then = now[1] - more / plan.mtbf if plan.mtbf else test.limits.accept
            plot.line("ahead", [now, (now[0] + more, then)])
            plot.legend["dashes"] = "if nothing fails"
        tip = f"Now: {length(now[0], result.time_unit)} of testing"
        if last := self._series.lines.get(result.incidents):  # This mark often covers that one's.
            tip += f". {failure_tip(result, self._series, result.incidents, last.time)}"
        plot.mark("now", *now, tip)

    def _descend(self, path: list[XY], to: XY) -> list[XY]:
        """Carries the path on through a quiet spell, and gives it."""
        (since, height), (until, target) = path[-1], to
        mtbf = None if self._result.intervals else self._plan.mtbf
        began = until - (height - target) * mtbf if mtbf else since
        if mtbf and began - since > 0.01 * mtbf:
            # A very long spell holds more acceptances than are put on record.
            self._plot.line("restart", [(since, height), (began, height)])
            return [(began, height), to]
        path.append(to)
        return path


def published_plot(result: Result, series: Series) -> Plot | None:
    """The papers' own picture: the count of failures, and boundaries that differ at each."""
    rows, unit = series.rows, result.time_unit
    lower = [(row.time, row.accept_at) for row in rows if row.accept_at is not None]
    upper = [(row.time, row.reject_at) for row in rows if row.reject_at is not None]
    if not (lower and upper):
        return None
    first, last = rows[0], rows[-1]
    # Early boundaries can be thousands of failures away, which would flatten the path.
    reach = 1.5 * median(top - bottom for (_, bottom), (_, top) in zip(lower, upper, strict=False))
    low = max(min(first.failure - 1, *(y for _, y in lower)), first.failure - reach)
    high = min(max(last.failure, *(y for _, y in upper)), last.failure + reach)
    room = 0.16 * (high - low)
    start = first.time if first.failure > 1 else 0.0
    plot = Plot(
        time_axis(start, last.time + 0.05 * (last.time - start), unit),
        count_axis("Failures", low - room, high + room),
        "The test compares the count of failures with the two boundaries at each failure, and "
        "ends at the first one that it reaches.",
        {key: text for key, text in _LEGEND.items() if key != "now"},
    )
    _regions(plot, *([*side, (plot.x.high, side[-1][1])] for side in (lower, upper)))
    _name_regions(plot, (lower[0][0] + last.time) / 2)
    # It looks only at failures. Steps between them would seem to cross boundaries unnoticed.
    plot.line("path", [(start, first.failure - 1), *((row.time, row.failure) for row in rows)])
    for row in rows[-SAMPLE:]:
        tip = failure_tip(result, series, row.failure, row.time)
        plot.mark("dot", row.time, row.failure, tip)
    for decision in series.decisions:
        _decided(plot, decision, decision.failure, result, series)
    return plot


def verdict_strip(result: Result, series: Series) -> Plot | None:
    """Which verdict stood when, over the whole build. Acceptance is low and rejection high."""
    if sum(series.verdict_counts.values()) < 2:
        return None
    plot = Plot(time_axis(0, result.test_time, result.time_unit), Axis("", 0, 1, []))
    changes = [next(run) for _, run in groupby(series.verdicts, lambda d: d.verdict)]
    ends = [*(decision.time for decision in changes[1:]), result.test_time]
    for decision, end in zip(changes, ends, strict=True):
        bottom = 0.0 if decision.verdict == "accept" else 0.5
        plot.box(f"stood {decision.verdict}", decision.time, end, bottom, bottom + 0.5)
    plot.label("margin", 0, 0.75, "reject")
    plot.label("margin", 0, 0.25, "accept")
    accepted, rejected = (series.verdict_counts.get(key, 0) for key in ("accept", "reject"))
    plot.description = (
        f"The whole build: {plural(accepted, 'test')} accepted, {rejected:,} rejected"
    )
    return plot


def _tests(series: Series, plan: Plan) -> list[_Test]:
    """The running test, the one that gave the verdict, and earlier ones while there is room."""
    rows, starts = series.rows, series.decisions
    if len(starts) == sum(series.verdict_counts.values()):
        starts = [Decision("continue", 0, 0.0), *starts]
    newest = rows[-1].failure if rows else 0
    roomy = (n for n, start in enumerate(starts[:-1]) if newest - start.failure <= _ROOMY)
    starts = starts[next(roomy, max(0, len(starts) - 2)) :]
    if len(rows) == ROWS:  # A test that ended before the rows that were read cannot be drawn.
        starts = starts[max(0, sum(_place(each) < _place(rows[0]) for each in starts) - 1) :]
    tests = []
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        if end or plan.now.accept_at is not None:
            own = [r for r in rows if _place(start) < _place(r) <= _place(end or r)]
            limits = plan.limits(start, next(iter(own), None) if end else plan.now)
            tests.append(_Test(start, own, end, limits))
    return tests


def _place(step: Row | Decision) -> tuple[int, float]:
    return step.failure, step.time


def _regions(plot: Plot, accept: list[XY], reject: list[XY]) -> None:
    for name, edge, far in (("accept", accept, plot.y.low), ("reject", reject, plot.y.high)):
        plot.area(name, [*edge, (edge[-1][0], far), (edge[0][0], far)])
        plot.line(f"boundary {name}", edge)


def _name_regions(plot: Plot, x: float, anchor: str = "") -> None:
    plot.label(f"top {anchor} reject", x, plot.y.high, "REJECT")
    plot.label(f"bottom {anchor} accept", x, plot.y.low, "ACCEPT")


def _decided(plot: Plot, decision: Decision, height: float, result: Result, series: Series) -> None:
    number, time = decision.failure, decision.time
    tip = (
        f"{decision.verdict.capitalize()}ed at {length(time, result.time_unit)}, "
        f"after {plural(number, terms(result).event)}"
    )
    if decision.verdict == "reject" and time != result.deadline:
        tip = failure_tip(result, series, number, time, ": rejected")
    plot.mark(decision.verdict, time, height, tip)


def _describe(result: Result, series: Series, plan: Plan, last: _Test, *, partial: bool) -> str:
    event = terms(result).event
    text = f"Each {event} lifts the path by one, and testing without one lowers it."
    if plan.paired:
        text = f"Each {event} of this build lifts the path, and each of the control lowers it."
    elif result.comparison:
        text = text.replace(" by one", "")
    if last.end:
        return f"{text} The test has ended, and its verdict holds until the next build."
    if not series.decisions:
        late = ", or else its height at the deadline" if result.deadline else ""
        return f"{text} The first boundary that it reaches gives the verdict{late}."
    text += " At a boundary a new test starts from 0, and the last verdict stands."
    if last.limits != plan.first:
        text += " Overturning a verdict takes more evidence, so that boundary moves away."
    return f"{text} Only the latest tests are drawn." if partial else text
