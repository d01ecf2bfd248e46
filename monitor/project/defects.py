"""Shows that relmon itself has failed on a project, which must not look like calm."""

from collections.abc import Sequence

from msgspec import structs

from monitor.alerts.headline import concluded
from monitor.alerts.voice import Voice
from monitor.analysis.options import AnalysisOptions
from monitor.domain.fits import Assessment, Forecast
from monitor.domain.instants import iso
from monitor.domain.outcomes import Standing
from monitor.domain.result import LogProblem, assemble
from monitor.store.alerts import StoredAlerts
from monitor.store.projects import StoredProject

__all__ = ["report_defect"]


def report_defect(
    project: StoredProject, channels: Sequence[str], error: Exception, now: int
) -> None:
    """This uses no engine and no source, since the defect may be in either."""
    name, progress = project.name, project.progress()
    text = f"relmon failed on this project ({type(error).__name__}). See the daemon's own log."
    result = project.result() or assemble(
        Standing(0, 0.0),
        Assessment("auto", {}, Forecast()),
        project=name,
        build=None,
        time_unit=None,
        target_mtbf=None,
    )
    problem = LogProblem(name, "internal", text, blinding=True)
    project.save_result(concluded(structs.replace(result, problems=[problem], catching_up=True)))
    if (name, problem.code) not in progress.troubles:
        project.save_progress(
            structs.replace(progress, troubles=[*progress.troubles, (name, problem.code)])
        )
        voice = Voice(name, result.build, AnalysisOptions(), None)
        alert = voice.alert("source_error", iso(now), result.failures, f"NO VERDICT. {text}")
        alerts = StoredAlerts(project.db, project.id)
        alerts.add(now, alert)
        alerts.release(alert, channels, now, "sent")
