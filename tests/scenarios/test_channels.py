"""Alerts reach real servers, and wait for those that are down."""

import email
import email.policy
import json
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest
from aiosmtpd.controller import Controller

from tests.scenarios.harness import RELMON, environment, free_port, line, relmon, wait_for

HOSTILE = "<b>bold</b> @channel <!everyone> $(touch pwned) é [a](http://x.test) **b** _c_ d_e"
REJECTING = [line(0, "INFO"), *(line(n / 10, text=HOSTILE) for n in range(1, 6))]
PROJECT = """
defaults = {incidents = "off", idle_after = "off", after_verdict = "restart"}
projects.p = {logs = ["p.log"], target_mtbf = "8h"}
"""


@pytest.fixture
def mailbox():
    class Mailbox:
        messages = []

        async def handle_DATA(self, server, session, envelope):
            self.messages.append(
                email.message_from_bytes(envelope.content, policy=email.policy.default)
            )
            return "250 OK"

    controller = Controller(Mailbox(), hostname="127.0.0.1", port=free_port())
    controller.start()
    yield controller
    controller.stop()


def test_an_alert_reaches_email_chat_a_webhook_and_a_command_as_text(site, receivers, mailbox):
    chat, hook = receivers(), receivers()
    copy = "import sys, os; open('t', 'wb').write(sys.stdin.buffer.read()); os.rename('t', 'got')"
    site.configure(f"""{PROJECT}
        notify.mail.url = "mailto://127.0.0.1:{mailbox.port}?from=a@example.test&to=b@example.test"
        notify.chat.url_env = "CHAT"
        notify.ci.webhook = "{hook.url}"
        notify.script.command = {json.dumps([sys.executable, "-c", copy])}
    """)
    site.start(env={"CHAT": f"mmost://127.0.0.1:{chat.port}/s3cret"}).append("p.log", *REJECTING)

    alert = hook.wait("reject")
    assert set(alert) == {"id", "project", "build", "kind", "at", "failure", "message"}
    assert HOSTILE in alert["message"]
    wait_for((site.folder / "got").exists)
    assert json.loads((site.folder / "got").read_bytes()) == alert
    (mail,) = wait_for(lambda: mailbox.handler.messages)
    assert mail.get_content_type() == "text/plain"
    assert "<b>bold</b>" in mail.get_content()
    assert mail["Subject"] == "relmon: p: reject"
    (post,) = wait_for(lambda: chat.received)
    assert "REJECT" in post["text"]
    assert "@channel" not in post["text"]
    assert (
        r"\[a\](http://x.test) \*\*b\*\* \_c\_ d_e. Fix and run `relmon reset p`." in post["text"]
    )
    assert not (site.folder / "pwned").exists()


def test_a_dead_or_hanging_channel_delays_no_other_and_gets_its_alerts_in_order(site, receivers):
    good, dead, hanging = receivers(), receivers(), receivers()
    dead.status = 503
    hanging.open.clear()
    site.configure(f"""{PROJECT}
        notify.a.webhook = "{hanging.url}"
        notify.b.webhook = "{dead.url}"
        notify.c.webhook = "{good.url}"
    """)
    site.start().append("p.log", *REJECTING, line(30, "INFO"))
    good.wait("accept")
    assert hanging.received == dead.received == []
    wait_for(lambda: len(dead.attempts) >= 2)
    assert "Channel b is failing (HTTP 503), with 2 alerts waiting" in site.command("status").stdout

    site.stop(signal.SIGKILL)
    dead.status = 200
    site.start()
    dead.wait("accept")
    assert dead.received == good.received
    assert {alert["id"] for alert in dead.attempts[:-1]} == {good.received[0]["id"]}


def test_secrets_stay_out_of_the_log_the_status_and_the_store(site, hook):
    hook.status = 500
    (site.folder / "url").write_text(f"json://user:s3cret@127.0.0.1:{hook.port}/s3cret\n")
    site.configure(f"""{PROJECT}
        notify.a.url_file = "url"
        notify.b.webhook = "http://127.0.0.1:{free_port()}/s3cret"
        notify.c.command = ["sh", "-c", "echo s3cret >&2; exit 4"]
    """)
    site.start().append("p.log", *REJECTING)
    result = site.wait_result("p", lambda result: all(c["error"] for c in result["channels"]))
    errors = [channel["error"] for channel in result["channels"]]
    assert errors == ["HTTP 500", "connection refused", "the command exited with status 4"]
    check = relmon("check", "--send", "--config", site.config)
    assert check.returncode == 2
    assert "notify.b: test alert not delivered" in check.stderr
    site.stop()
    stored = b"".join(path.read_bytes() for path in (site.folder / "state").iterdir())
    assert b"s3cret" not in stored
    assert "s3cret" not in site.output.read_text() + check.stdout + check.stderr


def test_check_sends_a_test_alert(site, hook):
    site.configure(f'{PROJECT}notify.ci.webhook = "{hook.url}"').append("p.log", *REJECTING)
    done = relmon("check", "--send", "--config", site.config)
    assert done.returncode == 0
    assert "5 matching lines" in done.stdout
    assert "test alert" in hook.received[0]["message"]


def test_the_daemon_waits_out_a_locked_store(site, hook):
    site.configure(f'{PROJECT}notify.ci.webhook = "{hook.url}"', "127.0.0.1:0").start()
    with closing(sqlite3.connect(site.folder / "state" / "relmon.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        site.append("p.log", *REJECTING)
        wait_for(lambda: site.get("/healthz")[0] == 503)
        assert (site.result("p")["failures"], hook.received) == (0, [])
    hook.wait("reject")
    assert site.result("p")["failures"] == 5
    wait_for(lambda: site.get("/healthz")[0] == 200)


def test_the_daemon_outlasts_a_full_disk_under_its_own_log(site, hook):
    site.configure(f'{PROJECT}notify.ci.webhook = "{hook.url}"').append("p.log", *REJECTING)
    with open("/dev/full", "w") as full:
        command = [*RELMON, "run", "--config", site.config]
        site.process = subprocess.Popen(command, env=environment(), stderr=full)
    hook.wait("summary")
    assert site.stop() == 0
