import socket
import threading
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from monitor.domain.errors import RelmonError
from monitor.web.address import Listener
from monitor.web.server import Server
from monitor.web.vitals import Vitals


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as holder:
        yield holder.getsockname()[1]


def test_a_port_that_is_taken_is_an_error_with_a_remedy(tmp_path, taken):
    with pytest.raises(RelmonError, match=rf"127\.0\.0\.1:{taken}: .*in use; .*listen"):
        Server(Listener("127.0.0.1", taken), tmp_path, Vitals())


def test_the_default_port_gives_way_with_a_warning(tmp_path, taken, caplog):
    listener = Listener("127.0.0.1", taken, "secret", any_port=True)
    with closing(Server(listener, tmp_path, Vitals())) as server:
        port = urlsplit(server.url).port
        assert server.url == f"http://127.0.0.1:{port}/" and port != taken
    assert [(r.levelname, r.values["using"]) for r in caplog.records] == [("WARNING", port)]


def test_closing_frees_the_port_and_the_thread_though_a_client_is_connected(tmp_path):
    server = Server(Listener("localhost", 0), tmp_path, Vitals())
    port = urlsplit(server.url).port
    with socket.create_connection(("127.0.0.1", port), timeout=30) as client:
        client.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert client.recv(4096).startswith(b"HTTP/1.1 503")
        (thread,) = (each for each in threading.enumerate() if each.name == "http")
        server.close()
        thread.join(5)
        assert not thread.is_alive()
    Server(Listener("127.0.0.1", port), tmp_path, Vitals()).close()
