"""Programs that read a real daemon over HTTP."""

import json
import signal
import socket
import subprocess
from contextlib import ExitStack
from datetime import timedelta
from urllib.parse import urlsplit

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.programs import program
from tests.scenarios.harness import PAST, line, wait_for

ANY_PORT = "127.0.0.1:0"
PROJECT = '[projects.app]\nlogs = ["app.log"]\ntarget_mtbf = "8h"\ndebounce = "0s"\n'


@pytest.fixture
def rejected(site, hook):
    """A daemon with a rejected project, one whose log is missing, and a channel."""
    site.append("app.log", line(0, "INFO"), *map(line, range(1, 7)))
    others = f'[projects.lost]\nlogs = ["lost.log"]\n[notify.ci]\nwebhook = "{hook.url}"\n'
    site.configure(PROJECT + others, ANY_PORT).start()
    site.wait_result("app", lambda r: r["channels"][0]["delivered"] and r["forecast"]["mtbf"])
    return site


def test_the_api_and_the_metrics_agree_with_the_log(rejected):
    site = rejected
    assert site.get("/healthz")[::2] == (200, "ok\n")

    def agree():  # An alert about the missing log may come between two readings.
        status = json.loads(site.command("status", "--json").stdout)
        return (
            json.loads(site.get("/api/projects")[2]) == status
            and json.loads(site.get("/api/projects/app")[2]) == status["projects"]["app"]
        )

    wait_for(agree, "the API to give what status does", timeout=20)
    found = {
        (sample.name.removeprefix("relmon_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(site.get("/metrics")[2])
        for sample in family.samples
    }
    expected = {
        ("healthy",): 1,
        ("verdict", "app", "reject"): 1,
        ("verdict", "app", "accept"): 0,
        ("build_failures", "app"): 6,
        ("test_time_seconds", "app"): 6 * 3600,
        ("target_mtbf_seconds", "app"): 8 * 3600,
        ("tested_until_timestamp_seconds", "app"): (PAST + timedelta(hours=6)).timestamp(),
        ("read_bytes_total", "app"): (site.folder / "app.log").stat().st_size,
        ("log_problems", "true", "app"): 0,
        ("log_problems", "true", "lost"): 1,
        ("channel_failures_total", "ci"): 0,
    }
    assert {key: found[key] for key in expected} == expected
    assert found["mtbf_seconds", "app"] == pytest.approx(3600, rel=0.25)
    assert found["channel_deliveries_total", "ci"] >= 1
    assert ("target_mtbf_seconds", "lost") not in found


def test_promtool_accepts_the_metrics(rejected):
    text = rejected.get("/metrics")[2]
    assert "relmon_channel_pending_alerts{" in text
    command = [program("promtool"), "check", "metrics"]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_a_reload_changes_the_token(site):
    def status(token):
        return site.get("/metrics", Authorization=f"Bearer {token}", Host="example.test")[0]

    site.append("app.log", line(0, "INFO"))
    (site.folder / "token").write_text("first-secret\n")
    site.configure(f'token_file = "token"\n{PROJECT}', ANY_PORT).start()
    assert (status("first-secret"), status("second-secret")) == (200, 401)
    (site.folder / "token").write_text("second-secret\n")
    site.process.send_signal(signal.SIGHUP)
    wait_for(lambda: site.logged("reloaded"))
    assert (status("first-secret"), status("second-secret")) == (401, 200)
    assert "-secret" not in site.output.read_text()


def test_slow_clients_hold_up_neither_alerts_nor_other_clients_nor_stopping(site, hook):
    site.append("app.log", line(0, "INFO"))
    site.configure(f'{PROJECT}[notify.ci]\nwebhook = "{hook.url}"\n', ANY_PORT).start()
    unfinished = b"GET / HTTP/1.1\r\nHost: local"
    never_read = b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 10
    with ExitStack() as stack:
        for request in [unfinished] * 20 + [never_read] * 6:
            client = stack.enter_context(socket.socket())
            client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
            client.connect(("127.0.0.1", urlsplit(site.url).port))
            client.sendall(request)
        site.append("app.log", *map(line, range(1, 7)))
        assert hook.wait("reject")["failure"] == 5
        assert site.get("/healthz")[0] == 200
        assert site.stop() == 0
