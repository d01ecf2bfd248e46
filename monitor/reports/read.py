"""Knows a report by its content, and reads the part of it that has not been counted."""

import codecs
import hashlib
import io
import itertools
import os
import re
from collections.abc import Generator, Iterator
from contextlib import contextmanager

import msgspec
from msgspec import Struct

from monitor.domain.errors import RelmonError
from monitor.domain.events import Batch, Problem
from monitor.domain.instants import NEVER
from monitor.domain.saved_forms import DAMAGE, marked_encoding, unpack
from monitor.logs.options import ReadOptions
from monitor.reports.cases import Cases, UnfinishedError
from monitor.reports.counted import Counted
from monitor.reports.jmeter import JMeter
from monitor.reports.junit import is_junit, suites_of
from monitor.reports.junit_xml import parse
from monitor.reports.k6 import K6

__all__ = ["XML_BYTES", "is_report", "read_report", "read_whole_report"]

XML_BYTES = 128 << 20
_ROW_BYTES = 8 << 20
_START = 1 << 16
_BLOCK = 1 << 19
_TAIL = 4096
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")

_Samples = JMeter | K6
_SAMPLE_FORMATS = (K6, JMeter)


class _Run(Struct):
    """How far one run's samples have been read, in whichever files hold them."""

    samples: _Samples
    offset: int = 0
    tail: str = ""
    """A digest of the bytes just before `offset`."""
    mid_line: bool = False


class _Content:
    """An open report, decompressed."""

    def __init__(self, file: io.BufferedReader) -> None:
        self.modified = os.fstat(file.fileno()).st_mtime_ns // 1000
        self._descriptor, self._first = file.fileno(), os.pread(file.fileno(), _TAIL, 0)
        unpacked = unpack(self._first[:10], file)
        self.stream, self.packed = unpacked or file, unpacked is not None
        first = self.stream.read(_START)
        self.encoding = marked_encoding(first) or "utf-8"
        self.start = first.decode(self.encoding, "replace").removeprefix("\ufeff")
        self.all_seen = len(first) < _START
        self.stream.seek(0)

    def changed(self) -> int:
        return os.fstat(self._descriptor).st_ctime_ns // 1000

    def rewritten(self) -> bool:
        return os.pread(self._descriptor, len(self._first), 0) != self._first

    def samples(self) -> _Samples | None:
        return next(filter(None, (kind.recognise(self.start) for kind in _SAMPLE_FORMATS)), None)


@contextmanager
def _opened(path: str) -> Iterator[_Content]:
    try:
        with open(path, "rb") as file:
            yield _Content(file)
    except EOFError:
        raise UnfinishedError(path) from None
    except DAMAGE as error:
        reason = getattr(error, "strerror", None) or error
        raise RelmonError(
            f"Cannot read {path}: {reason}. Check that it is whole, and that this user may read it."
        ) from None


def is_report(path: str) -> bool:
    """Whether a file starts as a report does. A pipe is not looked into, and is none."""
    try:
        if not os.path.isfile(path):
            return False
        with _opened(path) as content:
            return is_junit(content.start) or content.samples() is not None
    except RelmonError:
        return False


def read_report(
    path: str, options: ReadOptions, counted: Counted, *, settled_by: int = NEVER
) -> Generator[Batch, None, bool]:
    """Yields batches, some of them empty. At each, `counted` covers just what has been yielded.

    A file that has not changed since `settled_by` is taken to be whole, so that its last row
    needs no line end.

    Returns False if the last sample is cut short. Raises `UnfinishedError` for a report of
    which nothing more can be used until it is finished, and `RelmonError` for a bad one.
    """
    cases = Cases(path, options)
    with _opened(path) as content:
        if is_junit(content.start):
            yield from _read_suites(content, cases, counted)
            return True
        if samples := content.samples():
            return (yield from _read_samples(content, samples, cases, counted, settled_by))
        start = content.start.strip()
        if content.all_seen and not re.search(r"<\w+[\s>]" if start[:1] == "<" else "\n", start):
            raise UnfinishedError(path)
    raise RelmonError(
        f"{path} is not JUnit XML, JMeter's CSV or k6's JSON, so failures in it would go unseen. "
        "Narrow the pattern in `reports`, or have the runner write one of those."
    )


def read_whole_report(
    path: str, options: ReadOptions, counted: Counted
) -> Iterator[Batch | Problem]:
    """The batches of a report that is not expected to grow, and then its problems."""
    try:
        if not (yield from read_report(path, options, counted)):
            text = f"{path} ends in the middle of a sample, which is left out."
            yield Problem(path, "unfinished", text, blinding=False)
    except UnfinishedError as error:
        yield Problem(path, "unfinished", str(error), blinding=True)


def _read_suites(content: _Content, cases: Cases, counted: Counted) -> Iterator[Batch]:
    data = content.stream.read(XML_BYTES + 1)
    if len(data) > XML_BYTES:
        raise RelmonError(
            f"{cases.file} is over {XML_BYTES >> 20} MiB, the limit for JUnit XML. Have the runner "
            "leave out the tests' output, or write a file for each suite."
        )
    declared = _DECLARED.match(data)
    encoding = declared[1].decode() if declared else content.encoding
    try:
        # A declaration that can be read as ASCII is wrong if it names UTF-16.
        text = data.decode(content.encoding if "utf" in encoding.lower() else encoding, "replace")
    except (LookupError, UnicodeError):
        text = data.decode(content.encoding, "replace")
    parsing = parse(cases.file, text.removeprefix("\ufeff"))
    try:
        while True:
            next(parsing)
            yield cases.take(0)
    except StopIteration as done:
        suites = suites_of(done.value, content.modified, cases)
    new = [suite for suite in suites if counted.get(suite.identity) is None]
    for suite in new:
        suite.credit(cases)
    counted.put(suite.identity for suite in new)
    yield cases.take(len(data))


def _read_samples(
    content: _Content, samples: _Samples, cases: Cases, counted: Counted, settled_by: int
) -> Generator[Batch, None, bool]:
    opening = samples.opening(content.start)
    if opening is None and not content.all_seen:
        opening = content.start
    if opening is None:
        return True
    if content.all_seen and content.start.endswith(opening):
        raise UnfinishedError(cases.file)  # The line that names the run may yet grow.
    for number in itertools.count():
        key = f"{_digest(opening.encode())}.{number}"
        saved = counted.get(key)
        run = msgspec.msgpack.decode(saved, type=_Run) if saved else _Run(samples)
        before = max(0, run.offset - _TAIL)
        content.stream.seek(0 if content.packed else before)
        while skip := min(before - content.stream.tell(), 16 * _BLOCK):
            if not content.stream.read(skip):
                break
            yield cases.take(0)
        tail = content.stream.read(run.offset - before)
        if len(tail) < run.offset - before:
            return True  # An earlier or unfinished copy.
        if not saved or _digest(tail) == run.tail:
            break
    errors = "surrogateescape" if content.encoding == "utf-8" else "surrogatepass"
    decoder, text = codecs.getincrementaldecoder(content.encoding)(errors), ""
    while True:
        data = content.stream.read(_BLOCK)
        if content.rewritten():
            raise UnfinishedError(cases.file)
        text += decoder.decode(data)
        if run.mid_line:
            rest = re.match(r"[^\r\n]*[\r\n]", text)
            end, run.mid_line = (rest.end(), False) if rest else (0, True)
        elif end := run.samples.whole(text):
            run.samples.read(_readable(text[:end]), cases)
        elif not data and run.samples.complete(text, settled=content.changed() <= settled_by):
            run.samples.read(_readable(text), cases)
            end, run.mid_line = len(text), True
        if end:
            used, text = text[:end].encode(content.encoding, errors), text[end:]
            tail = (tail + used)[-_TAIL:]
            run.offset, run.tail = run.offset + len(used), _digest(tail)
            counted.put([key], msgspec.msgpack.encode(run))
            yield cases.take(len(used))
        elif not data:
            return run.mid_line or not text.strip()
        elif len(text) > _ROW_BYTES:
            raise RelmonError(
                f"{cases.file}: the row at byte {run.offset:,} runs on for over "
                f"{_ROW_BYTES >> 20} MiB. Check it for a quote that is not closed."
            )


def _readable(text: str) -> str:
    """Without a byte-order mark, or the stand-ins for bytes that are not in the encoding."""
    return text.removeprefix("\ufeff").encode(errors="replace").decode()


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()
