"""The settings of the statistics, with durations already in the project's unit of time."""

from dataclasses import dataclass

__all__ = ["AnalysisOptions"]


@dataclass(frozen=True)
class AnalysisOptions:
    """The project keys of the same names. `sprt` is None when no test is set."""

    model: str = "auto"
    method: str = "mle"
    seed: int = 0
    params: dict[str, float] | None = None
    theta: float = 2.0
    eta: float = 0.5
    gamma: float = 0.5
    sprt: str | None = None
    target_mtbf: float | None = None
    ratio: float = 2.0
    alpha: float = 0.05
    beta: float = 0.2
    delta: float | None = None
    after_verdict: str = "restart"
    chart: str = "calibrated"
    order: int = 1
    mission: float | None = None
    counts_faults: bool = False
    """Each failure stands for one fault, so that remaining faults mean something."""
