"""The templates, and the view of one project that the dashboard and the report share."""

import shlex
from dataclasses import dataclass
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from monitor import __version__
from monitor.config.project import ProjectSettings
from monitor.domain.result import Result
from monitor.domain.words import length, plain, plural
from monitor.store.series import Series
from monitor.web import phrases
from monitor.web.plots.canvas import Plot
from monitor.web.plots.control import control_plot
from monitor.web.plots.growth import growth_plot
from monitor.web.plots.sequential import published_plot, sequential_plot, verdict_strip
from rules.wald import Risks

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
    "alert_badge": phrases.alert_badge,
    "alert_text": phrases.alert_text,
    "badges": phrases.badges,
    "channel_health": phrases.channel_health,
    "duration": length,
    "figure": phrases.figure,
    "fixed": phrases.fixed,
    "grouped": "{:,}".format,
    "log_health": phrases.log_health,
    "moment": phrases.moment,
    "plain": plain,
    "plural": plural,
    "shell": shlex.quote,
    "span": phrases.span,
    "verdict_badge": phrases.verdict_badge,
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


def project_view(result: Result, series: Series, settings: ProjectSettings) -> ProjectView:
    if result.sprt and result.sprt.test == "published":
        sequential = published_plot(result, series)
    else:
        risks = Risks(settings.ratio, settings.alpha, settings.beta)
        sequential = sequential_plot(result, series, risks)
    partial = sequential is not None and sequential.x.low > 0
    strip = verdict_strip(result, series) if partial else None
    control, growth = control_plot(result, series), growth_plot(result, series)
    return ProjectView(result, series, settings, sequential, strip, control, growth)


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(**values)
