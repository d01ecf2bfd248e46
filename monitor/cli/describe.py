"""A result as text, with the verdict first."""

from collections.abc import Iterable, Mapping

from monitor.cli.output import number, say, table
from monitor.domain.fits import FitReport
from monitor.domain.outcomes import Interval
from monitor.domain.result import ChannelHealth, Result
from monitor.domain.words import length, plain, plural

__all__ = ["describe", "describe_health", "overview", "say_headline"]

_NEWEST = 5


def say_headline(result: Result, *, named: bool = True) -> None:
    colour = {"accept": "green", "reject": "red"}.get(result.verdict or "", "yellow")
    names = [result.project if named else "", f"build {result.build}" if result.build else ""]
    subject = ", ".join(filter(None, names))
    text = f"{subject}: {result.headline}" if subject else result.headline
    say(text, colour="red" if result.regression.active else colour)


def overview(results: Mapping[str, Result]) -> None:
    """A row for each project, and below them whatever needs attention."""
    rows = [
        (
            name,
            _verdict(result),
            result.build or "-",
            f"{result.failures:,}",
            length(result.test_time, result.time_unit),
            length(mtbf.estimate, result.time_unit) if (mtbf := result.forecast.mtbf) else "-",
            length(result.target_mtbf, result.time_unit) if result.target_mtbf else "-",
        )
        for name, result in results.items()
    ]
    table(("project", "verdict", "build", ">failures", ">test time", ">MTBF", ">target"), rows, 0)
    for name, result in results.items():
        _logs(result, f"{name}: ")
    _channels({channel for result in results.values() for channel in result.channels})


def describe(result: Result, *, named: bool, ranking: bool = False) -> None:
    say_headline(result, named=named)
    describe_health(result)
    say()
    _forecast(result)
    _rules(result)
    _models(result, ranking=ranking)
    _history(result)


def describe_health(result: Result) -> None:
    _logs(result, "")
    _channels(result.channels)


def _logs(result: Result, prefix: str) -> None:
    for note in result.notes:
        say(prefix + note)
    for problem in result.problems:
        say(f"{prefix}Log problem: {problem.message}", colour="yellow")


def _channels(channels: Iterable[ChannelHealth]) -> None:
    for channel in sorted(channels, key=lambda channel: channel.name):
        if channel.error:
            waiting = plural(channel.pending, "alert")
            text = f"Channel {channel.name} is failing ({channel.error}), with {waiting} waiting."
            say(text, colour="yellow")


def _verdict(result: Result) -> str:
    words = {"accept": "ACCEPT", "reject": "REJECT", "continue": "no verdict yet"}
    text = "reading logs" if result.catching_up else words.get(result.verdict or "", "no target")
    return f"{text}, REGRESSION" if result.regression.active else text


def _forecast(result: Result) -> None:
    def show(label: str, key: str, interval: Interval | None, unit: str | None) -> None:
        if interval:
            high = "no limit" if interval.high is None else length(interval.high, unit)
            ends = f"90% interval: {length(interval.low, unit)} to {high}"
            say(f"{label}: {length(interval.estimate, unit)} ({ends})")
        elif why := forecast.why_not.get(key):
            say(f"{label}: not known. {why}")

    forecast, unit = result.forecast, result.time_unit
    show("Mean time between failures now", "mtbf", forecast.mtbf, unit)
    show("Testing still needed for the target", "time_to_target", forecast.time_to_target, unit)
    show("Faults remaining", "remaining_faults", forecast.remaining_faults, None)
    fit = result.fits.get(result.model)
    if fit and fit.reliability is not None and result.mission:
        say(f"Chance of {length(result.mission, unit)} without a failure: {fit.reliability:.0%}")
    if trend := result.trend:
        say(f"Trend: {trend.direction} (Laplace {trend.laplace:.2f}, p = {trend.p_value:.2g})")


def _rules(result: Result) -> None:
    sprt, chart = result.sprt, result.chart
    if sprt and sprt.caution:
        say()
        say(sprt.caution, colour="yellow")
        rows = [
            (row.failure, number(row.time, 7), number(row.accept_at, 7), number(row.reject_at, 7))
            for row in sprt.rows
        ]
        table((">failure", ">time", ">accept at or below", ">reject at or above"), rows)
    if sprt and sprt.decisions:
        last = sprt.decisions[-1]
        when = f"failure {last.failure}, test time {length(last.time, result.time_unit)}"
        say(f"Sequential test: {plural(len(sprt.decisions), 'decision')}; {last.verdict} at {when}")
    if chart.caution:
        say()
        say(chart.caution, colour="yellow")
        limits = ", ".join(number(limit, 7) for limit in (chart.lcl, chart.cl, chart.ucl))
        say(f"Lower limit, centre line and upper limit: {limits}")
        points = [
            (index, point.failure, number(point.value, 7), point.signal or "")
            for index, point in enumerate(chart.points, 1)
        ]
        table((">point", ">failure", ">difference", "signal"), points)
    elif chart.points:
        low, high = (sum(p.signal == side for p in chart.points) for side in ("low", "high"))
        say(f"Control chart: of {plural(len(chart.points), 'point')}, {low} low and {high} high")


def _params(fit: FitReport) -> str:
    return ", ".join(f"{name}={value:.6g}" for name, value in (fit.params or {}).items())


def _models(result: Result, *, ranking: bool) -> None:
    leader = result.fits.get(result.model)
    if leader is None:
        return
    say(f"Model: {result.model} {f'({_params(leader)})' if leader.params else ''}".rstrip())
    if leader.note:
        say(leader.note, indent=2)
    if not ranking and leader.status == "too_few":
        return
    fits = result.fits if ranking else {result.model: leader}
    unit = f" ({result.time_unit})" if result.time_unit else ""
    columns = {
        ">score": [_fixed(fit.prequential, 3) for fit in fits.values()],
        ">log-lik.": [_fixed(fit.log_likelihood, 3) for fit in fits.values()],
        ">AIC": [_fixed(fit.aic, 2) for fit in fits.values()],
        ">MSE": [number(fit.mse) for fit in fits.values()],
        ">R²": [number(fit.r2) for fit in fits.values()],
        f">MTBF{unit}": [number(fit.mtbf) for fit in fits.values()],
        ">cum. MTBF": [number(fit.cumulative_mtbf) for fit in fits.values()],
        ">reliability": [number(fit.reliability, 3) for fit in fits.values()],
    }
    columns = {heading: cells for heading, cells in columns.items() if set(cells) != {"-"}}
    statuses = [fit.status for fit in fits.values()]
    table(("model", "fit", *columns), list(zip(fits, statuses, *columns.values(), strict=True)))
    if ranking:
        say(
            "The score is how well a model forecast each next failure. Each MTBF is that model's "
            "own; the one above weighs them all.",
            indent=2,
        )
        say()
        table(("model", "parameters"), [(n, _params(fit)) for n, fit in fits.items() if fit.params])


def _fixed(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def _history(result: Result) -> None:
    if result.signatures:
        say()
        rows = [(s.count, plain(s.signature, 100)) for s in result.signatures[:_NEWEST]]
        table((">count", "most frequent messages"), rows)
    if result.builds:
        say()
        builds = [
            (b.build or "(unnamed)", b.verdict or "-", b.failures, length(b.test_time, b.time_unit))
            for b in result.builds[-2 * _NEWEST :]
        ]
        table(("earlier build", "verdict", ">failures", ">test time"), builds)
    if result.alerts:
        say()
        say("Newest alerts:" if len(result.alerts) > _NEWEST else "Alerts:")
        for alert in result.alerts[-_NEWEST:]:
            at = f"{alert.at[:19]}Z" if isinstance(alert.at, str) else f"at {alert.at:.6g}"
            say(f"{at}  {alert.message}", indent=2)
