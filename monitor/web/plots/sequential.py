"""The sequential test's path between its boundaries.

Wald's boundaries rise with the planned count. That count is taken off the path and the boundaries
alike, so that they lie level and stay well apart however many failures there are.
"""

from itertools import groupby
from statistics import median

from monitor.domain.outcomes import Decision, Row
from monitor.domain.result import Result
from monitor.domain.words import length, plural
from monitor.store.series import ROWS, SAMPLE, Series
from monitor.web.plots.axes import Axis, count_axis, time_axis
from monitor.web.plots.canvas import XY, Plot, failure_tip
from rules.wald import Risks

__all__ = ["published_plot", "sequential_plot", "verdict_strip"]

_ROOMY = 80
"""Earlier tests are shown only while the plot has no more failures than this."""
_LEGEND = {"dot": "failure", "accept": "accepted", "reject": "rejected", "now": "now"}


def sequential_plot(result: Result, series: Series, risks: Risks) -> Plot | None:
    sprt, unit = result.sprt, result.time_unit
    if sprt is None or not (result.test_time or series.rows):
        return None
    start, level, steps = _window(series, risks)
    running = sprt.accept_at is not None
    end = result.test_time if running or not steps else steps[-1].time
    accept, reject = -risks.accept_margin, risks.reject_margin
    room = max(1.1, 0.22 * (reject - accept))
    # Leave room for the quiet stretch that would accept, unless it would squeeze the path.
    ahead = min(sprt.accept_in or 0.0, (end - start) * (0.3 if series.decisions else 4))
    plan = "target" if sprt.test == "target" else "baseline"
    plot = Plot(
        time_axis(start, end + ahead + 0.03 * (end - start), unit),
        count_axis(f"Failures over or under the {plan}", accept - room, reject + room, signed=True),
        legend=dict(_LEGEND),
    )
    edges = plot.x.low, plot.x.high
    _regions(plot, [(x, accept) for x in edges], [(x, reject) for x in edges])
    plot.level("centre", 0)

    path: list[XY] = [(start, level)]
    mtbf = result.target_mtbf if sprt.test == "target" else None
    for index, step in enumerate(steps):
        if isinstance(step, Row):
            height = _excess(step.failure, step.accept_at, risks)
            # A failure at time zero only starts the clock.
            before = (step.time, height - 1) if step.time else path[-1]
            path = [*_descend(plot, path, before, mtbf), (step.time, height)]
            if len(steps) - index <= SAMPLE:
                tip = failure_tip(step.failure, step.time, unit, series.lines.get(step.failure))
                plot.mark("dot" if len(steps) <= 2 * _ROOMY else "speck", *path[-1], tip)
            continue
        if step.verdict == "accept":
            path.append((step.time, accept))
        plot.line("path", path)
        _decided(plot, step, path[-1][1], result, series)
        if running:
            plot.line("restart", [path[-1], (step.time, 0)])
        path = [(step.time, 0)]
    if running:
        now = (end, _excess(result.failures, sprt.accept_at, risks))
        plot.line("path", _descend(plot, path, now, mtbf))
        if sprt.accept_in is not None:
            plot.line("ahead", [now, (end + sprt.accept_in, accept)])
            plot.legend["dashes"] = "if nothing fails"
        tip = f"Now: {length(end, unit)} of testing"
        if last := series.lines.get(result.failures):  # This mark often covers that failure's.
            tip += f". {failure_tip(last.failure, last.time, unit, last)}"
        plot.mark("now", *now, tip)
        _name_regions(plot, plot.x.high, "end")  # No mark lies in the future.
    else:
        _name_regions(plot, plot.x.low)
        del plot.legend["now"]
    plot.description = _describe(series, running=running, partial=start > 0)
    return plot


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
        tip = failure_tip(row.failure, row.time, unit, series.lines.get(row.failure))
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


def _window(series: Series, risks: Risks) -> tuple[float, float, list[Row | Decision]]:
    """Where the drawn path starts, in time and height, and the failures and decisions on it.

    It has the running test, the one that gave the verdict, and earlier ones while there is room.
    """
    rows, decisions = series.rows, series.decisions
    starts: list[Decision] = decisions[:-1]
    if len(decisions) == sum(series.verdict_counts.values()):
        starts = [Decision("continue", 0, 0.0), *starts]
    newest = rows[-1].failure if rows else 0
    start = next((each for each in starts if newest - each.failure <= _ROOMY), starts[-1])
    steps: list[Row | Decision] = [row for row in rows if row.failure > start.failure]
    later = decisions[decisions.index(start) + 1 :] if start in decisions else decisions
    time, level = start.time, 0.0
    if len(steps) == ROWS:  # The test is longer than the rows that were read.
        time, level = rows[0].time, _excess(rows[0].failure, rows[0].accept_at, risks) - 1
        later = [decision for decision in later if decision.failure >= rows[0].failure]
    return time, level, sorted([*steps, *later], key=lambda step: step.failure)


def _excess(failures: int, accept_at: float | None, risks: Risks) -> float:
    return 0.0 if accept_at is None else failures - accept_at - risks.accept_margin


def _descend(plot: Plot, path: list[XY], to: XY, mtbf: float | None) -> list[XY]:
    """Carries the path on through a quiet spell, and gives it."""
    (since, height), (until, target) = path[-1], to
    began = until - (height - target) * mtbf if mtbf else since
    if mtbf and began - since > 0.01 * mtbf:
        # A very long spell holds more acceptances than are put on record.
        plot.line("restart", [(since, height), (began, height)])
        return [(began, height), to]
    path.append(to)
    return path


def _regions(plot: Plot, accept: list[XY], reject: list[XY]) -> None:
    for name, edge, far in (("accept", accept, plot.y.low), ("reject", reject, plot.y.high)):
        plot.area(name, [*edge, (edge[-1][0], far), (edge[0][0], far)])
        plot.line(f"boundary {name}", edge)


def _name_regions(plot: Plot, x: float, anchor: str = "") -> None:
    plot.label(f"top {anchor} reject", x, plot.y.high, "REJECT")
    plot.label(f"bottom {anchor} accept", x, plot.y.low, "ACCEPT")


def _decided(plot: Plot, decision: Decision, height: float, result: Result, series: Series) -> None:
    unit, number = result.time_unit, decision.failure
    tip = f"Accepted at {length(decision.time, unit)}, after {plural(number, 'failure')}"
    if decision.verdict == "reject":
        tip = failure_tip(number, decision.time, unit, series.lines.get(number), ": rejected")
    plot.mark(decision.verdict, decision.time, height, tip)


def _describe(series: Series, *, running: bool, partial: bool) -> str:
    text = "Each failure lifts the path by one, and time without a failure lowers it."
    if not running:
        return f"{text} The test has ended, and its verdict holds until the next build."
    if not series.decisions:
        return f"{text} The first boundary that it reaches gives the verdict."
    text += " At a boundary a new test starts from 0, and the last verdict stands."
    return f"{text} Only the latest tests are drawn." if partial else text
