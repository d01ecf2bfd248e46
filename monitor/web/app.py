"""The routes. Each reads the store through a read-only connection of its own.

The pages and the metrics are imported when they are first asked for, since a daemon that serves
only the API or `/healthz` has no use for their libraries.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from wsgiref.types import StartResponse, WSGIEnvironment

import msgspec
from msgspec import structs
from werkzeug import Request, Response
from werkzeug.exceptions import HTTPException, InternalServerError, NotFound
from werkzeug.routing import Map, RequestRedirect, Rule
from werkzeug.utils import send_from_directory

from monitor.domain.errors import RelmonError
from monitor.domain.ownlog import log
from monitor.domain.result import Result
from monitor.store.database import open_existing, transaction
from monitor.store.projects import StoredProject, project_names
from monitor.store.results import brief_result, read_result, read_results
from monitor.store.space import store_size
from monitor.web.access import protect, refusal, text_response
from monitor.web.address import Listener
from monitor.web.vitals import Vitals, as_served

if TYPE_CHECKING:
    from monitor.web.dashboard import Overview, Page

__all__ = ["ROUTES", "App"]

ROUTES = {
    "/": "home",
    "/projects/<name>": "project",
    "/healthz": "health",
    "/metrics": "metrics",
    "/api/projects": "results",
    "/api/projects/<name>": "result",
    "/static/<path:name>": "static",
}
"""The method of `App` that answers each."""


class App:
    """A WSGI application."""

    def __init__(self, folder: Path, vitals: Vitals, listener: Callable[[], Listener]) -> None:
        self._folder, self._vitals, self._listener = folder, vitals, listener
        self._routes = Map(
            Rule(path, endpoint=getattr(self, name), methods=("GET", "OPTIONS"))
            for path, name in ROUTES.items()
        )

    def __call__(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        request = Request(environ)
        try:
            response = refusal(request, self._listener()) or self._answer(request)
        except RequestRedirect as moved:
            response = moved.get_response(environ)
        except HTTPException as error:
            response = _explain(request, error)
        except RelmonError as error:
            response = _failure(request, str(error), 503)
        except Exception:
            log.exception("request failed", path=request.path)
            response = _explain(request, InternalServerError())
        return protect(response)(environ, start)

    def home(self, request: Request) -> Response:
        with self._store() as db:
            names = project_names(db)
            if len(names) == 1:
                return _html(request, self._page_of(db, names[0], "./"))
            page = self._overview.page(db, self._vitals.ailment(), store_size(self._folder))
            return _html(request, page)

    def project(self, request: Request, name: str) -> Response:
        with self._store() as db:
            return _html(request, self._page_of(db, name, "../"))

    def health(self, request: Request) -> Response:
        ailment = self._vitals.ailment()
        return text_response(ailment or "ok", 503 if ailment else 200)

    def metrics(self, request: Request) -> Response:
        from monitor.web.metrics import CONTENT_TYPE, exposition

        with self._store() as db:
            results = [brief_result(StoredProject.find(db, name)) for name in project_names(db)]
        text = exposition(list(map(self._served, results)), self._vitals, self._folder)
        return Response(text, content_type=CONTENT_TYPE)

    def results(self, request: Request) -> Response:
        with self._store() as db:
            served = {name: self._served(result) for name, result in read_results(db).items()}
        return _json({"projects": served})

    def result(self, request: Request, name: str) -> Response:
        with self._store() as db:
            result = read_result(_find(db, name))
            return _json(self._served(result, watched=name in project_names(db)))

    def static(self, request: Request, name: str) -> Response:
        return send_from_directory(Path(__file__).with_name("static"), name, request.environ)

    def _answer(self, request: Request) -> Response:
        answer, values = self._routes.bind_to_environ(request.environ).match()
        if request.method == "OPTIONS":
            return Response(headers={"Allow": "GET, HEAD, OPTIONS"})
        response: Response = answer(request, **values)
        return response

    @contextmanager
    def _store(self) -> Iterator[sqlite3.Connection]:
        with open_existing(self._folder) as db, transaction(db, write=False):
            yield db

    @cached_property
    def _overview(self) -> "Overview":
        from monitor.web.dashboard import Overview

        return Overview()

    def _served(self, result: Result, *, watched: bool = True) -> Result:
        result = as_served(result, self._vitals.ailment(), watched=watched)
        return structs.replace(result, store_bytes=store_size(self._folder))

    def _page_of(self, db: sqlite3.Connection, name: str, root: str) -> "Page":
        from monitor.web.dashboard import project_page

        found = _find(db, name)
        brief = self._served(brief_result(found), watched=name in project_names(db))
        return project_page(found, brief, self._vitals.ailment(), root)


def _find(db: sqlite3.Connection, name: str) -> StoredProject:
    try:
        return StoredProject.find(db, name)
    except RelmonError as error:
        raise NotFound(str(error)) from None


def _html(request: Request, page: "Page") -> Response:
    # A proxy that compresses the page makes its tag a weak one.
    known = request.if_none_match.contains_weak(page.tag)
    response = Response(status=304) if known else Response(page.html(), mimetype="text/html")
    response.set_etag(page.tag)
    return response


def _json(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, mimetype="application/json")


def _explain(request: Request, error: HTTPException) -> Response:
    response = _failure(request, error.description or error.name, error.code or 500)
    response.headers.extend(header for header in error.get_headers() if header[0] == "Allow")
    return response


def _failure(request: Request, text: str, status: int) -> Response:
    for_program = request.path.startswith("/api/")
    return _json({"error": text}, status) if for_program else text_response(text, status)
