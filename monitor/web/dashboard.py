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
from monitor.domain.words import size
from monitor.store.alerts import StoredAlerts
from monitor.store.outbox import Outbox
from monitor.store.outcomes import StoredOutcomes
from monitor.store.projects import StoredProject, project_names
from monitor.store.series import Glance, glances, read_series, revision
from monitor.web.pages import project_view, render
from monitor.web.states import Badge, badges, caveats, channel_health
from monitor.web.vitals import as_served

__all__ = ["Overview", "Page", "project_page"]

_LISTED = 20
_FAULTS = 50
_REFUSALS = 5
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

    def page(self, db: sqlite3.Connection, ailment: str | None, store_bytes: int) -> Page:
        health = functools.cache(lambda name: Outbox(db, name).health())
        # The dictionary is replaced whole, so two threads may be here at once.
        lines = self._lines = {each.name: self._line(each, health, ailment) for each in glances(db)}
        counts = Counter(badge for line in lines.values() for badge in line.badges)
        tags = [(line.tag, line.channels) for line in lines.values()]
        return Page(
            _tag(ailment, size(store_bytes), tags),
            lambda: render(
                "overview.html",
                lines=sorted(lines.values(), key=lambda line: not line.troubled),
                troubled=sum(line.troubled for line in lines.values()),
                counts=sorted(counts.items()),
                ailment=ailment,
                store_bytes=store_bytes,
                root="./",
            ),
        )

    def _line(
        self, glance: Glance, health: Callable[[str], ChannelHealth], ailment: str | None
    ) -> _Line:
        tag, known = _tag(*glance, ailment), self._lines.get(glance.name)
        if known and known.tag == tag and all(health(c.name) == c for c in known.channels):
            return known
        result = as_served(_decode(glance.result), ailment)
        result = structs.replace(
            result,
            channels=[health(channel.name) for channel in result.channels],
            silenced_until=iso(glance.silenced_until) if glance.silenced_until else None,
        )
        states = [*badges(result), *caveats(result, ""), channel_health(result)]
        last = None if glance.last_failure is None else iso(glance.last_failure)
        html = Markup(render("overview_row.html", result=result, last=last))
        troubled = any(state.tone in ("bad", "warn") for state in states)
        return _Line(tag, result.channels, badges(result), troubled, html)


def project_page(project: StoredProject, brief: Result, ailment: str | None, root: str) -> Page:
    """`root` leads from the page's address to the overview's."""

    def html() -> str:
        journal, build = StoredOutcomes(project.db, project.id), project.progress().build
        result = structs.replace(
            brief,
            alerts=StoredAlerts(project.db, project.id).newest(_LISTED),
            faults=journal.faults.listed(build, _FAULTS),
            recent_failures=journal.recent_failures(build, _LISTED),
            builds=list(journal.builds().values()),
        )
        refused = [each.name for each in result.channels if each.refused]
        return render(
            "project.html",
            view=project_view(result, read_series(project, result), project.settings()),
            refusals={name: Outbox(project.db, name).refusals(_REFUSALS) for name in refused},
            ailment=ailment,
            watched=project.name in project_names(project.db),
            store_bytes=result.store_bytes,
            root=root,
        )

    moving = brief.channels, brief.silenced_until, size(brief.store_bytes or 0)
    return Page(_tag(ailment, moving, revision(project)), html)


def _tag(*parts: object) -> str:
    return hashlib.sha256(msgspec.msgpack.encode((__version__, parts))).hexdigest()[:24]
