"""The routes. Each reads the store through a read-only connection of its own."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from flask import Flask, Response, request
from msgspec import structs
from werkzeug.exceptions import HTTPException, NotFound

from monitor.domain.errors import RelmonError
from monitor.domain.result import Result
from monitor.store.database import open_existing, transaction
from monitor.store.projects import StoredProject, project_names
from monitor.store.results import brief_result, read_result, read_results
from monitor.store.space import store_size
from monitor.web import metrics
from monitor.web.access import protect, refusal, text_response
from monitor.web.address import Listener
from monitor.web.dashboard import Overview, Page, as_served, project_page
from monitor.web.vitals import Vitals

__all__ = ["create_app"]


def create_app(folder: Path, vitals: Vitals, listener: Callable[[], Listener]) -> Flask:
    app = Flask(__name__)
    app.before_request(lambda: refusal(request, listener()))
    app.after_request(protect)
    app.register_error_handler(HTTPException, _explain)
    app.register_error_handler(RelmonError, lambda error: _failure(str(error), 503))

    @contextmanager
    def store() -> Iterator[sqlite3.Connection]:
        with open_existing(folder) as db, transaction(db, write=False):
            yield db

    def served(result: Result, *, watched: bool = True) -> Result:
        result = as_served(result, vitals.ailment(), watched=watched)
        return structs.replace(result, store_bytes=store_size(folder))

    def page_of(db: sqlite3.Connection, name: str, root: str) -> Response:
        found = _find(db, name)
        brief = served(brief_result(found), watched=name in project_names(db))
        return _html(project_page(found, brief, vitals.ailment(), root))

    overview = Overview()

    @app.get("/")
    def home() -> Response:
        with store() as db:
            names = project_names(db)
            if len(names) == 1:
                return page_of(db, names[0], "./")
            return _html(overview.page(db, vitals.ailment(), store_size(folder)))

    @app.get("/projects/<name>")
    def project(name: str) -> Response:
        with store() as db:
            return page_of(db, name, "../")

    @app.get("/healthz")
    def health() -> Response:
        ailment = vitals.ailment()
        return text_response(ailment or "ok", 503 if ailment else 200)

    @app.get("/metrics")
    def scrape() -> Response:
        with store() as db:
            results = [brief_result(StoredProject.find(db, name)) for name in project_names(db)]
        text = metrics.exposition([served(result) for result in results], vitals, folder)
        return Response(text, content_type=metrics.CONTENT_TYPE)

    @app.get("/api/projects")
    def all_results() -> Response:
        with store() as db:
            return _json({"projects": {name: served(r) for name, r in read_results(db).items()}})

    @app.get("/api/projects/<name>")
    def one_result(name: str) -> Response:
        with store() as db:
            return _json(served(read_result(_find(db, name)), watched=name in project_names(db)))

    return app


def _find(db: sqlite3.Connection, name: str) -> StoredProject:
    try:
        return StoredProject.find(db, name)
    except RelmonError as error:
        raise NotFound(str(error)) from None


def _html(page: Page) -> Response:
    # A proxy that compresses the page makes its tag a weak one.
    known = request.if_none_match.contains_weak(page.tag)
    response = Response(status=304) if known else Response(page.html())
    response.set_etag(page.tag)
    return response


def _json(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, mimetype="application/json")


def _explain(error: HTTPException) -> Response:
    response = _failure(error.description or error.name, error.code or 500)
    response.headers.extend(header for header in error.get_headers() if header[0] == "Allow")
    return response


def _failure(text: str, status: int) -> Response:
    for_program = request.path.startswith("/api/")
    return _json({"error": text}, status) if for_program else text_response(text, status)
