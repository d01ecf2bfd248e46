"""The study of builds against a target: from log lines with default settings, and direct."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from benchmarks import calibration_direct as direct
from benchmarks.calibration_causes import HOUR, arrivals, failures, steady, times_of_work
from benchmarks.calibration_logs import WORK, alert_times, analyse, first_verdict, log, settings
from benchmarks.calibration_tally import Tally, median, one_in, percent, runs, share, table
from core.arrays import Array
from monitor.domain.result import Result
from rules.plan import plan
from rules.wald import Risks, SteadyTarget, WaldTest

__all__ = ["BAD", "GOOD", "Build", "changes", "first", "life", "other_logs", "rises"]

GOOD = 1 / math.log(2)
"""The MTBF of the default plan's good build, in targets."""
BAD = GOOD / 2

_WRONG = ((GOOD, "reject"), (BAD, "accept"))
_FAMILIES = ("single", "repeats", "backoff", "outage", "cascade")
_CELLS = [*((family, hours) for family in _FAMILIES for hours in (1, 8)), ("real", 8), ("real", 24)]
_RELEASED = {"incidents": "off", "idle_after": "off", "after_verdict": "restart"}


@dataclass(frozen=True)
class Build:
    """Failures up to `end`. `scale` is the target, or with none the MTBF."""

    failures: Array
    end: float
    scale: float
    family: str
    targeted: bool = True

    @classmethod
    def draw(
        cls, rng: np.random.Generator, family: str, hours: float, *stages: tuple[float, float]
    ) -> "Build":
        """Each stage is an MTBF and a length, in units of `hours`."""
        scale, start, parts = hours * HOUR, 0.0, []
        for mtbf, length in stages:
            parts.append(steady(rng, family, mtbf * scale, start, start + length * scale))
            start += length * scale
        return cls(np.sort(np.concatenate(parts)), start, scale, family)

    def text(self) -> str:
        """The log, with ten ordinary lines in each `scale`."""
        beats = np.append(np.arange(0, self.end, self.scale / 10), self.end)
        return log(self.failures[self.failures <= self.end], beats, self.family == "cascade")

    def read(self, **keys: object) -> Result:
        target = {"target_mtbf": f"{self.scale}s"} if self.targeted else {}
        return analyse({"app": self.text()}, settings(**target, **keys))

    def counted(self) -> Iterator[direct.Counted]:
        return direct.incidents(self.failures, self.scale if self.targeted else None)

    def verdicts(self) -> Iterator[tuple[str, float]]:
        test = WaldTest(SteadyTarget(self.scale), Risks(), guarded=True)
        return direct.verdicts(self.counted(), test)

    def first_direct(self) -> tuple[str, float]:
        return next(self.verdicts(), ("continue", self.end))

    def first_read(self, **keys: object) -> tuple[str, float]:
        """The first verdict, and when it was sent. The log is read only as far as it need be."""
        soon = min(self.first_direct()[1] + self.scale / 4, self.end)
        ends = sorted({soon, min(2 * soon, self.end), self.end})
        verdict, time = first_verdict(replace(self, end=end).read(**keys) for end in ends)
        return verdict, min(time, self.end)


def first(rng: np.random.Generator, effort: float) -> None:
    pooled: dict[str, list[bool]] = {key: [] for key in ("reject", "accept", "agree")}

    def row(family: str, hours: int) -> list[str]:
        cells = []
        for mtbf, wrong in _WRONG:
            builds = [Build.draw(rng, family, hours, (mtbf, 60)) for _ in runs(3000, effort)]
            given = [build.first_direct()[0] for build in builds]
            read = [builds[run].first_read()[0] for run in runs(60, effort)]
            pooled[wrong] += [verdict == wrong for verdict in read]
            pooled["agree"] += [a == b for a, b in zip(read, given, strict=False)]
            cells += [share(v == wrong for v in read), share(v == wrong for v in given)]
        return [family, f"{hours} h", *cells]

    header = ("Family", "Target", "Good rejected", "Direct", "Bad accepted", "Direct")
    table("The first verdict", header, (row(*cell) for cell in _CELLS))
    rejected, accepted, agree = map(share, pooled.values())
    print(f"All logs: {rejected} rejected, {accepted} accepted; {agree} as direct.\n")
    builds = [Build.draw(rng, "single", 8, (GOOD, 90)) for _ in runs(5000, effort)]
    exact = plan(8 * HOUR, mtbfs=[GOOD * 8 * HOUR]).prospects[0].time
    given = Tally([(round(build.first_direct()[1]), round(exact)) for build in builds])
    pairs = ((b.first_read(), b.first_read(**_RELEASED)) for b in builds[: len(runs(100, effort))])
    read = Tally([(round(ours[1]), round(plain[1])) for ours, plain in pairs])
    print(
        "Time to a good build's verdict, over that with every failure counted: "
        f"{percent(read)} from logs, {percent(given)} direct.\n"
    )


def life(rng: np.random.Generator, effort: float) -> None:
    """Steady builds, which also give the false signals."""
    later = {(wrong, way): Tally() for _, wrong in _WRONG for way in ("logs", "direct")}
    pooled = {True: (Tally(), Tally()), False: (Tally(), Tally())}

    def overturned(verdicts: list[str], wrong: str) -> bool:
        return wrong in verdicts and verdicts[0] != wrong

    def row(family: str, hours: int) -> list[str]:
        cells, low, false = [], Tally(), Tally()
        for mtbf, wrong in _WRONG:
            lives = Tally()
            for run in runs(50, effort):
                build = Build.draw(rng, family, hours, (mtbf, 1000))
                lives.add(hit := overturned([verdict for verdict, _ in build.verdicts()], wrong))
                later[wrong, "direct"].add(hit)
                if run in runs(2, effort) and (result := build.read()).sprt:
                    said: list[str] = [decision.verdict for decision in result.sprt.decisions]
                    later[wrong, "logs"].add(overturned(said, wrong))
                    _signals(result, (low, false), pooled[True])
            cells.append(percent(lives))
        return [family, f"{hours} h", *cells, percent(low, 2), one_in(false)]

    def untargeted(family: str, hours: int) -> list[str]:
        low, false = Tally(), Tally()
        for _ in runs(2, effort):
            build = replace(Build.draw(rng, family, hours, (1, 2000)), targeted=False)
            _signals(build.read(), (low, false), pooled[False])
        return [family, f"none, MTBF {hours} h", "–", "–", percent(low, 2), one_in(false)]

    header = ("Family", "Target", "Good rejected later, direct", "Bad accepted later, direct")
    rows = [*(row(*cell) for cell in _CELLS), *(untargeted(*cell) for cell in _CELLS[::2])]
    table("1,000 targets", (*header, "Points below the limit", "False regressions"), rows)
    for (wrong, way), tally in later.items():
        print(f"A wrong {wrong} later, {way}: {percent(tally)} of {tally.trials}.")
    for targeted, (low, false) in pooled.items():
        print(f"{'With' if targeted else 'No'} target: {percent(low, 3)} low, {one_in(false)}.")
    print()


def _signals(result: Result, *tallies: tuple[Tally, Tally]) -> None:
    for low, false in tallies:
        low.add_each(point.signal == "low" for point in result.chart.points)
        false.add(len(alert_times(result, "regression")), result.incidents)


def changes(rng: np.random.Generator, effort: float) -> None:
    """Very bad builds, and those that change in place after 20 targets."""

    def ceaseless(family: str, hours: int) -> Build:
        start, end = rng.uniform(0, 60), 3 * hours * HOUR
        return Build(np.arange(start, end, rng.uniform(2, 20)), end, hours * HOUR, family)

    def staged(*stages: tuple[float, float]) -> Callable[[str, int], Build]:
        return lambda family, hours: Build.draw(rng, family, hours, *stages)

    def row(name: str, draw: Callable[[str, int], Build], wanted: str, since: int) -> list[str]:
        def delay(build: Build, said: list[tuple[str, float]]) -> float:
            times = [time / build.scale - since for verdict, time in said if verdict == wanted]
            return min((time for time in times if time > 0), default=math.inf)

        builds = [draw(*_CELLS[run % len(_CELLS)]) for run in runs(360, effort)]
        given = [delay(build, list(build.verdicts())) for build in builds]
        read, passed = [], 0
        for build in builds[: len(runs(12, effort))]:
            result = build.read()
            read.append(delay(build, [(wanted, time) for time in alert_times(result, wanted)]))
            passed += bool(alert_times(result, "accept")) or result.gate.status == "pass"
        return [name, wanted, median(read), median(given), "–" if since else str(passed)]

    rows = [
        ("Fails without pause", ceaseless, "reject", 0),
        ("20 times the target's rate", staged((1 / 20, 3)), "reject", 0),
        ("Good, then 5 times the target's rate", staged((GOOD, 20), (0.2, 12)), "reject", 20),
        *(
            (f"5 times, then an MTBF of {m:.3g} targets", staged((0.2, 20), (m, 70)), "accept", 20)
            for m in (4, 2, GOOD)
        ),
    ]
    header = ("Build", "Verdict", "Median targets", "Direct", "Ever passed")
    table("Very bad and changing builds", header, (row(*each) for each in rows))


def rises(rng: np.random.Generator, effort: float) -> None:
    """A fivefold rise after 60 MTBFs. One that an earlier false alert hides counts as missed."""
    pooled: dict[str, list[float]] = {"unclustered": [], "clustered": []}

    def row(family: str, hours: int, targeted: bool) -> list[str]:
        mtbf = GOOD if targeted else 1.0
        old = mtbf * hours * HOUR

        def draw(*stages: tuple[float, float]) -> Build:
            scaled = ((mtbf * each, mtbf * length) for each, length in stages)
            return replace(Build.draw(rng, family, hours, *scaled), targeted=targeted)

        def delay(alerts: list[float]) -> float:
            return min((time / old - 60 for time in alerts if time > 60 * old), default=math.inf)

        builds = [draw((1, 60), (0.2, 5.01)) for _ in runs(400, effort)]
        given = [delay(list(direct.regressions(build.counted()))) for build in builds]
        read = [delay(alert_times(builds[run].read(), "regression")) for run in runs(10, effort)]
        pooled["unclustered" if family == "single" else "clustered"] += read
        false = Tally()
        for _ in runs(30, effort):
            counted = list(draw((1, 1000)).counted())
            false.add(len(list(direct.regressions(iter(counted)))), len(counted))
        target = f"{hours} h" if targeted else f"none, MTBF {hours} h"
        return [family, target, share(d <= 5 for d in given), median(given), one_in(false)]

    cells = [*((*cell, True) for cell in _CELLS), *((*cell, False) for cell in _CELLS[::2])]
    header = ("Family", "Target", "Found in 5 old MTBFs", "Median", "False regressions")
    table("A fivefold rise, direct", header, (row(*cell) for cell in cells))
    for name, delays in pooled.items():
        found = share(delay <= 5 for delay in delays)
        print(f"From {len(delays)} {name} logs: {found} found, median {median(delays)}.")
    print()


def other_logs(rng: np.random.Generator, effort: float) -> None:
    """The first verdict on logs of other kinds. Each is cut at some number of targets."""
    Logs = Callable[[float], dict[str, str]]

    def only_failures(family: str, mtbf: float) -> Logs:
        times = steady(rng, family, mtbf * 8 * HOUR, 0, 80 * 8 * HOUR)
        return lambda cut: {"app": log(times[times < times[0] + cut * 8 * HOUR], times[:0])}

    def fleet(family: str, mtbf: float) -> Logs:
        servers = [Build.draw(rng, family, 8, (mtbf, 16)) for _ in range(5)]
        return lambda cut: {
            f"host{number}": replace(server, end=cut / 5 * server.scale).text()
            for number, server in enumerate(servers)
        }

    def work(family: str, mtbf: float) -> Logs:
        per_hour = 500 / 8
        requests = times_of_work(np.arange(80 * 500.0), per_hour)
        causes = times_of_work(arrivals(rng, mtbf * 500, 0, len(requests)), per_hour)
        times = failures(rng, family, causes)

        def cut_at(cut: float) -> dict[str, str]:
            done = requests[: round(cut * 500)]
            return {"app": log(times[times < done[-1]], done)}

        return cut_at

    def row(
        name: str, family: str, draw: Callable[[str, float], Logs], **keys: object
    ) -> list[str]:
        chosen, cells = settings(**keys), []
        for mtbf, wrong in _WRONG:
            said = []
            for _ in runs(120, effort):
                logs = draw(family, mtbf)
                said.append(first_verdict(analyse(logs(cut), chosen) for cut in (8, 20, 80))[0])
            cells.append(share(verdict == wrong for verdict in said))
        return [name, family, *cells]

    by_work = {"target_mtbf": "500", "clock": "work", "work_pattern": WORK}
    rows = (
        row("Nothing but failures", "real", only_failures, target_mtbf="8h"),
        row("Five servers", "real", fleet, target_mtbf="8h", server_pattern=r"(?P<server>host\d)"),
        row("Load that varies tenfold, by work", "real", work, **by_work),
    )
    table("Other logs", ("Log", "Family", "Good rejected", "Bad accepted"), rows)
