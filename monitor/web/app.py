"""The routes. Each reads the store through a read-only connection of its own."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec
from flask import Flask, Response, request
from werkzeug.exceptions import HTTPException, NotFound

from monitor.domain.errors import RelmonError
from monitor.store.database import open_existing, transaction
from monitor.store.projects import StoredProject, project_names
from monitor.store.results import brief_result, read_result, read_results
from monitor.web import metrics
from monitor.web.access import protect, refusal, text_response
from monitor.web.address import Listener
from monitor.web.dashboard import Overview, Page, project_page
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

    overview = Overview()

    @app.get("/")
    def home() -> Response:
        with store() as db:
            names = project_names(db)
            if len(names) != 1:
                return _html(overview.page(db, vitals.ailment()))
            only = _find(db, names[0])
            return _html(project_page(only, vitals.ailment(), watched=True, root="./"))

    @app.get("/projects/<name>")
    def project(name: str) -> Response:
        with store() as db:
            found, watched = _find(db, name), name in project_names(db)
            return _html(project_page(found, vitals.ailment(), watched=watched, root="../"))

    @app.get("/healthz")
    def health() -> Response:
        ailment = vitals.ailment()
        return text_response(ailment or "ok", 503 if ailment else 200)

    @app.get("/metrics")
    def scrape() -> Response:
        with store() as db:
            results = [brief_result(StoredProject.find(db, name)) for name in project_names(db)]
        return Response(metrics.exposition(results, vitals), content_type=metrics.CONTENT_TYPE)

    @app.get("/api/projects")
    def all_results() -> Response:
        with store() as db:
            return _json({"projects": read_results(db)})

    @app.get("/api/projects/<name>")
    def one_result(name: str) -> Response:
        with store() as db:
            return _json(read_result(_find(db, name)))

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
