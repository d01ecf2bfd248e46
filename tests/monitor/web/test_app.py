import base64
import html
import re
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
from msgspec import structs
from prometheus_client.parser import text_string_to_metric_families
from werkzeug.test import Client

from monitor.alerts.headline import concluded
from monitor.domain.instants import HOUR, clock
from monitor.domain.result import ChannelHealth
from monitor.domain.uncounted import Uncounted
from monitor.store import database, projects
from monitor.store.alerts import StoredAlerts
from monitor.store.outbox import Outbox
from monitor.store.requests import StoredRequests
from monitor.web import app
from monitor.web.address import Listener
from monitor.web.vitals import Vitals
from tests.monitor.web.builds import DEFAULTS, Build
from tests.scenarios.harness import ROOT

ROUTES = ["/", "/projects/app", "/api/projects", "/api/projects/app", "/metrics", "/healthz"]
ROUTES += ["/static/style.css"]


@pytest.fixture
def web(tmp_path):
    with closing(database.create_or_open(tmp_path)) as db:
        made = SimpleNamespace(db=db, vitals=Vitals(time.monotonic()), folder=tmp_path)
        made.listener = Listener("127.0.0.1", 0)
        made.app = Build([1, 2, 3, 4], end=5, db=db, target_mtbf="8h")
        made.client = Client(app.App(tmp_path, made.vitals, lambda: made.listener))
        made.get = lambda path, **headers: made.client.get(path, headers=headers, buffered=True)
        yield made


def basic(text):
    return f"Basic {base64.b64encode(text.encode()).decode()}"


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_is_guarded_and_read_only(web, route):
    answer = web.get(route)
    assert answer.status_code == 200
    assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'")
    assert "unsafe" not in answer.headers["Content-Security-Policy"]
    assert web.get(route, Host="example.test").status_code == 403
    assert "GET" in web.client.options(route).headers["Allow"]
    for method in ("POST", "PUT", "DELETE"):
        refused = web.client.open(route, method=method)
        assert refused.status_code == 405 and "GET" in refused.headers["Allow"]
    web.listener = Listener("127.0.0.1", 0, "secret")
    assert web.get(route).status_code == 401


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost:9714", 200),
        ("LOCALHOST", 200),
        ("127.0.0.1:8000", 200),
        ("[::1]:9714", 200),
        ("localhost.example.test", 403),
        ("127.0.0.1.example.test:9714", 403),
        ("localhost:80@example.test", 403),
    ],
)
def test_on_loopback_the_host_must_be_loopback(web, host, status):
    assert web.get("/healthz", Host=host).status_code == status


def test_any_host_will_do_where_the_token_is_waived(web):
    web.listener = Listener("0.0.0.0", 0)
    assert web.get("/healthz", Host="example.test").status_code == 200


@pytest.mark.parametrize(
    ("header", "status"),
    [
        ("Bearer pass:wörd=".encode().decode("latin-1"), 200),
        (basic("anyone:pass:wörd="), 200),
        (basic("pass:wörd="), 401),
        ("Bearer pass", 401),
        ("Bearer ", 401),
        ("Basic !!!", 401),
    ],
)
def test_the_token_opens_the_door_under_any_host_name(web, header, status):
    web.listener = Listener("127.0.0.1", 0, "pass:wörd=")
    answer = web.get("/", Host="relmon.example.test", Authorization=header)
    assert answer.status_code == status
    assert ("WWW-Authenticate" in answer.headers) == (status == 401)
    assert "wörd" not in answer.text


def test_an_ailment_shows_in_the_health_check_the_metrics_and_the_page(web):
    web.vitals.store_error = "disk is full"
    health = web.get("/healthz")
    assert health.status_code == 503 and "disk is full" in health.text
    assert "relmon_healthy 0.0" in web.get("/metrics").text
    assert "disk is full" in web.get("/").text


def test_an_unknown_project_suggests_the_nearest(web):
    answer = web.get("/api/projects/apq")
    assert answer.status_code == 404 and "app" in answer.json["error"]
    assert web.get("/projects/<b>").mimetype == "text/plain"


def test_a_store_that_has_gone_is_explained(web):
    (web.folder / database.FILE_NAME).rename(web.folder / "moved")
    answer = web.get("/api/projects")
    assert answer.status_code == 503 and database.FILE_NAME in answer.json["error"]


@pytest.mark.parametrize("route", ["/", "/projects/app"])
def test_a_page_is_sent_again_only_once_it_has_changed(web, route):
    def changed():
        nonlocal tag
        answer = web.get(route, **{"If-None-Match": tag})
        tag = answer.headers["ETag"]
        return answer.text

    Build([], end=50, db=web.db, name="other", target_mtbf="8h")
    tag = '"none"'
    assert changed() and not changed()
    channels = [ChannelHealth("team", 0, 0, 0, None)]
    web.app.project.save_result(structs.replace(web.app.project.result(), channels=channels))
    assert "1 channel" in changed() and not changed()
    Outbox(web.db, "team").settle(0, "no answer")
    assert "1 failing" in changed() and not changed()


def test_the_overview_puts_trouble_first(web):
    Build([1, 2, 3, 4, 5, 6], db=web.db, name="worst one", target_mtbf="8h")
    page = web.get("/").text
    assert "1 of 2 projects needs attention" in page
    assert re.findall('href="projects/(.*?)"', page) == ["worst%20one", "app"]
    assert "2025-03-01 06:00:00 UTC" in page
    assert web.get("/projects/worst%20one").status_code == 200


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", "", page)).split())


def sample(web, name, **labels):
    families = text_string_to_metric_families(web.get("/metrics").text)
    found = (s for family in families for s in family.samples if s.name == f"relmon_{name}")
    return next((each.value for each in found if each.labels == labels), None)


def test_nothing_is_green_for_an_accepted_build_that_may_not_ship(web):
    storm = [30 + n / 100 for n in range(5)]
    build = Build(storm, db=web.db, name="shop", target_mtbf="8h", **DEFAULTS)
    assert (build.result.verdict, build.result.gate.status) == ("accept", "wait")
    standing = web.get("/projects/shop").text.split("</section>")[0]
    for page in (web.get("/").text, standing):
        assert "badge good" not in page and "Do not ship yet" in page
        assert "incident is still open" in page
    assert "1 incident (5 failures)" in words(standing)
    assert sample(web, "gate", project="shop", status="wait") == 1
    assert sample(web, "verdict", project="shop", verdict="accept") == 0
    assert sample(web, "build_incidents", project="shop") == 1


def test_an_acceptance_is_not_served_while_the_daemon_is_unwell(web):
    Build([], end=50, db=web.db, name="shop", target_mtbf="8h")
    for error, status in ((None, "pass"), ("disk is full", "wait"), (None, "pass")):
        web.vitals.store_error = error
        assert web.get("/api/projects/shop").json["gate"]["status"] == status
        assert sample(web, "gate", project="shop", status=status) == 1
        assert ("badge good" in web.get("/").text) == (status == "pass")


def test_caveats_show_on_both_pages_with_commands_as_code(web):
    build = Build([], end=50, db=web.db, name="shop", target_mtbf="8h")
    lines = Uncounted(2, ["called `unwrap()` <b>"], True, "Add `ignore = ['<i>']` to settle it.")
    result = structs.replace(build.project.result(), uncounted=lines, notes=["Set `idle_after`."])
    build.project.save_result(concluded(result, doubts=[lines.message]))
    StoredRequests(web.db, build.project.id).silence(clock() + HOUR)
    for route in ("/", "/projects/shop"):
        page = web.get(route).text
        assert "<code>ignore = [&#39;&lt;i&gt;&#39;]</code>" in page
        assert "Set <code>idle_after</code>." in page
        assert "2 uncounted" in page and "Alerts are silenced until" in page
    assert re.findall("`.*?`", words(page)) == ["`unwrap()`"]
    assert sample(web, "uncounted_lines", project="shop", withholds="true") == 2
    assert sample(web, "silenced", project="shop") == 1


def test_a_refused_alert_is_shown(web):
    build = Build([1, 2, 3, 4, 5, 6], db=web.db, name="shop", target_mtbf="8h")
    channels = [ChannelHealth("team", 0, 0, 0, None)]
    build.project.save_result(structs.replace(build.project.result(), channels=channels))
    StoredAlerts(web.db, build.project.id).release(build.result.alerts[0], ["team"], 0, "sent")
    outbox = Outbox(web.db, "team")
    outbox.refuse(outbox.first()[0], "HTTP 400")
    assert "1 refused" in web.get("/").text
    page = words(web.get("/projects/shop").text)
    assert "Channel team refused 1 alert" in page and "refused: HTTP 400" in page
    assert sample(web, "channel_refused_alerts", channel="team") == 1


def test_the_stores_size_is_in_the_metrics_the_api_and_the_page(web):
    size = sum(path.stat().st_size for path in web.folder.glob("*") if "-shm" not in path.name)
    assert sample(web, "store_bytes") == web.get("/api/projects/app").json["store_bytes"] == size
    assert f"The store holds {size / 1000:.0f} kB" in web.get("/").text


def test_empty_states_say_what_to_do(web):
    Build([], db=web.db, name="new")
    page = web.get("/projects/new").text
    for advice in ("--target-mtbf", "relmon scan", "relmon reset new", "--notify"):
        assert advice in page
    projects.watch(web.db, [])
    assert "No projects yet" in web.get("/").text
    assert "left the configuration" in web.get("/projects/app").text


def test_a_defect_in_a_route_is_logged_and_not_shown(web, monkeypatch, caplog):
    monkeypatch.setattr(app, "read_results", lambda db: {}["private"])
    answer = web.get("/api/projects")
    assert answer.status_code == 500 and "private" not in answer.json["error"]
    assert "Content-Security-Policy" in answer.headers and "private" in caplog.text


def test_only_static_files_are_served_as_such(web):
    assert web.get("/static/style.css").mimetype == "text/css"
    assert web.get("/static/../app.py").status_code == 404
    assert web.get("/").mimetype == "text/html"


def test_every_route_and_metric_is_in_the_manual(web):
    manual = (ROOT / "docs" / "http.md").read_text(encoding="utf-8")
    metrics = re.findall(r"# TYPE (relmon_\w+)", web.get("/metrics").text)
    assert set(metrics) == set(re.findall(r"`(relmon_\w+)`", manual))
    for route in app.ROUTES:
        assert "`" + re.sub("<.*>", "", route) in manual
