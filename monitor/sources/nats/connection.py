"""One connection to NATS, with blocking calls to the JetStream API."""

import asyncio
import json
import logging
import re
import ssl
import tempfile
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, TypeVar

from nats.aio.client import Client, RawCredentials
from nats.aio.msg import Msg
from nats.errors import Error, NoRespondersError

from monitor.config.nats import NatsSettings
from monitor.domain.errors import RelmonError
from monitor.domain.words import plain

__all__ = ["Connection"]

_T = TypeVar("_T")
_WAITS = (0.4, 0.4, 0.6, 1.0, 1.0, 1.0, 2.0)
"""Seconds after each sending of a request. One that went to a dead node is never answered."""
_PULL_WAIT = 2.0
_PULL_BYTES = 16 << 20
_FORMS = {
    "nkey": r"^SU[A-Z2-7]{56}$",
    "creds": r"(?s)BEGIN NATS USER JWT-+\n.*BEGIN USER NKEY SEED-+\nSU[A-Z2-7]{56}\n",
}
"""The client fails obscurely, or hangs, on anything else."""
_NOT_FOUND = 10037
"""JetStream's code for "no message found"."""

# The client makes asyncio warn whenever a server closes a TLS connection.
logging.getLogger("asyncio").setLevel(logging.ERROR)


class Connection:
    """For one thread. It does not reconnect: after an error, close it and make another."""

    def __init__(self, settings: NatsSettings) -> None:
        self._settings = settings
        self._loop = asyncio.new_event_loop()
        self._client = Client()
        self._reason: Exception | None = None

    def open(self) -> None:
        self._run(self._connect(_login(self._settings)))

    def ask(self, endpoint: str, **request: object) -> dict[str, Any]:
        """The answer to a request about the stream. It is empty if no such message is there."""
        stream = self._settings.stream
        subject, body = f"$JS.API.{endpoint}.{stream}", json.dumps(request) if request else ""
        reply = self._run(self._request(subject, body.encode()))
        answer: dict[str, Any] = json.loads(reply.data)
        if error := answer.get("error"):
            if error.get("err_code") == _NOT_FOUND:
                return {}
            raise RelmonError(
                f"NATS cannot serve the stream {stream}: {plain(error.get('description', ''))}. "
                "Check nats.stream and nats.subject, and that most of the cluster is up."
            )
        return answer

    def pull(self, consumer: str, most: int) -> list[Msg] | None:
        """The messages that a consumer has ready, up to `most`. None if it does not say."""
        return self._run(self._pull(consumer, most))

    def close(self) -> None:
        with suppress(Exception):
            self._loop.run_until_complete(asyncio.wait_for(self._client.close(), 1))
        if tasks := asyncio.all_tasks(self._loop):
            for task in tasks:
                task.cancel()
            self._loop.run_until_complete(asyncio.wait(tasks, timeout=1))
        self._loop.close()

    async def _connect(self, login: dict[str, Any]) -> None:
        async def note(error: Exception) -> None:
            self._reason = error

        # The client takes allow_reconnect=False to mean that it should try one server only.
        await self._client.connect(
            list(self._settings.servers),
            name="relmon",
            error_cb=note,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
            **login,
        )
        self._client.options["allow_reconnect"] = False
        self._reason = None

    async def _request(self, subject: str, body: bytes) -> Msg:
        """The first answer to any sending. Each request that is used is safe to repeat."""
        inbox = self._client.new_inbox()
        subscription = await self._client.subscribe(inbox)
        for wait in _WAITS:
            await self._client.publish(subject, body, reply=inbox)
            with suppress(TimeoutError):
                reply = await subscription.next_msg(wait)
                await subscription.unsubscribe()
                if not reply.data:
                    raise NoRespondersError
                return reply
        raise TimeoutError

    async def _pull(self, consumer: str, most: int) -> list[Msg] | None:
        messages: list[Msg] = []
        ended, drained = asyncio.Event(), asyncio.Event()

        async def receive(message: Msg) -> None:
            # What has no reply subject is a status, such as "no more messages".
            if message.reply:
                messages.append(message)
            elif (message.headers or {}).get("Status") in ("404", "408"):
                drained.set()
            if not message.reply or len(messages) == most:
                ended.set()

        inbox = self._client.new_inbox()
        subscription = await self._client.subscribe(inbox, cb=receive)
        request = {"batch": most, "max_bytes": _PULL_BYTES, "no_wait": True}
        subject = f"$JS.API.CONSUMER.MSG.NEXT.{self._settings.stream}.{consumer}"
        await self._client.publish(subject, json.dumps(request).encode(), reply=inbox)
        while not ended.is_set():
            before = len(messages)
            try:
                await asyncio.wait_for(ended.wait(), _PULL_WAIT)
            except TimeoutError:
                if len(messages) == before:
                    break
        await subscription.unsubscribe()
        return messages if messages or drained.is_set() else None

    def _run(self, call: Coroutine[Any, Any, _T]) -> _T:
        try:
            return self._loop.run_until_complete(call)
        except (Error, OSError, ValueError) as error:
            cause = self._reason or error
            reason = str(cause).removeprefix("nats: ") or "no answer in time"
            if isinstance(cause, NoRespondersError):
                reason = "JetStream is not available"
            raise RelmonError(
                f"Cannot read from NATS at {', '.join(self._settings.servers)}: {plain(reason)}. "
                "Check the servers and the credentials; reading will then resume."
            ) from None


def _login(settings: NatsSettings) -> dict[str, Any]:
    """Secrets are read at each connection, so that one that is replaced needs no restart."""
    secrets = {key: secret.read() for key, secret in settings.secrets().items()}
    for key, form in _FORMS.items():
        if key in secrets and not re.search(form, secrets[key]):
            raise RelmonError(f"nats.{key}: this is not a user's {key}. Use what `nsc` wrote.")
    login: dict[str, Any] = {
        "user": settings.user,
        "password": secrets.get("password"),
        "token": secrets.get("token"),
        "nkeys_seed_str": secrets.get("nkey"),
        "user_credentials": RawCredentials(secrets["creds"] + "\n") if "creds" in secrets else None,
    }
    if settings.tls_ca or settings.tls_cert or any(s[:4] == "tls:" for s in settings.servers):
        login["tls"] = _tls(settings, secrets.get("tls_key"))
    return login


def _tls(settings: NatsSettings, key: str | None) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.tls_ca)
        if settings.tls_cert and key:
            # ssl takes a key only by path. This file has no name, and is gone once closed.
            with tempfile.TemporaryFile("w") as file:
                print(key, file=file, flush=True)
                context.load_cert_chain(settings.tls_cert, f"/dev/fd/{file.fileno()}", password="")
    except OSError as error:
        raise RelmonError(
            f"nats: cannot load tls_ca, tls_cert or tls_key ({error.strerror}). "
            "Each must be PEM that this user can read, and the key must have no passphrase."
        ) from None
    return context
