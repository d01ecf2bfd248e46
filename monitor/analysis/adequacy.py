"""Says whether a model fits at all, so that the best of many bad ones is not taken for good."""

from collections.abc import Mapping
from itertools import accumulate

from msgspec import structs

from core.goodness import u_band, u_test
from monitor.domain.fits import FitReport, UPlot

__all__ = ["judged", "misfit", "u_plot"]

_LEVEL = 0.01
_FEWEST_FORECASTS = 5


def judged(report: FitReport, fit_p: float | None, places: list[int] | None) -> FitReport:
    """`report`, with the test of its curve and that of the `places` in its forecasts."""
    u_distance, u_p = (
        u_test(places) if places and sum(places) >= _FEWEST_FORECASTS else (None, None)
    )
    chances = [chance for chance in (fit_p, u_p) if chance is not None]
    adequate = min(chances) >= _LEVEL if chances else None
    return structs.replace(report, fit_p=fit_p, u_distance=u_distance, u_p=u_p, adequate=adequate)


def u_plot(places: list[int] | None) -> UPlot | None:
    if not places or (count := sum(places)) < _FEWEST_FORECASTS:
        return None
    return UPlot(
        [edge / len(places) for edge in range(len(places) + 1)],
        [below / count for below in accumulate(places, initial=0)],
        count,
        u_band(count, _LEVEL),
    )


def misfit(leader: str, reports: Mapping[str, FitReport]) -> str | None:
    report = reports[leader]
    if report.adequate is not False:
        return None
    strays = report.fit_p is not None and report.fit_p < _LEVEL
    why = "its curve strays from them" if strays else "its forecasts missed them"
    why += " by more than chance explains. Take the forecasts and their intervals as rough."
    if len(reports) > 1 and not any(each.adequate for each in reports.values()):
        return f"No model fits these failures. The best is {leader}, and {why}"
    return f"The {leader} model does not fit these failures: {why}"
