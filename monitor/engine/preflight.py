"""Finds what is wrong with a project's settings before any log is read."""

from monitor.config.derive import analysis_options, read_options, start_instant
from monitor.config.project import ProjectSettings
from monitor.engine.analysis import Analysis
from monitor.engine.servers import ServerNames
from monitor.errors import RelmonError
from monitor.logs.parser import check_options

__all__ = ["check_settings"]


def check_settings(settings: ProjectSettings, place: str) -> None:
    """Raises RelmonError with `place` in front of the key at fault."""
    try:
        check_options(read_options(settings))
        start_instant(settings)
        ServerNames(settings.server_pattern)
        Analysis(analysis_options(settings, settings.unit_seconds))
    except RelmonError as error:
        named = str(error).startswith(settings.__struct_fields__)
        raise RelmonError(f"{place if named or not place else place[:-1] + ': '}{error}") from None
