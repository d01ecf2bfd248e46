"""Failures over test time, with the fitted curve and its forecast."""

from monitor.domain.fits import Curve
from monitor.domain.result import Result
from monitor.domain.words import length, plural
from monitor.store.series import Series
from monitor.web.plots.axes import count_axis, time_axis
from monitor.web.plots.canvas import XY, Plot, failure_tip

__all__ = ["growth_plot"]

_DOTTED_UP_TO = 60
_TRENDS = {
    "improving": "Over the whole build, failures have become rarer.",
    "steady": "Over the whole build, the failure rate shows no clear trend.",
    "worsening": "Over the whole build, failures have become more frequent.",
}


def growth_plot(result: Result, series: Series) -> Plot | None:
    failures, unit, now = series.failures, result.time_unit, result.test_time
    if not failures:
        return None
    curve = result.curve or Curve([], [], [], [])
    band = [
        (time, low, high)
        for time, low, high in zip(curve.time, curve.low, curve.high, strict=True)
        if low is not None and high is not None
    ]
    # A wild forecast runs off the top, so that the failures themselves stay readable.
    top = min(max([result.failures, *curve.mean, *(b[2] for b in band)]), 2 * result.failures + 8)
    plot = Plot(
        time_axis(0, max([1.02 * now, *curve.time]), unit),
        count_axis("Failures so far", 0, 1.08 * top),
        f"{plural(result.failures, 'failure')} in {length(now, unit)} of testing.",
        {"dot": "failures"},
    )
    if result.trend:
        plot.description += f" {_TRENDS[result.trend.direction]}"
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

    whole = len(failures) == result.failures
    path: list[XY] = [(0, 0)]
    for failure in failures:
        path += [(failure.time, failure.failure - 1)] if whole else []
        path.append((failure.time, failure.failure))
        symbol = "dot" if result.failures <= _DOTTED_UP_TO else "unseen"
        plot.mark(symbol, *path[-1], failure_tip(failure.failure, failure.time, unit, failure))
    plot.line("path", [*path, (now, result.failures)])
    return plot
