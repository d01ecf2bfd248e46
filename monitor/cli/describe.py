"""A result as text, with the verdict first."""

from collections.abc import Iterable, Mapping

from monitor.cli.output import number, say, table
from monitor.domain.fits import FitReport
from monitor.domain.outcomes import Interval
from monitor.domain.result import ChannelHealth, Result, waived
from monitor.domain.words import length, plain, plural, rounded, seen_in
from monitor.web.phrases import amount, chance, duration, moment, terms
from monitor.web.states import Badge, badges, caveats, channel_caveats, gate_badge

__all__ = ["describe", "describe_comparison", "describe_health", "overview", "say_headline"]

_NEWEST = 5
_COLOURS = {"pass": "green", "fail": "red", "wait": "yellow"}


def say_headline(result: Result, *, named: bool = True) -> None:
    names = [result.project if named else "", f"build {result.build}" if result.build else ""]
    subject = ", ".join(filter(None, names))
    text = f"{subject}: {result.headline}" if subject else result.headline
    say(text, colour=_COLOURS[result.gate.status])


def overview(results: Mapping[str, Result]) -> None:
    """A row for each project, and below them whatever needs attention."""
    rows = [
        (
            name,
            ", ".join(map(_in_a_row, badges(result))),
            result.build or "-",
            f"{result.incidents:,}" if result.grouped else "-",
            f"{result.failures:,}",
            amount(result.test_time, result.time_unit),
            amount(mtbf.estimate, result.time_unit) if (mtbf := result.forecast.mtbf) else "-",
            amount(result.target_mtbf, result.time_unit) if result.target_mtbf else "-",
        )
        for name, result in results.items()
    ]
    counts = ">incidents", ">failures", ">test time"
    table(("project", "verdict", "build", *counts, ">MTBF", ">target"), rows, 0)
    for name, result in results.items():
        # The row says enough of a test that only needs more time.
        routine = result.gate.reasons[-1:] if gate_badge(result).tone != "warn" else []
        _say_caveats(caveats(result, "".join(routine)), f"{name}: ")
        if result.waivers:
            say(f"{name}: {waived(result.waivers)}")
    _channels({channel for result in results.values() for channel in result.channels})


def describe(result: Result, *, named: bool, ranking: bool = False) -> None:
    say_headline(result, named=named)
    describe_health(result)
    say()
    _forecast(result)
    _rules(result)
    _models(result, ranking=ranking)
    describe_comparison(result)
    _faults(result)
    _history(result)


def describe_health(result: Result) -> None:
    """What qualifies the headline."""
    _say_caveats(caveats(result, result.headline), "")
    if result.uncounted.examples[1:]:
        say("Other lines that were not counted:")
        for line in result.uncounted.examples[1:]:
            say(line, indent=2)
    _channels(result.channels)


def describe_comparison(result: Result) -> None:
    if (other := result.comparison) is None:
        return
    for title, faults in (("new", other.new), ("more frequent", other.more), ("gone", other.gone)):
        if faults:
            say()
            rows = [
                (f"{each.previous or 0:,}", f"{each.count:,}", each.id, plain(each.signature, 120))
                for each in faults[: 2 * _NEWEST]
            ]
            table((">old", ">new", "id", f"faults that are {title}"), rows)
            if len(faults) > len(rows):
                say("--json lists more.", indent=2)


def _say_caveats(found: Iterable[Badge], prefix: str) -> None:
    for tone, text in found:
        say(prefix + text, colour=None if tone == "none" else "yellow")


def _channels(channels: Iterable[ChannelHealth]) -> None:
    for channel in sorted(channels, key=lambda channel: channel.name):
        _say_caveats(channel_caveats(channel), "")


def _in_a_row(badge: Badge) -> str:
    return badge.text.lower() if badge.tone in ("wait", "none") else badge.text.upper()


def _forecast(result: Result) -> None:
    def show(label: str, key: str, interval: Interval | None, unit: str | None) -> None:
        if interval and interval.high == 0:
            say(f"{label}: none")
        elif interval:
            high = "no limit" if interval.high is None else amount(interval.high, unit)
            ends = f"90% interval: {amount(interval.low, unit)} to {high}"
            say(f"{label}: {duration(interval.estimate, unit)} ({ends})")
        elif why := forecast.why_not.get(key):
            say(f"{label}: not known. {why}")

    forecast, unit = result.forecast, result.time_unit
    show(f"{terms(result).mean} now", "mtbf", forecast.mtbf, unit)
    if forecast.note:
        say(forecast.note, indent=2)
    if result.target_mtbf:
        show("Testing still needed for the target", "time_to_target", forecast.time_to_target, unit)
    show("Faults remaining", "remaining_faults", forecast.remaining_faults, None)
    fit = result.fits.get(result.model)
    if fit and fit.reliability is not None and result.mission:
        say(f"Chance of {length(result.mission, unit)} without a failure: {fit.reliability:.0%}")
    if trend := result.trend:
        say(f"Trend: {trend.direction} (Laplace {trend.laplace:.2f}, p = {trend.p_value:.2g})")


def _rules(result: Result) -> None:
    sprt, chart = result.sprt, result.chart
    if sprt and sprt.caution and sprt.test == "published":
        say()
        say(sprt.caution, colour="yellow")
        rows = [
            (row.failure, number(row.time, 7), number(row.accept_at, 7), number(row.reject_at, 7))
            for row in sprt.rows
        ]
        table((">failure", ">time", ">accept at or below", ">reject at or above"), rows)
    if sprt and sprt.decisions:
        last = sprt.decisions[-1]
        when = seen_in(plural(last.failure, terms(result).event), last.time, result.time_unit)
        decisions = plural(len(sprt.decisions), "decision")
        say(f"Sequential test: {decisions}; the last was {last.verdict}, after {when}")
    if result.deadline and result.verdict == "continue":
        left = length(max(0.0, result.deadline - result.test_time), result.time_unit)
        say(f"Deadline: at {length(result.deadline, result.time_unit)}, which leaves {left}")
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
    if result.misfit:
        say(result.misfit, colour="yellow", indent=2)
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
        ">fit p": [chance(fit.fit_p, "-") for fit in fits.values()],
        ">u-plot p": [chance(fit.u_p, "-") for fit in fits.values()],
        f">MTBF{unit}": [_length(fit.mtbf) for fit in fits.values()],
        ">cum. MTBF": [_length(fit.cumulative_mtbf) for fit in fits.values()],
        ">reliability": [number(fit.reliability, 3) for fit in fits.values()],
        "": ["poor fit" if fit.adequate is False else "" for fit in fits.values()],
    }
    columns = {heading: cells for heading, cells in columns.items() if set(cells) - {"-", ""}}
    statuses = [fit.status for fit in fits.values()]
    table(("model", "fit", *columns), list(zip(fits, statuses, *columns.values(), strict=True)))
    if ranking:
        say(
            "The score is how well a model forecast each next failure. A p below 0.01 is a poor "
            "fit. Each MTBF is that model's own; the one above weighs them all.",
            indent=2,
        )
        say()
        table(("model", "parameters"), [(n, _params(fit)) for n, fit in fits.items() if fit.params])


def _fixed(value: float | None, decimals: int) -> str:
    return "-" if value is None else f"{value:.{decimals}f}"


def _length(value: float | None) -> str:
    return "-" if value is None else rounded(value, 4)


def _faults(result: Result) -> None:
    rows = [
        (
            f"{fault.count:,}",
            fault.id,
            "".join(f"({mark}) " for mark in ("new", "waived", "flaky") if getattr(fault, mark))
            + plain(fault.signature, 100),
        )
        for index, fault in enumerate(result.faults)
        if index < _NEWEST or fault.new
    ]
    if rows:
        say()
        table((">count", "id", "most frequent faults"), rows[: 2 * _NEWEST])
    elif result.signatures:
        say()
        messages = [(f"{s.count:,}", plain(s.signature, 100)) for s in result.signatures[:_NEWEST]]
        table((">count", "most frequent messages"), messages)


def _history(result: Result) -> None:
    if result.builds:
        say()
        builds = [
            (
                each.build or "(unnamed)",
                each.verdict or "-",
                "-" if each.incidents is None else f"{each.incidents:,}",
                f"{each.failures:,}",
                length(each.test_time, each.time_unit),
            )
            for each in result.builds[-2 * _NEWEST :]
        ]
        table(("earlier build", "verdict", ">incidents", ">failures", ">test time"), builds)
    if result.alerts:
        say()
        say("Newest alerts:" if len(result.alerts) > _NEWEST else "Alerts:")
        for alert in result.alerts[-_NEWEST:]:
            at = f"{alert.at[:19]}Z" if isinstance(alert.at, str) else moment(alert.at)
            say(f"{at}  {alert.message}", indent=2)
