"""The settings of the statistics, with durations already in the project's unit of time."""

from dataclasses import dataclass, fields
from typing import Any

from monitor.config.project import ProjectSettings
from monitor.domain.durations import in_unit

__all__ = ["AnalysisOptions", "analysis_options"]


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
    after_verdict: str = "guarded"
    deadline: float | None = None
    chart: str = "calibrated"
    order: int = 1
    mission: float | None = None
    counts_faults: bool = False
    """Each failure stands for one fault, so that remaining faults mean something."""
    grouped: bool = False
    """The rules are given incidents."""
    baseline: tuple[int, float] | None = None
    """With `sprt = "against"`: an earlier build's incidents and test time."""
    paired: bool = False
    """With `sprt = "against"`: a control runs side by side."""

    @property
    def looks_ahead(self) -> bool:
        """Whether a rule would be fitted to all the failures, where they are known beforehand."""
        return "published" in (self.sprt, self.chart) and self.params is None


def analysis_options(settings: ProjectSettings, unit: float | None) -> AnalysisOptions:
    """The statistical keys, with durations in a unit that is `unit` seconds long, or unknown."""
    keys: dict[str, Any]
    keys = {field.name: getattr(settings, field.name, None) for field in fields(AnalysisOptions)}
    keys |= {key: in_unit(key, keys[key], unit) for key in ("target_mtbf", "deadline", "mission")}
    keys |= {"grouped": False, "paired": False}
    keys["sprt"] = settings.sprt or ("target" if settings.target_mtbf else None)
    keys["after_verdict"] = settings.after_verdict or AnalysisOptions.after_verdict
    keys["counts_faults"] = settings.count == "faults"
    return AnalysisOptions(**keys)
