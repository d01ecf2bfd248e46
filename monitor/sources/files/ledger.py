"""The streams of one project with their parsers, and the records in which they are saved."""

import os
import time
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import msgspec

from monitor.domain.errors import RelmonError
from monitor.domain.instants import SECOND
from monitor.logs.options import ReadOptions
from monitor.logs.parser import LogParser
from monitor.sources.files.discovery.patterns import Pattern
from monitor.sources.files.stream import Stream

__all__ = ["Ledger"]

_PATTERNS = "patterns"
_KEEP_GENERATIONS = 16
"""Deleted generations remembered for a log that is still there."""
_KEEP_VANISHED = 10_000
_KEEP_FOR = 90 * 86_400 * SECOND
"""How many streams are remembered, and for how long, when their whole log has gone."""
_CLOCK_SLACK = 10**9
"""File times lag the clock a little."""


class _Record(msgspec.Struct, array_like=True):
    """A path need not be valid UTF-8, so it is saved as bytes beside the rest."""

    log: bytes
    path: bytes
    stream: Stream


def _to_bytes(path: str) -> bytes:
    return path.encode(errors="surrogateescape")


def _to_text(path: bytes) -> str:
    return path.decode(errors="surrogateescape")


class Ledger:
    """Notes which streams change, so that only their records are saved."""

    def __init__(
        self, patterns: Sequence[Pattern], options: ReadOptions, saved: Mapping[str, bytes]
    ) -> None:
        self.streams: dict[int, Stream] = {}
        self.began: dict[str, int] = {}
        """When each pattern was first followed, on the clock of file times."""
        self._patterns = patterns
        self._options = options
        self._parsers: dict[Stream, LogParser] = {}
        self._touched: set[Stream] = set()
        self._fed: set[Stream] = set()
        self._hashes = {key: hash(bytes(value)) for key, value in saved.items()}
        self._changes: dict[str, bytes | None] = {}
        for key, value in saved.items():
            self._load(key, value)
        self._last_number = max(self.streams, default=0)
        added = [pattern for pattern in patterns if pattern.text not in self.began]
        for stream in list(self.streams.values()):
            path = os.path.join(os.path.dirname(stream.log), os.path.basename(stream.path))
            if stream.history and any(pattern.matches(path) for pattern in added):
                self.forget(stream)  # It was passed over, and is now asked for by name.

    def _load(self, key: str, value: bytes) -> None:
        try:
            if key == _PATTERNS:
                began = msgspec.msgpack.decode(value, type=dict[bytes, int])
                self.began = {_to_text(text): since for text, since in began.items()}
            else:
                record = msgspec.msgpack.decode(value, type=_Record)
                stream = record.stream
                stream.log, stream.path = _to_text(record.log), _to_text(record.path)
                self.streams[stream.number] = stream
        except msgspec.DecodeError as error:
            raise RelmonError(
                f"The saved read position {key!r} is damaged ({error}). "
                "Restore the state folder from a backup, or start with an empty one."
            ) from error

    def watch_from(self, now: int) -> None:
        """Tell the parsers when the first poll was."""
        if self._options.watching_since is None:
            self._options = replace(self._options, watching_since=now)

    def begin(self) -> None:
        """Note that the present patterns have had their first scan."""
        now = time.time_ns() - _CLOCK_SLACK
        began = {pattern.text: self.began.get(pattern.text, now) for pattern in self._patterns}
        if began != self.began:
            self.began = began
            record = {_to_bytes(text): since for text, since in began.items()}
            self._changes[_PATTERNS] = msgspec.msgpack.encode(record)

    def add(self, log: str) -> Stream:
        self._last_number += 1
        stream = self.streams[self._last_number] = Stream(self._last_number, log)
        return stream

    def touch(self, stream: Stream) -> None:
        self._touched.add(stream)

    def forget(self, stream: Stream) -> None:
        del self.streams[stream.number]
        self._parsers.pop(stream, None)
        self._touched.discard(stream)
        if self._hashes.pop(str(stream.number), None) is not None:
            self._changes[str(stream.number)] = None

    def prune(self, present: Collection[str], now: int) -> None:
        """Forget the streams that are least likely to come back. `present` logs have a file."""
        gone = [each for each in self.streams.values() if each.gone_at is not None]
        gone.sort(key=lambda each: (each.gone_at, each.number), reverse=True)
        kept: Counter[str | None] = Counter()
        for stream in gone:
            group = stream.log if stream.log in present else None
            kept[group] += 1
            too_many = kept[group] > (_KEEP_GENERATIONS if group else _KEEP_VANISHED)
            too_old = now - (stream.gone_at or now) > _KEEP_FOR
            if (too_many or too_old) and not stream.unflushed:
                self.forget(stream)

    def parser(self, stream: Stream) -> LogParser:
        if stream not in self._parsers:
            earlier = None if stream.parser else self._predecessor(stream)
            if earlier:
                self._parsers[stream] = self.parser(earlier).successor()
            else:
                self._parsers[stream] = LogParser(stream.log, self._options, stream.parser)
        parser = self._parsers[stream]
        parser.file = stream.log
        return parser

    def feeding(self, stream: Stream) -> LogParser:
        """The stream's parser, for a call that changes it."""
        parser = self.parser(stream)
        self._touched.add(stream)
        self._fed.add(stream)
        return parser

    def _predecessor(self, stream: Stream) -> Stream | None:
        earlier = [
            each
            for each in self.streams.values()
            if each.log == stream.log and each is not stream and (each.parser or each in self._fed)
        ]
        return max(earlier, key=lambda each: each.number, default=None)

    def unload_parsers(self, keep: Collection[Stream]) -> None:
        """Free the memory of the other parsers. Call it only after `take_changes`."""
        self._parsers = {each: parser for each, parser in self._parsers.items() if each in keep}

    def take_changes(self) -> dict[str, bytes | None]:
        for stream in self._touched:
            if stream in self._fed:
                stream.parser = self._parsers[stream].snapshot()
            if stream.read.length or stream.history:
                rest = msgspec.structs.replace(stream, log="", path="")
                record = _Record(_to_bytes(stream.log), _to_bytes(stream.path), rest)
                key, value = str(stream.number), msgspec.msgpack.encode(record)
                if self._hashes.get(key) != hash(value):
                    self._hashes[key], self._changes[key] = hash(value), value
        self._touched.clear()
        self._fed.clear()
        changes, self._changes = self._changes, {}
        return changes
