"""The couriers, a real store, and real HTTP and SMTP servers that misbehave."""

import email
import email.utils
import json
import sys
import threading
import time
from contextlib import ExitStack, closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller

from monitor.alerts import couriers
from monitor.alerts.channels import open_channel
from monitor.config.file import ChannelSettings
from monitor.config.secrets import Secret
from monitor.domain.alerts import Alert
from monitor.store.alerts import StoredAlerts
from monitor.store.database import create_or_open, transaction
from monitor.store.outbox import Outbox
from tests.scenarios.harness import free_port, wait_for


class Office:
    """A store with one channel."""

    def __init__(self, folder):
        self.folder, self.db = folder, create_or_open(folder)
        self.couriers, self.outbox = couriers.Couriers(folder), Outbox(self.db, "team")

    def serve(self, url=None, command=()):
        settings = ChannelSettings(
            "notify.team", self.folder, url and Secret("url", "value", url), command=command
        )
        self.channel = open_channel(settings)
        self.couriers.serve({"team": self.channel})

    def restart(self):
        self.couriers.close()
        self.couriers = couriers.Couriers(self.folder)
        self.couriers.serve({"team": self.channel})

    def post(self, *messages):
        with transaction(self.db):
            for message in messages:
                alert = Alert(message[:20], "p", None, "reject", 0.0, 1, message)
                StoredAlerts(self.db, 1).add(0, alert)
                StoredAlerts(self.db, 1).release(alert, ["team"], 0, "sent")
        self.couriers.wake()

    def wait(self, condition):
        return wait_for(lambda: condition(health := self.outbox.health()) and health, timeout=30)

    def drained(self):
        wait_for(lambda: not self.db.execute("SELECT 1 FROM outbox").fetchall(), timeout=30)
        return self.outbox.health()

    def close(self):
        self.couriers.close()
        self.db.close()


class Chat(ThreadingHTTPServer):
    """`answer` gives a status and headers for each post. Any page can be fetched."""

    def __init__(self):
        self.answer, self.taken, self.times = lambda post: (200, {}), [], []
        chat = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                post = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                if self.path == "/login":
                    return self.reply(200, {})
                post["words"] = post.get("text", post.get("message")).splitlines()[-1]
                chat.times.append(time.monotonic())
                status, headers = chat.answer(post)
                chat.taken += [post] * (status == 200)
                return self.reply(status, headers)

            def do_GET(self):
                self.reply(200, {})

            def reply(self, status, headers):
                self.send_response(status)
                for header in {**headers, "Content-Length": "0"}.items():
                    self.send_header(*header)
                self.end_headers()

            def log_message(self, *_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def url(self, scheme="mmost"):
        return f"{scheme}://127.0.0.1:{self.server_port}/token"

    def words(self, channel=None):
        return [post["words"] for post in self.taken if post.get("channel") == channel]


class Mail:
    """`refuses` maps a recipient, or a word in the message, to the server's answer."""

    def __init__(self):
        self.refuses, self.boxes, self.port = {}, {}, free_port()

    def url(self, to="ann,bob,cy", cc=""):
        query = [
            f"{key}=" + ",".join(f"{name}@example.test" for name in names.split(","))
            for key, names in (("from", "relmon"), ("to", to), ("cc", cc))
            if names
        ]
        return f"mailto://127.0.0.1:{self.port}?{'&'.join(query)}"

    async def handle_RCPT(self, server, session, envelope, address, options):
        name = address.partition("@")[0]
        envelope.rcpt_tos += [] if name in self.refuses else [name]
        return self.refuses.get(name, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        text = email.message_from_bytes(envelope.content).get_payload(decode=True).decode().strip()
        for name in [] if text in self.refuses else envelope.rcpt_tos:
            self.boxes.setdefault(name, []).append(text)
        return self.refuses.get(text, "250 OK")


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def office(tmp_path, monkeypatch, stack):
    monkeypatch.setattr(couriers, "_FIRST_PAUSE", 0.01)
    monkeypatch.setattr(couriers, "_LONGEST_PAUSE", 0.05)
    with closing(Office(tmp_path)) as office:
        yield office


@pytest.fixture
def chat(stack):
    chat = stack.enter_context(Chat())
    stack.callback(chat.shutdown)
    return chat


@pytest.fixture
def mail(stack, monkeypatch):
    monkeypatch.setattr("apprise.NotifyBase.request_rate_per_sec", 0)
    mail = Mail()
    controller = Controller(mail, hostname="127.0.0.1", port=mail.port)
    controller.start()
    stack.callback(controller.stop)
    return mail


both = pytest.mark.parametrize("scheme", ["mmost", "http"])


@both
@pytest.mark.parametrize("status", [302, 307, 401, 403, 404, 429, 500])
def test_a_fault_of_the_channel_keeps_every_alert_in_order(office, chat, scheme, status):
    chat.answer = lambda post: (status, {"Location": "/login"})
    office.post("one", "two")
    office.serve(chat.url(scheme))
    health = office.wait(lambda health: health.failures >= 2)
    assert (health.delivered, health.pending + health.refused) == (0, 2)
    assert health.error == f"HTTP {status}"
    chat.answer = lambda post: (200, {})
    assert office.drained().refused == 0
    assert sorted(chat.words()) == ["one", "two"]
    assert status == 403 or chat.words() == ["one", "two"]


@both
@pytest.mark.parametrize("status", [400, 403, 413])
def test_an_alert_that_is_refused_for_good_holds_up_no_other(office, chat, scheme, status):
    chat.answer = lambda post: (status if post["words"] == "bad" else 200, {})
    office.post("one", "bad", "two")
    office.serve(chat.url(scheme))
    health = office.drained()
    assert chat.words() == ["one", "two"]
    assert (health.delivered, health.pending, health.refused, health.error) == (2, 0, 1, None)
    assert [(a.id, why) for a, why in office.outbox.refusals(5)] == [("bad", f"HTTP {status}")]


def test_a_channel_that_refuses_everything_loses_nothing(office, chat):
    chat.answer = lambda post: (400, {})
    office.post("one", "two", "three")
    office.serve(chat.url())
    office.wait(lambda health: health.refused == 3 and health.failures > 10)
    office.couriers.close()
    chat.answer = lambda post: (200, {})
    office.post("four")
    office.restart()
    assert office.drained().refused == 0
    assert chat.words() == ["one", "two", "three", "four"]


def test_an_alert_behind_a_hopeless_one_is_still_tried(office, chat):
    chat.answer = lambda post: (400, {})
    office.post("bad", "one")
    office.serve(chat.url())
    office.wait(lambda health: health.refused == 2)
    chat.answer = lambda post: (400 if post["words"] == "bad" else 200, {})
    assert (office.drained().refused, chat.words()) == (1, ["one"])


@pytest.mark.parametrize(("scheme", "as_date"), [("mmost", False), ("json", True), ("http", True)])
def test_retry_after_is_honoured(office, chat, scheme, as_date):
    def answer(post):
        wait = email.utils.formatdate(time.time() + 2, usegmt=True) if as_date else "1"
        return (429, {"Retry-After": wait}) if len(chat.times) == 1 else (200, {})

    chat.answer = answer
    office.post("one")
    office.serve(chat.url(scheme))
    office.drained()
    assert chat.times[1] - chat.times[0] > 0.9


def test_a_slow_answer_is_waited_for(office, chat):
    chat.answer = lambda post: time.sleep(5) or (200, {})
    office.post("one")
    office.serve(chat.url())
    assert (office.drained().failures, len(chat.times)) == (0, 1)


def test_a_missing_room_neither_repeats_nor_delays_the_others(office, chat):
    chat.answer = lambda post: (404 if post["channel"] == "ops" else 200, {})
    office.post("one", "two")
    office.serve(chat.url() + "?channel=ops,qa")
    office.wait(lambda health: health.failures > 8)
    chat.answer = lambda post: (200, {})
    office.drained()
    assert chat.words("qa") == sorted(chat.words("ops")) == ["one", "two"]


def test_log_text_mentions_nobody_on_mattermost(office, chat):
    office.post("<!channel> <!here> <!all> <@U123> @channel @all")
    office.serve(chat.url())
    office.drained()
    assert not any(mention in chat.words()[0] for mention in ("<!", "@U", "@channel", "@all"))
    assert chat.words()[0].replace("\u200b", "").startswith(r"\<!channel>")


def test_a_long_alert_is_cut_to_fit_and_keeps_its_end(office, chat):
    chat.answer = lambda post: (400 if len(post["text"]) > 4000 else 200, {})
    office.post("[x]" * 3000 + " Fix it.")
    office.serve(chat.url())
    office.drained()
    assert chat.words()[0].endswith(" Fix it.")


@pytest.mark.parametrize("answer", ["550 5.1.1 User unknown", "550 No such user here"])
@pytest.mark.parametrize("names", [("ann,bob,cy", ""), ("ann", "bob,cy"), ("ann,bob", "cy")])
def test_an_unknown_address_neither_repeats_nor_blocks(office, mail, answer, names):
    mail.refuses["bob"] = answer
    office.post("one", "two")
    office.serve(mail.url(*names))
    health = office.drained()
    assert mail.boxes == {"ann": ["one", "two"], "cy": ["one", "two"]}
    assert (health.delivered, health.refused) == (2, 2)
    assert health.refusal == "SMTP 550, no such recipient"


@pytest.mark.parametrize(
    "answer",
    [
        "450 4.2.0 Greylisted",
        "552 5.2.2 Mailbox full",
        "554 5.7.1 Relay access denied",
        "550 relay not permitted",
    ],
)
def test_a_recipient_that_may_recover_gets_its_alerts_later(office, mail, answer):
    mail.refuses["bob"] = answer
    office.post("one", "two")
    office.serve(mail.url())
    health = office.wait(lambda health: health.failures > 4)
    assert (health.pending, health.refused) == (2, 0)
    assert mail.boxes == {"ann": ["one", "two"], "cy": ["one", "two"]}
    office.couriers.close()
    assert b"example.test" not in b"".join(f.read_bytes() for f in office.folder.iterdir())
    mail.refuses.clear()
    office.restart()
    office.drained()
    assert mail.boxes == {name: ["one", "two"] for name in ("ann", "bob", "cy")}
    assert not office.db.execute("SELECT * FROM receipts").fetchall()


@pytest.mark.parametrize("answer", ["550 5.1.1 User unknown", "530 5.7.0 Authentication required"])
def test_alerts_wait_for_the_only_address_to_be_mended(office, mail, answer):
    mail.refuses["bbo"] = answer
    office.post("one", "two")
    office.serve(mail.url("bbo"))
    office.wait(lambda health: health.failures > 4)
    office.serve(mail.url("bob"))
    assert office.drained().refused == 0
    assert sorted(mail.boxes["bob"]) == ["one", "two"]


def test_a_message_that_a_filter_refuses_is_set_aside(office, mail):
    mail.refuses["bad"] = "554 5.7.1 Looks like spam"
    office.post("bad", "one")
    office.serve(mail.url("ann"))
    assert (office.drained().refused, mail.boxes) == (1, {"ann": ["one"]})


def test_a_command_can_refuse_one_alert(office):
    office.post("bad", "one")
    office.serve(command=(sys.executable, "-S", "-c", "raise SystemExit(65 * ('bad' in input()))"))
    health = office.drained()
    assert (health.delivered, health.refused) == (1, 1)
