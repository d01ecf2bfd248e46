"""The templates, and the view of one project that the dashboard and the report share."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from monitor import __version__
from monitor.config.project import ProjectSettings
from monitor.domain.result import Fault, Result
from monitor.domain.words import plain, plural, size
from monitor.store.series import Series
from monitor.web import messages, phrases, states
from monitor.web.plots.adequacy import u_plot
from monitor.web.plots.canvas import Plot
from monitor.web.plots.control import control_plot
from monitor.web.plots.growth import growth_plot
from monitor.web.plots.sequential import published_plot, sequential_plot, verdict_strip
from monitor.web.rates import Rates, build_rates, compared_rates

__all__ = ["STATIC", "ProjectView", "project_view", "render"]

STATIC = Path(__file__).with_name("static")

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_TEMPLATES.globals["version"] = __version__
_TEMPLATES.filters |= {
    "alert_badge": states.alert_badge,
    "alert_text": messages.alert_text,
    "amount": phrases.amount,
    "badges": states.badges,
    "caveats": states.caveats,
    "chance": phrases.chance,
    "channel_caveats": states.channel_caveats,
    "channel_health": states.channel_health,
    "duration": phrases.duration,
    "figure": phrases.figure,
    "fixed": phrases.fixed,
    "grouped": "{:,}".format,
    "lead": messages.lead,
    "log_health": states.log_health,
    "moment": phrases.moment,
    "plain": plain,
    "plural": plural,
    "prose": messages.prose,
    "share": lambda value, most: round(min(100 * value / most, 100), 1),
    "shell": shlex.quote,
    "size": size,
    "span": phrases.span,
    "terms": phrases.terms,
    "times": phrases.times,
    "trace": messages.trace,
}


@dataclass(frozen=True)
class ProjectView:
    """A plot is None while there is nothing to draw."""

    result: Result
    series: Series
    settings: ProjectSettings
    sequential: Plot | None
    verdicts: Plot | None
    control: Plot | None
    growth: Plot | None
    adequacy: Plot | None
    builds: Rates
    compared: Rates | None
    faults: list[Fault]


def project_view(result: Result, series: Series, settings: ProjectSettings) -> ProjectView:
    if result.sprt and result.sprt.test == "published":
        sequential = published_plot(result, series)
    else:
        sequential = sequential_plot(result, series, settings)
    partial = sequential is not None and sequential.x.low > 0
    # A table's messages have counts, and nothing more.
    messages = [Fault("", each.signature, each.count) for each in result.signatures]
    return ProjectView(
        result,
        series,
        settings,
        sequential,
        verdict_strip(result, series) if partial else None,
        control_plot(result, series),
        growth_plot(result, series),
        u_plot(result),
        build_rates(result),
        compared_rates(result),
        result.faults or messages,
    )


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(**values)
