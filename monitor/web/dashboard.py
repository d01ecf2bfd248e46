"""The dashboard's two pages. Neither is rendered for a browser that already has it."""

import functools
import hashlib
import sqlite3
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import msgspec
from markupsafe import Markup
from msgspec import structs

from monitor import __version__
from monitor.domain.instants import iso
from monitor.domain.result import ChannelHealth, Result
from monitor.store.alerts import StoredAlerts
from monitor.store.outbox import Outbox
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject
from monitor.store.results import brief_result
from monitor.store.series import Glance, glances, read_series, revision
from monitor.web.pages import project_view, render
from monitor.web.phrases import Badge, badges, channel_health, log_health

__all__ = ["Overview", "Page", "project_page"]

_LISTED = 20
_decode = msgspec.json.Decoder(Result).decode


class Page(NamedTuple):
    """`tag` changes whenever the page does. Call `html` within the same transaction."""

    tag: str
    html: Callable[[], str]


class _Line(NamedTuple):
    """A project's row of the overview, and what it was made from."""

    tag: str
    channels: list[ChannelHealth]
    badges: list[Badge]
    troubled: bool
    html: Markup


class Overview:
    """Keeps each row until its project changes, so that hundreds of projects cost little."""

    def __init__(self) -> None:
        self._lines: dict[str, _Line] = {}

    def page(self, db: sqlite3.Connection, ailment: str | None) -> Page:
        health = functools.cache(lambda name: Outbox(db, name).health())
        # The dictionary is replaced whole, so two threads may be here at once.
        lines = self._lines = {each.name: self._line(each, health) for each in glances(db)}
        counts = Counter(badge for line in lines.values() for badge in line.badges)
        return Page(
            _tag(ailment, [(line.tag, line.channels) for line in lines.values()]),
            lambda: render(
                "overview.html",
                lines=sorted(lines.values(), key=lambda line: not line.troubled),
                troubled=sum(line.troubled for line in lines.values()),
                counts=sorted(counts.items()),
                ailment=ailment,
                root="./",
            ),
        )

    def _line(self, glance: Glance, health: Callable[[str], ChannelHealth]) -> _Line:
        tag, known = _tag(*glance), self._lines.get(glance.name)
        if known and known.tag == tag and all(health(c.name) == c for c in known.channels):
            return known
        result = _decode(glance.result)
        result = structs.replace(result, channels=[health(c.name) for c in result.channels])
        states = [*badges(result), log_health(result), channel_health(result)]
        last = None if glance.last_failure is None else iso(glance.last_failure)
        html = Markup(render("overview_row.html", result=result, last=last))
        troubled = any(state.tone in ("bad", "warn") for state in states)
        return _Line(tag, result.channels, badges(result), troubled, html)


def project_page(project: StoredProject, ailment: str | None, *, watched: bool, root: str) -> Page:
    """`root` leads from the page's address to the overview's."""
    brief = brief_result(project)

    def html() -> str:
        journal, build = StoredOutcomes(project.db, project.id), project.progress().build
        result = structs.replace(
            brief,
            alerts=StoredAlerts(project.db, project.id).newest(_LISTED),
            signatures=journal.faults.most_frequent(build, 10),
            recent_failures=journal.recent_failures(build, _LISTED),
            builds=list(journal.builds().values()),
        )
        view = project_view(result, read_series(project, result), project.settings())
        return render("project.html", view=view, ailment=ailment, watched=watched, root=root)

    return Page(_tag(ailment, brief.channels, revision(project)), html)


def _tag(*parts: object) -> str:
    return hashlib.sha256(msgspec.msgpack.encode((__version__, parts))).hexdigest()[:24]
