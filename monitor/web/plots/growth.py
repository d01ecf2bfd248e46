"""Failures over test time, with the fitted curve and its forecast."""

from monitor.domain.fits import Curve
from monitor.domain.result import Result
from monitor.domain.words import seen_in
from monitor.store.series import Series, spaced
from monitor.web.phrases import terms
from monitor.web.plots.axes import count_axis, time_axis
from monitor.web.plots.canvas import XY, Plot, failure_tip

__all__ = ["growth_plot"]

_DOTTED_UP_TO = 60
_TRENDS = {
    "improving": "{} have become rarer",
    "steady": "the rate of {} shows no clear trend",
    "worsening": "{} have become more frequent",
}


def growth_plot(result: Result, series: Series) -> Plot | None:
    unit, now, total = result.time_unit, result.test_time, result.incidents
    steps = [(failure.time, number) for number, failure in series.counted.items()]
    if intervals := result.intervals:
        steps = [(each.time, each.total) for each in spaced(intervals)]
    if not (total and steps):
        return None
    curve = result.curve or Curve([], [], [], [])
    band = [
        (time, low, high)
        for time, low, high in zip(curve.time, curve.low, curve.high, strict=True)
        if low is not None and high is not None
    ]
    # A wild forecast runs off the top, so that the failures themselves stay readable.
    top = min(max([total, *curve.mean, *(b[2] for b in band)]), 2 * total + 8)
    events = f"{terms(result).event}s"
    plot = Plot(
        time_axis(0, max([1.02 * now, *curve.time]), unit),
        count_axis(f"{events.capitalize()} so far", 0, 1.08 * top),
        f"{seen_in(result.tally, now, unit)}.",
        {"dot": "end of an interval" if intervals else events},
    )
    if result.trend:
        plot.description += (
            f" Over the whole build, {_TRENDS[result.trend.direction].format(events)}."
        )
    fitted = list(zip(curve.time, curve.mean, strict=True))
    past = len(fitted) - len(band)
    if fitted:
        plot.legend["curve"] = f"{result.model} model"
        plot.line("fitted", fitted[:past])
    if band:
        plot.legend["band"] = "forecast, 90% range"
        plot.area("band", [*((t, y) for t, y, _ in band), *((t, y) for t, _, y in band[::-1])])
        plot.line("fitted ahead", fitted[past - 1 :])
        plot.line("restart", [(now, 0), (now, plot.y.high)])
        plot.label("bottom", now, 0, "forecast")

    stepped = len(steps) == total and not intervals
    path: list[XY] = [(0, 0)]
    for time, number in steps:
        path += [(time, number - 1)] if stepped else []
        path.append((time, number))
        symbol = "dot" if len(steps) <= _DOTTED_UP_TO else "unseen"
        plot.mark(symbol, time, number, failure_tip(result, series, number, time))
    plot.line("path", [*path, (now, total)])
    return plot
