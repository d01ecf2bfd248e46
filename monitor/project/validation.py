"""Finds what is wrong with a project's settings before any log is read."""

from monitor.analysis.build import Analysis
from monitor.analysis.options import analysis_options
from monitor.config.project import ProjectSettings
from monitor.counting.servers import ServerNames
from monitor.domain.errors import RelmonError
from monitor.logs.options import read_options
from monitor.logs.parser import check_options

__all__ = ["check_settings"]


def check_settings(settings: ProjectSettings, place: str) -> None:
    """Raises RelmonError with `place` in front of the key at fault."""
    try:
        check_options(read_options(settings))
        _ = settings.start_instant
        ServerNames(settings.server_pattern)
        Analysis(analysis_options(settings, settings.unit_seconds))
    except RelmonError as error:
        named = str(error).startswith(settings.__struct_fields__)
        raise RelmonError(f"{place if named or not place else place[:-1] + ': '}{error}") from None
