"""What each stage needs of a project's settings, in that stage's own terms."""

from datetime import datetime
from zoneinfo import ZoneInfo

from monitor.config.durations import Duration
from monitor.config.project import ProjectSettings
from monitor.engine.options import AnalysisOptions
from monitor.errors import RelmonError
from monitor.logs.events import SECOND, ReadOptions

__all__ = [
    "analysis_options",
    "any_of",
    "in_unit",
    "instant_of",
    "microseconds",
    "read_options",
    "span_gap",
    "start_instant",
]

_SPAN_GAP = 60 * SECOND


def microseconds(duration: Duration | None, default: int = 0) -> int:
    return default if duration is None else round(duration.seconds * SECOND)


def in_unit(key: str, duration: Duration | None, unit: float | None) -> float | None:
    """A duration in a unit that is `unit` seconds long, or unknown."""
    try:
        return None if duration is None else duration.in_unit(unit)
    except ValueError as error:
        raise RelmonError(f"{key}: {error}") from None


def span_gap(settings: ProjectSettings) -> int:
    """The shortest pause in a log that is remembered, so that `idle_after` can be replayed."""
    return min(microseconds(settings.idle_after, _SPAN_GAP), _SPAN_GAP)


def any_of(patterns: list[str]) -> str | None:
    """One regular expression that fits where any of these does."""
    if len(patterns) > 1:
        return "|".join(f"(?:{pattern})" for pattern in patterns)
    return patterns[0] if patterns else None


def read_options(settings: ProjectSettings) -> ReadOptions:
    return ReadOptions(
        match=any_of(settings.match),
        ignore=any_of(settings.ignore),
        time_format=settings.time_format,
        timezone=settings.timezone,
        build_pattern=settings.build_pattern,
        span_gap=span_gap(settings),
        wary=settings.clock == "wall",
    )


def instant_of(key: str, text: str, timezone: str | None) -> int:
    """The instant of an ISO 8601 time, which is in `timezone` unless it has an offset."""
    try:
        time = datetime.fromisoformat(text)
        if time.tzinfo is None and timezone:
            time = time.replace(tzinfo=ZoneInfo(timezone))
        return round(time.timestamp() * SECOND)
    except (ValueError, OverflowError):
        raise RelmonError(
            f"{key}: {text!r} is not a time; write it like 2026-03-01T09:00"
        ) from None


def start_instant(settings: ProjectSettings) -> int | None:
    start = settings.start
    return None if start is None else instant_of("start", start, settings.timezone)


def analysis_options(settings: ProjectSettings, unit: float | None) -> AnalysisOptions:
    """The statistical keys, with durations in a unit that is `unit` seconds long, or unknown."""
    return AnalysisOptions(
        model=settings.model,
        method=settings.method,
        seed=settings.seed,
        params=settings.params,
        theta=settings.theta,
        eta=settings.eta,
        gamma=settings.gamma,
        sprt=settings.sprt or ("target" if settings.target_mtbf else None),
        target_mtbf=in_unit("target_mtbf", settings.target_mtbf, unit),
        ratio=settings.ratio,
        alpha=settings.alpha,
        beta=settings.beta,
        delta=settings.delta,
        after_verdict=settings.after_verdict,
        chart=settings.chart,
        order=settings.order,
        mission=in_unit("mission", settings.mission, unit),
        counts_faults=settings.count == "faults",
    )
