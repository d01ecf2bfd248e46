"""JMeter's results as CSV."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from msgspec import Struct

from monitor.domain.errors import RelmonError
from monitor.domain.instants import DAY
from monitor.domain.words import plain
from monitor.reports.cases import EARLIEST, LATEST, Cases, instant

__all__ = ["JMeter"]

_DEFAULT = "timestamp elapsed label responsecode responsemessage threadname datatype success"
_HEADLESS = re.compile(r'\d{13},\d+,(?:(?:"(?:[^"]|"")*"|[^",\n]*),){5}(?:true|false)\b')
_NEEDED = {"timestamp", "elapsed", "success"}
_LINE = re.compile(r"[^\r\n]+")
_TRANSACTION = "Number of samples in transaction"
_OUTCOMES = {"true": True, "false": False}
_TITLE_LINES = 10
_FIELD_CHARS = 1 << 24


class JMeter(Struct, tag=True):
    """Reads rows in order. A transaction or a page sums up other rows, and must not count twice."""

    delimiter: str
    columns: list[str]
    above: int = 0
    """Lines before the first sample that are still to be passed: the heading, and any title."""
    plain_rows: bool = False
    failures: dict[str, tuple[int, int, bool]] = {}
    """Each thread's last failure: its start and end, and whether it was a transaction's."""
    parent: tuple[str, str, int, bool] = ("", "", 0, True)
    """The last sample's thread, label, end and success. Its redirects and resources follow it."""

    @classmethod
    def recognise(cls, start: str) -> "JMeter | None":
        if _HEADLESS.match(start):
            return cls(",", _DEFAULT.split())
        for number, line in enumerate(islice(_LINE.finditer(start), _TITLE_LINES)):
            for delimiter in ",;\t|":
                columns = [name.strip(' "').lower() for name in line[0].split(delimiter)]
                if _NEEDED.issubset(columns):
                    return cls(delimiter, columns, above=number + 1)
        return None

    def opening(self, start: str) -> str | None:
        """The first sample's line, which tells this run from others."""
        rows = islice(_LINE.finditer(start), self.above, None)
        return next((row[0] for row in rows if re.search(r"\d{4}", row[0])), None)

    def whole(self, text: str) -> int:
        """Where the last whole row ends. A quoted field may hold line ends."""
        end, quotes = len(text), text.count('"')
        while (cut := max(text.rfind("\n", 0, end), text.rfind("\r", 0, end))) >= 0:
            quotes -= text.count('"', cut, end)
            if quotes % 2 == 0:
                return cut + 1
            end = cut
        return 0

    def complete(self, line: str, *, settled: bool) -> bool:
        """Whether a last row that has no line end lacks nothing that matters."""
        row = next(self._rows(line), [])
        if len(row) < len(self.columns) or line.count('"') % 2:
            return False
        if not settled and self.columns[-1] not in ("success", "connect", "latency", "hostname"):
            return False
        return row[self.columns.index("success")].strip().lower() in _OUTCOMES

    def read(self, text: str, cases: Cases) -> None:
        while self.above and (line := _LINE.search(text)):
            text, self.above = text[line.end() :], self.above - 1
        for row in self._rows(text):
            fields = dict(zip(self.columns, row, strict=False))
            if (
                not any(map(str.strip, row))
                or fields.get("elapsed", "").strip().lower() == "elapsed"
            ):
                continue
            try:
                start = _start(fields["timestamp"].strip(), cases)
                elapsed = round(float(fields["elapsed"]) * 1000)
                passed = _OUTCOMES[fields["success"].strip().lower()]
                if not 0 <= elapsed < 365 * DAY:
                    raise ValueError(elapsed)
            except (KeyError, ValueError, OverflowError):
                raise RelmonError(
                    f"{cases.file}: cannot read the time, length and success of the row "
                    f"{plain(self.delimiter.join(row), 120)!r}. Mend or remove the row, or set "
                    "time_format if JMeter's timestamp_format was changed."
                ) from None
            self._sample(fields, start, elapsed, passed, cases)

    def _rows(self, text: str) -> Iterator[list[str]]:
        csv.field_size_limit(max(csv.field_size_limit(), _FIELD_CHARS))
        return csv.reader(io.StringIO(text, newline=""), delimiter=self.delimiter)

    def _sample(
        self, fields: dict[str, str], start: int, elapsed: int, passed: bool, cases: Cases
    ) -> None:
        thread, label, end = fields.get("threadname", ""), fields.get("label", ""), start + elapsed
        response = fields.get("responsemessage", "")
        stem, _, number = label.rpartition("-")
        parent_thread, parent_label, parent_end, parent_passed = self.parent
        within = (thread, stem) == (parent_thread, parent_label) and end <= parent_end
        if within and number.isdecimal() and (passed or not parent_passed):
            return
        self.parent = thread, label, end, passed
        transaction = response.startswith(_TRANSACTION)
        self.plain_rows |= not transaction
        if not (transaction and self.plain_rows):
            cases.ran(end)
            cases.took(end, elapsed)
        if passed:
            return
        began, ended, was_transaction = self.failures.get(thread, (0, 0, False))
        if start <= began if transaction else was_transaction and began <= start and end <= ended:
            if not transaction:
                del self.failures[thread]  # The transaction stood for one failure only.
            return
        idle = fields.get("idletime", "")
        self.failures[thread] = start, end + 1000 * int(idle.isdecimal() and idle), transaction
        answer = f"{fields.get('responsecode', '')} {response}".strip()
        why = fields.get("failuremessage", "").strip()
        message = ": ".join(filter(None, (answer, why)))
        cases.failed(end, "request", label, message, why if "\n" in why else "")


def _start(text: str, cases: Cases) -> int:
    if text.isdecimal():
        if not EARLIEST <= (start := int(text) * 1000) < LATEST:
            raise ValueError(text)
        return start
    try:
        return instant(text.replace("/", "-"), cases.zone)
    except ValueError:
        return instant(text, cases.zone, cases.options.time_format)
