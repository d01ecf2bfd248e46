"""The control chart, on a log scale."""

import math

from monitor.domain.outcomes import Point
from monitor.domain.result import Result
from monitor.domain.words import plural
from monitor.store.series import Series
from monitor.web.phrases import figure, terms
from monitor.web.plots.axes import Axis, count_axis, log_axis, time_axis
from monitor.web.plots.canvas import Plot, failure_tip

__all__ = ["control_plot"]

_CHANCE = 0.00135
"""The chance that a calibrated point falls beyond one of the limits when nothing has changed."""
_JOINED_UP_TO = 150
_SHADED_UP_TO = 8
_CALIBRATED = {"dot": "ordinary", "low": "too soon", "high": "long quiet spell"}
_COUNTS = {"dot": "ordinary", "low": "too many", "high": "unusually few"}
_PUBLISHED = {"dot": "ordinary", "low": "below the lower limit", "high": "above the upper limit"}


def control_plot(result: Result, series: Series) -> Plot | None:
    chart, points = result.chart, series.points
    if not (points and chart.lcl and chart.cl and chart.ucl):
        return None
    published, event = chart.kind == "published", terms(result).event
    legend = _PUBLISHED if published else _COUNTS if result.intervals else _CALIBRATED
    title = f"Gap between {event}s ÷ expected gap"
    if published or result.intervals:
        title = "Fitted failures between points" if published else "Quietness of the interval"

    def place(point: Point) -> float:
        return point.time if result.intervals else point.failure

    plot = Plot(
        _across(result, points),
        _scale(f"{title} (log scale)", chart.lcl, chart.ucl, [point.value for point in points]),
        _describe(result, series),
        dict(legend),
    )
    plot.box("beyond", plot.x.low, plot.x.high, plot.y.low, chart.lcl)
    plot.box("beyond", plot.x.low, plot.x.high, chart.ucl, plot.y.high)
    _regressions(plot, result, series)
    plot.level("centre", chart.cl)
    plot.level("limit", chart.lcl)
    plot.level("limit", chart.ucl)
    few = sum(series.signal_counts.values()) <= _JOINED_UP_TO
    if few:
        plot.line("thread", [(place(point), max(point.value, plot.y.low)) for point in points])
    crowded = sum(point.signal is not None for point in points) > 60
    if not crowded:
        plot.label("over", plot.x.low, chart.ucl, f"upper limit {figure(chart.ucl)}")
        plot.label("under", plot.x.low, chart.lcl, f"lower limit {figure(chart.lcl)}")
    for point in sorted(points, key=lambda point: point.signal is not None):
        remark = f": {figure(point.value)}, {plot.legend[point.signal or 'dot']}"
        tip = failure_tip(result, series, point.failure, point.time, remark)
        signal = point.signal and (f"{point.signal}-small" if crowded else point.signal)
        plot.mark(signal or ("dot" if few else "speck"), place(point), point.value, tip)
    return plot


def _across(result: Result, points: list[Point]) -> Axis:
    if result.intervals:
        room = 0.025 * (result.test_time - points[0].time) or 0.025 * result.test_time
        return time_axis(max(0, points[0].time - room), result.test_time + room, result.time_unit)
    first, last = points[0].failure, max(points[-1].failure, result.incidents)
    room = max(0.5, 0.025 * (last - first))
    return count_axis(f"{terms(result).event.capitalize()} number", first - room, last + room)


def _scale(title: str, lcl: float, ucl: float, values: list[float]) -> Axis:
    """Takes in the points, unless they are so far out that the limits would be squeezed."""
    lower, upper = math.log(lcl), math.log(ucl)
    width = upper - lower
    logs = [math.log(value) for value in values if value > 0] or [lower]
    low = max(min(lower - 0.12 * width, min(logs)), lower - width) - 0.05 * width
    high = min(max(upper + 0.12 * width, max(logs)), upper + width) + 0.05 * width
    return log_axis(title, math.exp(low), math.exp(high))


def _regressions(plot: Plot, result: Result, series: Series) -> None:
    """Shades each from the failure that raised its alert to its recovery."""
    spans: list[tuple[float, float]] = []
    began = None
    for kind, number in series.regressions:
        place: float = min(number, result.incidents)
        if result.intervals:
            place = next(each.time for each in result.intervals if each.total >= place)
        if kind == "regression":
            began = max(place, plot.x.low) if began is None else began
        elif began is not None:
            spans.append((began, place))
            began = None
    if began is not None and result.regression.active:
        spans.append((began, plot.x.high))
    if not spans:
        return
    plot.legend["shade"] = "regression"
    # Many of them would hide the points, so they keep to a lane along the bottom.
    lane = len(spans) > _SHADED_UP_TO
    top = plot.y.low * (plot.y.high / plot.y.low) ** 0.04 if lane else plot.y.high
    for left, right in spans:
        plot.box("regression", left, right, plot.y.low, top)
        plot.line("onset", [(left, plot.y.low), (left, top)])
    if not lane:
        side = "top end" if plot.across(spans[-1][0]) > 70 else "top"
        plot.label(f"{side} regression", spans[-1][0], top, "REGRESSION")


def _describe(result: Result, series: Series) -> str:
    counts = series.signal_counts
    total, low, high = sum(counts.values()), counts.get("low", 0), counts.get("high", 0)
    beyond = f"{low:,} below the lower limit and {high:,} above the upper"
    text = f"{plural(total, 'point')}, {beyond if low + high else 'none beyond a limit'}."
    if result.chart.kind != "published":
        low_points = f"{terms(result).event}s that came sooner"
        if result.intervals:
            low_points = "intervals with more failures"
        text = f"Low points are {low_points} than expected. {text}"
        if total * _CHANCE >= 0.5:
            text += f" Chance alone gives about {total * _CHANCE:,.0f} of each."
    if len(series.points) < total:
        drawn = sum(point.signal is not None for point in series.points)
        signals = "Every signal is" if drawn == low + high else f"{drawn:,} of the signals are"
        text += f" {signals} drawn, with an even sample of the other points."
    return text
