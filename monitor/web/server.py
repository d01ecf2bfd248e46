"""Serves the web application on threads of its own, so that no client can delay the engine."""

import errno
import ipaddress
import socket
import threading
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from waitress import wasyncore
from waitress.server import TcpWSGIServer

from monitor.domain.errors import RelmonError
from monitor.domain.ownlog import log
from monitor.web.address import Listener
from monitor.web.vitals import Vitals

__all__ = ["Server"]

_REMEDIES = {
    errno.EADDRINUSE: "stop the program that has this port, or choose another with listen",
    errno.EACCES: "choose a port above 1023 with listen",
}


class Server:
    """Binds at once. `listener` may be replaced while it runs, to change the token."""

    def __init__(self, listener: Listener, folder: Path, vitals: Vitals) -> None:
        self.listener = listener
        self._folder, self._vitals = folder, vitals
        self._app: WSGIApplication | None = None
        self._loading = threading.Lock()
        bound = _bind(listener)
        self.url = _url(*bound.getsockname()[:2])
        self._sockets: dict[int, Any] = {}
        self._waitress = TcpWSGIServer(
            self._serve,
            self._sockets,
            _sock=bound,
            sockinfo=(bound.family, bound.type, bound.proto, bound.getsockname()),
            bind_socket=False,
            ident="relmon",
            # Every worker competes with the engine for the interpreter, so there are few. None of
            # them waits for a client: one more thread does all the reading and writing.
            threads=2,
            connection_limit=200,
            channel_timeout=30,
            cleanup_interval=10,
            asyncore_loop_timeout=10,
            asyncore_use_poll=True,  # select() fails once many logs are open.
            max_request_header_size=32 << 10,
            max_request_body_size=32 << 10,
            log_socket_errors=False,
        )
        self._thread = threading.Thread(target=self._waitress.run, name="http", daemon=True)
        self._thread.start()

    def _serve(self, environ: WSGIEnvironment, start: StartResponse) -> Iterable[bytes]:
        # The logs should not wait for the import of routes that nobody may ask for.
        with self._loading:
            if self._app is None:
                from monitor.web.app import App

                self._app = App(self._folder, self._vitals, lambda: self.listener)
        return self._app(environ, start)

    def close(self) -> None:
        self._waitress.task_dispatcher.shutdown(timeout=1)
        # Sockets are closed by the thread that polls them, which ends when it has none left.
        trigger: Any = self._waitress.trigger  # Its published type is wrong.
        with suppress(OSError):  # It may be woken by something else, and close the trigger first.
            trigger.pull_trigger(lambda: wasyncore.close_all(self._sockets))
        self._thread.join(1)


def _bind(listener: Listener) -> socket.socket:
    wanted = _authority(listener.host, listener.port)
    try:
        found = socket.getaddrinfo(listener.host, listener.port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        both = address[0] == "::" and socket.has_dualstack_ipv6()
        try:
            return socket.create_server(address, family=family, dualstack_ipv6=both)
        except OSError as error:
            if not (listener.any_port and error.errno == errno.EADDRINUSE):
                raise
        bound = socket.create_server((address[0], 0), family=family)
    except (OSError, UnicodeError) as error:
        reason = (getattr(error, "strerror", None) or "not a host name").partition(" (while")[0]
        usual = "set listen to an address of this machine"
        remedy = _REMEDIES.get(getattr(error, "errno", 0), usual)
        raise RelmonError(f"cannot listen on {wanted}: {reason}; {remedy}") from None
    log.warning("the usual port is taken", address=wanted, using=bound.getsockname()[1])
    return bound


def _url(host: str, port: int) -> str:
    everywhere = ipaddress.ip_address(host).is_unspecified
    return f"http://{_authority('127.0.0.1' if everywhere else host, port)}/"


def _authority(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
