"""Counts what the study finds, and prints it with its sampling error."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

__all__ = ["Tally", "median", "one_in", "percent", "runs", "share", "table"]


@dataclass
class Tally:
    """A share of trials. Those of one run may be correlated, so the error comes from whole runs."""

    runs: list[tuple[int, int]] = field(default_factory=list)

    def add(self, hits: int, trials: int = 1) -> None:
        if trials:
            self.runs.append((hits, trials))

    def add_each(self, trials: Iterable[bool]) -> None:
        results = list(trials)
        self.add(sum(results), len(results))

    @property
    def hits(self) -> int:
        return sum(hits for hits, _ in self.runs)

    @property
    def trials(self) -> int:
        return sum(trials for _, trials in self.runs)

    @property
    def share(self) -> float:
        return self.hits / self.trials

    @property
    def error(self) -> float:
        """One standard error of `share`."""
        share, count = self.share, len(self.runs)
        squares = sum((hits - share * trials) ** 2 for hits, trials in self.runs)
        return math.sqrt(squares * count / max(count - 1, 1)) / self.trials


def percent(tally: Tally, digits: int = 1) -> str:
    if not tally.trials:
        return "–"
    return f"{100 * tally.share:.{digits}f} ± {100 * tally.error:.{digits}f}%"


def one_in(tally: Tally) -> str:
    if not tally.hits:
        return f"0 in {tally.trials:,}"
    return f"1 in {1 / tally.share:,.0f} ± {tally.error / tally.share**2:,.0f}"


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    columns = list(header)
    print(f"### {title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def runs(full: int, effort: float) -> range:
    return range(max(2, round(full * effort)))


def share(trials: Iterable[bool], digits: int = 1) -> str:
    """Of independent trials."""
    return percent(Tally([(int(hit), 1) for hit in trials]), digits)


def median(values: Sequence[float], digits: int = 2) -> str:
    """The error is half the span of the values one standard error of rank to each side."""
    step = 0.5 / math.sqrt(len(values))
    low, middle, high = np.quantile(values, [0.5 - step, 0.5, 0.5 + step], method="nearest")
    return f"{middle:.{digits}f} ± {(high - low) / 2:.{digits}f}" if high < math.inf else "never"
