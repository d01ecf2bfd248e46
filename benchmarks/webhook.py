"""A webhook on loopback that keeps what it is sent."""

import json
import threading
import time
from collections.abc import Callable
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any

__all__ = ["Webhook"]


class Webhook:
    """`answer` gives the HTTP status for each request. Only those answered 200 are `received`."""

    def __init__(self, answer: Callable[[], int] = lambda: 200) -> None:
        self.attempts: list[dict[str, Any]] = []
        self.received: list[dict[str, Any]] = []
        self.arrivals: list[float] = []
        webhook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                webhook.attempts.append(body)
                if (status := answer()) == 200:
                    webhook.arrivals.append(time.perf_counter())
                    webhook.received.append(body)
                self.send_response(status)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, format: str, *args: Any) -> None:
                pass

        class Server(ThreadingHTTPServer):
            def handle_error(self, *_: Any) -> None:
                """A sender that was killed in the middle of a request is no error here."""

        self._server = Server(("127.0.0.1", 0), Handler)
        self.port = self._server.server_port
        self.url = f"http://127.0.0.1:{self.port}/hook"
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()
