"""The u-plot: whether the leading model's forecasts have come true."""

from monitor.domain.result import Result
from monitor.domain.words import plural
from monitor.web.plots.axes import Axis, Tick
from monitor.web.plots.canvas import Plot

__all__ = ["u_plot"]

_TICKS = [Tick(quarter / 4, f"{25 * quarter}%") for quarter in range(5)]


def u_plot(result: Result) -> Plot | None:
    found = result.u_plot
    if found is None:
        return None
    points, band = list(zip(found.u, found.share, strict=True)), min(found.band, 1.0)
    stray = max((share - u for u, share in points), key=abs, default=0.0)
    fit = result.fits.get(result.model)
    beyond = abs(stray) > band if fit is None or fit.u_p is None else fit.u_p < 0.01
    sense = "sooner than forecast: it is too hopeful" if stray > 0 else "later than forecast"
    finding = f"leaves it, as failures came {sense}" if beyond else "stays in it"
    plot = Plot(
        Axis("Chance that the model gave to so early a failure", 0, 1, _TICKS),
        Axis("Share of forecasts", 0, 1, _TICKS),
        f"The u-plot of {plural(found.count, 'forecast')}. A model that forecasts well keeps to "
        f"the band about the diagonal. This one {finding}.",
        {"curve": f"{result.model} model", "band": "99% band"},
    )
    plot.area("band", [(0, 0), (0, band), (1 - band, 1), (1, 1), (1, 1 - band), (band, 0)])
    plot.line("centre", [(0, 0), (1, 1)])
    plot.line("fitted", [(0, 0), *points, (1, 1)])
    return plot
