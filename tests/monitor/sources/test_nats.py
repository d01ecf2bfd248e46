"""A stream on one real server, with TLS and the users of the shipped configuration."""

import base64
import json
import subprocess
import time
from contextlib import ExitStack, closing

import nkeys
import pytest

from benchmarks.cluster import PASSWORD, Cluster
from monitor.config.validation import encode_settings
from monitor.domain.instants import MINUTE
from monitor.sources.nats import feed
from monitor.sources.nats.connection import Connection
from tests.programs import program
from tests.scenarios.harness import line, wait_for


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("nats"), 1, program("nats-server"))) as made:
        yield made


@pytest.fixture
def broker(server):
    server.api("STREAM.DELETE")
    server.make_stream()
    return server


@pytest.fixture
def reader(follow, broker):
    def make(subject="logs.shop.*", time_format=None, **keys):
        table = {"servers": broker.servers, "stream": "LOGS", "subject": subject}
        login = {"user": "relmon", "password": PASSWORD, "tls_ca": str(broker.certificate)}
        return follow(nats=table | login | keys, time_format=time_format)

    return make


def send(broker, *names, subject="logs.shop.web1"):
    broker.publish((subject, line(1, text=name).rstrip().encode()) for name in names)


def test_a_projects_subjects_are_read_once_through_restarts(reader, broker):
    shop = reader()
    assert shop.catch_up() == [] and shop.codes == {"missing": True}
    send(broker, "a")
    send(broker, "other", subject="logs.mail.web1")
    broker.publish([("logs.shop.web2", (line(1, text="b") + line(2, text="c")).encode())])
    assert shop.catch_up() == list("abc") and not shop.problems
    assert [file.path for file in shop.source.files] == ["logs.shop.web1", "logs.shop.web2"]
    shop.stop()
    send(broker, "other", subject="logs.mail.web1")
    assert shop.unread() is None
    send(broker, "d")
    assert shop.unread() == "LOGS:logs.shop.* has records that it has not read"
    assert shop.catch_up() == list("abcd")


def test_a_restart_after_any_piece_loses_and_repeats_nothing(reader, broker, monkeypatch):
    monkeypatch.setattr(feed, "_PIECE_MESSAGES", 7)
    shop, names = reader(), [f"n{number}" for number in range(30)]
    for name in names:
        send(broker, name)
        send(broker, "other", subject="logs.mail.web1")
    while len(shop.matches) < len(names):
        if shop.poll().batches:
            shop.stop()
    assert shop.catch_up() == names


@pytest.mark.parametrize(
    ("endpoint", "request_", "lost"),
    [
        ("STREAM.PURGE", {"seq": 2}, False),
        ("STREAM.PURGE", {"seq": 3}, True),
        ("STREAM.MSG.DELETE", {"seq": 2}, True),
    ],
)
def test_messages_dropped_before_they_were_read_are_lost(reader, broker, endpoint, request_, lost):
    shop = reader()
    send(broker, "a")
    shop.catch_up()
    shop.stop()
    send(broker, "b", "c")
    broker.api(endpoint, **request_)
    assert shop.catch_up() == list("ac" if lost else "abc")
    assert ("lost" in shop.codes) == lost


@pytest.mark.parametrize("names", ["x", "xyz"])
def test_a_stream_that_was_made_again_is_read_from_its_start(reader, broker, names):
    shop = reader()
    send(broker, "a", "b")
    shop.catch_up()
    shop.stop()
    broker.api("STREAM.DELETE")
    broker.make_stream()
    send(broker, *names)
    assert shop.catch_up() == ["a", "b", *names] and "lost" in shop.codes


def test_a_leader_that_knows_of_no_message_does_not_get_any_skipped(reader, broker, monkeypatch):
    ask = Connection.ask

    def forgetful(self, endpoint, **request):
        return {} if endpoint == "STREAM.MSG.GET" else ask(self, endpoint, **request)

    monkeypatch.setattr(Connection, "ask", forgetful)
    send(broker, "a", "b")
    assert reader().catch_up() == ["a", "b"]


def test_a_first_reading_says_if_the_start_is_gone(reader, broker):
    send(broker, "a", "b")
    broker.api("STREAM.PURGE", keep=1)
    shop = reader()
    assert shop.catch_up() == ["b"] and shop.codes == {"starts_late": False}


def test_times_of_arrival_are_the_streams_own(reader, broker):
    broker.publish([("logs.shop.web1", b"ERROR no time here")])
    first, rebuilt = reader(time_format="arrival"), reader(time_format="arrival")
    first.catch_up()
    time.sleep(0.05)
    rebuilt.catch_up()
    assert len(first.matches) == 1 and first.matches == rebuilt.matches


def test_a_broker_that_is_down_withholds_acceptance_until_it_is_back(reader, broker):
    shop = reader()
    send(broker, "a")
    shop.catch_up()
    broker.kill(0)
    try:
        assert "may have new records" in shop.unread()
        assert not shop.poll().problems
        wait_for(lambda: shop.poll(ahead=MINUTE).problems)
        assert shop.codes == {"unreadable": True}
    finally:
        broker.start(0)
    send(broker, "b")
    wait_for(lambda: not shop.poll().problems and len(shop.matches) == 2)
    assert shop.catch_up() == ["a", "b"]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"password": "s3cret-but-wrong"}, "the credentials"),
        ({"tls_ca": None}, "certificate"),
        ({"tls_ca": "/none.pem"}, "cannot load tls_ca"),
        ({"user": "admin", "stream": "LGOS"}, "stream not found"),
    ],
)
def test_a_mistake_is_named_and_shows_no_secret(reader, keys, said):
    shop = reader(**keys)
    shop.catch_up()
    (problem,) = shop.problems
    assert problem.blinding and said in problem.message and "s3cret" not in problem.message


def test_a_stream_that_forgets_what_was_read_is_refused(reader, broker):
    broker.api("STREAM.DELETE")
    broker.make_stream(retention="interest")
    shop = reader()
    shop.catch_up()
    assert "retention = limits" in shop.problems[0].message


def test_the_store_holds_no_secret_and_gate_does_without(reader, broker, tmp_path):
    send(broker, "a")
    shop = reader()
    shop.catch_up()
    assert PASSWORD.encode() not in encode_settings(shop.settings) + b"".join(shop.saved.values())
    assert "only the daemon knows it" in shop.unread(stored=True)
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    by_file = reader(password=None, password_file=str(tmp_path / "password"))
    assert by_file.catch_up() == ["a"] and by_file.unread(stored=True) is None


@pytest.fixture
def admitted(follow, tmp_path):
    """Starts a server with these lines of configuration, and tells whether keys are let in."""
    with ExitStack() as stack:

        def start(text):
            head = f'listen: "127.0.0.1:-1"\nports_file_dir: "{tmp_path}"\n'
            (config := tmp_path / "nats.conf").write_text(head + text)
            command = [program("nats-server"), "--config", config]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            ports = wait_for(lambda: "".join(p.read_text() for p in tmp_path.glob("*.ports")))

            def lets_in(**keys):
                shop = follow(nats={"servers": json.loads(ports)["nats"], "stream": "A", **keys})
                shop.catch_up()
                return "JetStream" in shop.problems[0].message  # This server has none.

            return lets_in

        yield start


def key_pair(prefix):
    seed = nkeys.encode_seed(bytes([prefix]) * 32, prefix)
    return seed.decode(), nkeys.from_seed(seed)


def jwt(issuer, subject, **claims):
    def encoded(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    body = {"iss": issuer.public_key.decode(), "sub": subject.public_key.decode()}
    parts = ({"typ": "JWT", "alg": "ed25519-nkey"}, body | {"nats": claims | {"version": 2}})
    text = b".".join(encoded(json.dumps(part).encode()) for part in parts)
    return (text + b"." + encoded(issuer.sign(text))).decode()


def test_a_token_is_presented(admitted, monkeypatch):
    lets_in = admitted('authorization {token: "sesame"}')
    monkeypatch.setenv("NATS_TOKEN", "sesame")
    assert lets_in(token_env="NATS_TOKEN") and not lets_in(token="barley")


def test_an_nkey_and_a_client_certificate_are_presented(admitted, server):
    seed, user = key_pair(nkeys.PREFIX_BYTE_USER)
    pem, key = str(server.certificate), str(server.folder / "node.key")
    lets_in = admitted(
        f'tls {{cert_file: "{pem}", key_file: "{key}", ca_file: "{pem}", verify: true}}\n'
        f"authorization {{users: [{{nkey: {user.public_key.decode()}}}]}}"
    )
    certificate = {"tls_cert": pem, "tls_key_file": key}
    assert lets_in(tls_ca=pem, nkey=seed, **certificate)
    assert not lets_in(tls_ca=pem, nkey=seed) and not lets_in(tls_ca=pem, **certificate)


def test_a_creds_file_is_presented(admitted, tmp_path):
    _, operator = key_pair(nkeys.PREFIX_BYTE_OPERATOR)
    _, account = key_pair(nkeys.PREFIX_BYTE_ACCOUNT)
    seed, user = key_pair(nkeys.PREFIX_BYTE_USER)
    limits = dict.fromkeys(("subs", "data", "payload"), -1)
    signed = jwt(operator, account, type="account", limits=limits | {"conn": -1})
    lets_in = admitted(
        f'operator: "{jwt(operator, operator, type="operator")}"\nresolver: MEMORY\n'
        f'resolver_preload: {{{account.public_key.decode()}: "{signed}"}}'
    )
    blocks = {"NATS USER JWT": jwt(account, user, type="user", **limits), "USER NKEY SEED": seed}
    text = "".join(f"-----BEGIN {k}-----\n{v}\n------END {k}------\n\n" for k, v in blocks.items())
    (tmp_path / "user.creds").write_text(text)
    assert lets_in(creds_file=str(tmp_path / "user.creds")) and not lets_in()
    assert not lets_in(creds="no such thing") and not lets_in(nkey="no such thing")
