"""Real NATS servers on loopback, run from the configuration in deploy/, and a publisher."""

import asyncio
import itertools
import json
import logging
import os
import socket
import ssl
import subprocess
import time
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

from nats.aio.client import Client
from nats.errors import Error

from benchmarks.processes import require, until

__all__ = ["PASSWORD", "Cluster"]

PASSWORD = "s3cret-of-the-test"

_DEPLOY = Path(__file__).parents[1] / "deploy" / "nats"
_PATIENCE = 90

logging.getLogger("asyncio").setLevel(logging.ERROR)


class Cluster:
    """Three nodes with the stream LOGS, or one node by itself."""

    def __init__(self, folder: Path, nodes: int = 3, program: str = "nats-server") -> None:
        self.folder, self._program = folder, program
        folder.mkdir(exist_ok=True)
        with ExitStack() as stack:
            probes = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(6)]
            self._ports = [probe.getsockname()[1] for probe in probes]
        self.servers = [f"tls://127.0.0.1:{port}" for port in self._ports[:nodes]]
        self.certificate = folder / "node.pem"
        self._make_certificate()
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._runner, self._client = asyncio.Runner(), Client()
        self._former: list[Client] = []
        self._ids = itertools.count()
        try:
            for node in range(nodes):
                self.start(node)
            self.make_stream()
        except BaseException:
            self.close()
            raise

    def keys(self, subject: str) -> str:
        """The `nats` key of a project that reads a subject."""
        return (
            f'nats = {{servers = {json.dumps(self.servers)}, stream = "LOGS", '
            f'subject = "{subject}", user = "relmon", password = "{PASSWORD}", '
            f'tls_ca = "{self.certificate}"}}\n'
        )

    def start(self, node: int) -> None:
        text = (_DEPLOY / "nats-server.conf").read_text()
        if len(self.servers) == 1:
            text = text[: text.index("cluster {")] + text[text.index("authorization {") :]
        for shipped, own in {
            "0.0.0.0:4222": f"127.0.0.1:{self._ports[node]}",
            "0.0.0.0:6222": f"127.0.0.1:{self._ports[3 + node]}",
            **{f"nats-{n}.example.com:6222": f"127.0.0.1:{self._ports[2 + n]}" for n in (1, 2, 3)},
            "/etc/nats/ca.pem": str(self.certificate),
            "/etc/nats": str(self.folder),
            "/var/lib/nats": str(self.folder / f"store-{node}"),
        }.items():
            text = text.replace(shipped, own)
        require("0.0.0.0" not in text and "example.com" not in text, "an address is not loopback")
        (config := self.folder / f"node-{node}.conf").write_text(text)
        passwords = {f"{user}_PASSWORD": PASSWORD for user in ("ADMIN", "SHIPPER", "RELMON")}
        self._processes[node] = subprocess.Popen(
            [self._program, "--config", config, "--log", config.with_suffix(".log")],
            env=os.environ | passwords | {"NODE_NAME": f"node-{node}"},
        )

    def kill(self, node: int) -> None:
        process = self._processes.pop(node)
        process.kill()
        process.wait()

    def wait_whole(self) -> int:
        """Waits until every node has all of the stream, and gives the one that leads it."""
        found: dict[str, Any] = {}

        def whole() -> bool:
            found.update(self.api("STREAM.INFO")["cluster"])
            copies = [each for each in found.get("replicas", ()) if not each.get("lag")]
            return "leader" in found and sum(each["current"] for each in copies) == 2

        until(whole, "the cluster to be whole", _PATIENCE)
        return int(found["leader"][-1])

    def make_stream(self, **changes: object) -> None:
        stream = json.loads((_DEPLOY / "stream.json").read_text())
        self.api("STREAM.CREATE", **stream | {"num_replicas": len(self.servers)} | changes)

    def api(self, endpoint: str, **request: object) -> dict[str, Any]:
        body = json.dumps(request).encode() if request else b""
        return self._runner.run(self._all([(f"$JS.API.{endpoint}.LOGS", body)]))[0]

    def publish(self, messages: Iterable[tuple[str, bytes]]) -> None:
        """Returns once the stream has each message, once."""
        rest = iter(messages)
        while some := list(itertools.islice(rest, 500)):
            self._runner.run(self._all(some))

    def close(self) -> None:
        with suppress(Exception):
            self._runner.run(self._client.close())
        self._runner.close()
        for node in list(self._processes):
            self.kill(node)

    async def _all(self, messages: list[tuple[str, bytes]]) -> list[dict[str, Any]]:
        """Sends them until all are acknowledged. Their ids keep any from being stored twice."""
        headers = [{"Nats-Msg-Id": str(next(self._ids))} for _ in messages]
        deadline = time.monotonic() + _PATIENCE
        while True:
            try:
                if not self._client.is_connected:
                    await self._connect()
                requests = (
                    self._client.request(subject, body, timeout=2, headers=header)
                    for (subject, body), header in zip(messages, headers, strict=True)
                )
                replies = await asyncio.gather(*requests, return_exceptions=True)
                answers = [
                    {"error": repr(each)}
                    if isinstance(each, BaseException)
                    else json.loads(each.data)
                    for each in replies
                ]
                trouble = next((answer["error"] for answer in answers if "error" in answer), None)
            except (Error, OSError) as error:
                trouble = repr(error)
            if not trouble:
                return answers
            require(time.monotonic() < deadline, f"the cluster does not answer: {trouble}")
            await asyncio.sleep(0.1)

    async def _connect(self) -> None:
        async def ignore(error: Exception) -> None:
            """A node that is down is no news here."""

        self._former.append(self._client)  # Its tasks must live until the runner cancels them.
        self._client = Client()
        await self._client.connect(
            list(self.servers),
            user="admin",
            password=PASSWORD,
            tls=ssl.create_default_context(cafile=self.certificate),
            error_cb=ignore,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
        )
        self._client.options["allow_reconnect"] = False

    def _make_certificate(self) -> None:
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=node"
        files = ["-keyout", str(self.folder / "node.key"), "-out", str(self.certificate)]
        command = ["openssl", *request.split(), "-addext", "subjectAltName=IP:127.0.0.1", *files]
        subprocess.run(command, check=True, capture_output=True)
