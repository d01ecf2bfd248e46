"""Finds what is wrong with a project's settings before any log is read."""

from monitor.analysis.build import Analysis
from monitor.config.project import ProjectSettings
from monitor.domain.errors import RelmonError
from monitor.domain.patterns import compile_pattern
from monitor.logs.options import read_options
from monitor.logs.parser import check_options
from monitor.project.rulebook import Rulebook

__all__ = ["check_settings"]

_UNLIKE_LINES = (
    "2026-03-01T09:00:00Z ERROR db: deadlock on orders",
    "Apr  7 23:41:16 box app[5]: panic: nil map",
    '{"time": 1775605276, "level": "fatal", "msg": "out of memory"}',
)


def check_settings(settings: ProjectSettings, place: str) -> None:
    """Raises RelmonError with `place` in front of the key at fault."""
    try:
        check_options(read_options(settings))
        _check_ignore(settings.ignore)
        book = Rulebook(settings)
        book.counting(None, frozenset())
        Analysis(book.options)
        if settings.nats:
            from monitor.sources.nats.feed import check_nats

            check_nats(settings.nats)
    except RelmonError as error:
        named = str(error).startswith(settings.__struct_fields__)
        raise RelmonError(f"{place if named or not place else place[:-1] + ': '}{error}") from None


def _check_ignore(patterns: list[str]) -> None:
    for text in patterns:
        if all(map(compile_pattern(text, "ignore").search, _UNLIKE_LINES)):
            raise RelmonError(
                f"ignore: {text!r} fits every line, so no failure would ever count; look for a "
                "stray | or *"
            )
