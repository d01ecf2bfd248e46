"""A project's subjects of a stream, read by sequence number, with any that it dropped reported.

The broker keeps no position for relmon. Each connection makes a consumer that starts where the
store says, so a store that is restored, or made anew, reads just what it lacks.
"""

import importlib.util
import time
from collections.abc import Generator, Iterator, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import msgspec
from msgspec import Struct

from monitor.config.nats import NatsSettings
from monitor.config.project import ProjectSettings
from monitor.domain.errors import RelmonError
from monitor.domain.instants import SECOND
from monitor.domain.words import plural, printable
from monitor.logs.options import read_options
from monitor.sources.feeds import Piece, Record
from monitor.sources.relay import FeedBacklog, Relay
from monitor.sources.source import Source, Unread

if TYPE_CHECKING:
    from monitor.sources.nats.connection import Connection

__all__ = ["NatsFeed", "backlogs", "check_nats", "sources"]

_PIECE_MESSAGES = 5000
_CONSUMER_KEPT = 60
"""Seconds for which the broker keeps a consumer that is not used."""


def sources(settings: ProjectSettings, saved: Mapping[str, bytes]) -> list[Source]:
    assert settings.nats
    return [Relay(NatsFeed(settings.nats), read_options(settings), saved)]


def backlogs(settings: ProjectSettings) -> list[Unread]:
    assert settings.nats
    return [FeedBacklog(NatsFeed(settings.nats))]


def check_nats(settings: NatsSettings | None = None) -> None:
    """Raises `RelmonError` if the client is not installed, or a secret cannot be read."""
    if not importlib.util.find_spec("nats"):
        raise RelmonError("nats: this needs an extra; install it with pip install 'relmon[nats]'")
    for secret in settings.secrets().values() if settings else ():
        secret.read()


class _Position(Struct):
    sequence: int = 0
    """Every message of the subject up to this one has been given."""
    time: int = 0
    """When the stream took that message."""
    started: bool = False


class NatsFeed:
    """A `Feed`."""

    interval = 0.2

    def __init__(self, settings: NatsSettings) -> None:
        self._settings = settings
        self.name = f"{settings.stream}:{settings.subject}"
        self.missing = (
            f"The stream {settings.stream} has no message on {settings.subject}. It will be read "
            "when one appears; if there should be some now, check nats.subject."
        )
        self._position = _Position()
        self._connection: Connection | None = None
        self._consumer: str | None = None
        self._delivered, self._pulled_at = 0, 0.0

    def seek(self, position: bytes | None) -> None:
        self._position = (
            msgspec.msgpack.decode(position, type=_Position) if position else _Position()
        )

    def read(self) -> Generator[Piece, None, None]:
        check_nats()
        from monitor.sources.nats.connection import Connection

        try:
            if self._connection is None:
                self._connection = Connection(self._settings)
                self._connection.open()
            yield from self._read(self._connection)
        except RelmonError:
            self.close()
            raise

    def close(self) -> None:
        connection, self._connection, self._consumer = self._connection, None, None
        if connection:
            connection.close()

    def _read(self, connection: "Connection") -> Iterator[Piece]:
        position, info = self._position, connection.ask("STREAM.INFO")
        state = info["state"]
        if notices := self._find_place(info):
            yield self._piece([], notices)
        end = state["last_seq"]
        if end <= position.sequence:
            yield self._piece([], {})
            return
        # A stretch is passed over only if the leader and the consumer agree that it holds nothing
        # of the subject, since either may be behind after a failure.
        newest = connection.ask("STREAM.MSG.GET", last_by_subj=self._settings.subject)
        target = min(end, newest["message"]["seq"]) if newest else 0
        while position.sequence < end:
            messages = self._pull(connection, expected=position.sequence < target)
            after = messages[-1][0] if messages else end
            lost = self._dropped(connection, after, [number for number, _ in messages])
            position.sequence = after
            taken = messages[-1][1].time if messages else _instant(state["last_ts"])
            position.time = max(position.time, taken)
            yield self._piece([record for _, record in messages], lost)

    def _find_place(self, info: dict[str, Any]) -> dict[str, str]:
        """Allows for a first reading, and for a stream that has been made again or restored."""
        position, state, stream = self._position, info["state"], self._settings.stream
        if info["config"]["retention"] != "limits":
            raise RelmonError(
                f"The stream {stream} drops messages once they are read, so relmon could not read "
                "them again after a restart. Make it with retention = limits."
            )
        if not position.started:
            position.started, position.sequence = True, max(0, state["first_seq"] - 1)
            text = (
                f"The stream {stream} had dropped its first {plural(position.sequence, 'message')} "
                "when this relmon began to read it. If the present build began among them, some "
                "of its failures may be missing."
            )
            return {"starts_late": text} if position.sequence else {}
        oldest = _instant(state["first_ts"] if state["messages"] else info["created"])
        behind = state["last_seq"] < position.sequence
        renewed = oldest > position.time + 1 and (
            behind or (state["messages"] and state["first_seq"] <= position.sequence)
        )
        if renewed or (behind and _instant(state["last_ts"]) > position.time + 1):
            position.sequence, self._consumer = 0 if renewed else state["last_seq"], None
            position.time = 0 if renewed else _instant(state["last_ts"])
            return {
                "lost": f"The stream {stream} was made again or restored. Failures that it held "
                "and relmon had not read are missing from the count."
            }
        if behind:
            raise RelmonError(
                f"The stream {stream} ends before the last message that was read from it. "
                "Check that its leader is up to date."
            )
        return {}

    def _pull(self, connection: "Connection", *, expected: bool) -> list[tuple[int, Record]]:
        """The next messages with their sequence numbers. If `expected`, there is at least one."""
        for _ in range(3):
            if self._consumer is None or time.monotonic() - self._pulled_at > _CONSUMER_KEPT / 2:
                self._consumer, self._delivered = self._new_consumer(connection), 0
            found, self._pulled_at = [], time.monotonic()
            messages = connection.pull(self._consumer, _PIECE_MESSAGES)
            if messages == [] and not expected:
                return []
            for message in messages or ():
                number, delivery, stamp = _numbers(message.reply)
                self._delivered += 1
                if delivery != self._delivered:
                    self._consumer = None  # One went astray, so start again before it.
                    break
                data = message.data if message.data.endswith(b"\n") else message.data + b"\n"
                if number > self._position.sequence:
                    found.append((number, Record(printable(message.subject), stamp // 1000, data)))
            if found:
                return found
            self._consumer = None
        raise RelmonError(
            f"The stream {self._settings.stream} does not deliver its messages. "
            "Check the cluster, and that this user may use consumers."
        )

    def _new_consumer(self, connection: "Connection") -> str:
        config = {
            "deliver_policy": "by_start_sequence",
            "opt_start_seq": self._position.sequence + 1,
            "ack_policy": "none",
            "inactive_threshold": _CONSUMER_KEPT * 10**9,
            "mem_storage": True,
            "num_replicas": 1,
        }
        if self._settings.subject != ">":
            config["filter_subject"] = self._settings.subject
        made = connection.ask("CONSUMER.CREATE", stream_name=self._settings.stream, config=config)
        return str(made["name"])

    def _dropped(self, connection: "Connection", upto: int, got: Sequence[int]) -> dict[str, str]:
        """Looks, after reading, for messages of the stretch that are gone and did not come."""
        after, state = self._position.sequence, connection.ask("STREAM.INFO")["state"]
        if state.get("num_deleted"):
            state = connection.ask("STREAM.INFO", deleted_details=True)["state"]
        expired = range(after + 1, min(state["first_seq"], upto + 1))
        deleted = {number for number in state.get("deleted") or () if after < number <= upto}
        count = len(expired) - sum(number in expired for number in got) + len(deleted - set(got))
        text = (
            f"The stream {self._settings.stream} dropped {plural(count, 'message')} unread. If any "
            f"were on {self._settings.subject}, failures may be missing from the count. Raise the "
            "stream's max_age and max_bytes."
        )
        return {"lost": text} if count else {}

    def _piece(self, records: list[Record], notices: dict[str, str]) -> Piece:
        return Piece(msgspec.msgpack.encode(self._position), records, notices)


def _numbers(reply: str) -> tuple[int, int, int]:
    """A message's number in the stream and in the consumer, and its time in nanoseconds."""
    tokens = reply.split(".")
    number, delivery, stamp = tokens[5:8] if len(tokens) == 9 else tokens[7:10]
    return int(number), int(delivery), int(stamp)


def _instant(text: str) -> int:
    return round(datetime.fromisoformat(text).timestamp() * SECOND)
