"""k6's results, as `k6 run --out json` writes them."""

import re
from typing import Any

import msgspec
from msgspec import Struct

from monitor.domain.errors import RelmonError
from monitor.domain.instants import DAY, MINUTE, SECOND
from monitor.domain.words import plain
from monitor.reports.cases import Cases, instant

__all__ = ["K6"]

_POINT = re.compile(r'^.*"type": ?"Point".*', re.MULTILINE)
_FAILED, _DURATION, _CHECKS, _CALL = _USED = (
    "http_req_failed",
    "http_req_duration",
    "checks",
    "grpc_req_duration",
)
_CHECKED_WITHIN = SECOND


class _Data(Struct):
    time: str = ""
    value: float = 0.0
    tags: dict[str, Any] | None = None


class _Line(Struct):
    type: str
    metric: str
    data: _Data


_decode = msgspec.json.Decoder(_Line).decode


class K6(Struct, tag=True):
    """Reads points in order. One request gives several points, and may fail a check as well."""

    requests: bool = False
    judged: bool = False
    """k6 says itself which requests failed, as it does unless a script turns that off."""
    guessed: tuple[int, bool] = (0, False)
    """The last request that was judged by its status alone, and whether it failed."""
    unchecked: list[tuple[int, str]] = []
    """The time and scenario of failed requests that no failed check has followed yet."""
    timed: bool = False
    request_at: int = 0
    check_at: int = 0
    failed_check_at: int = 0

    @classmethod
    def recognise(cls, start: str) -> "K6 | None":
        try:
            first = _decode(start.lstrip().splitlines()[0].encode(errors="replace"))
        except (msgspec.DecodeError, IndexError, RecursionError):
            return None
        return cls() if first.type in ("Metric", "Point") else None

    def opening(self, start: str) -> str | None:
        """The first point's line, which tells this run from others."""
        found = _POINT.search(start.replace("\r", "\n"))
        return found and found[0]

    def whole(self, text: str) -> int:
        return max(text.rfind("\n"), text.rfind("\r")) + 1

    def complete(self, line: str, *, settled: bool) -> bool:
        return self.recognise(line) is not None

    def read(self, text: str, cases: Cases) -> None:
        for raw in text.encode(errors="replace").splitlines():
            try:
                line = _decode(raw) if raw.strip() else None
                if line and line.metric in _USED and line.type == "Point":
                    self._point(line.metric, line.data, cases)
            except (ValueError, msgspec.DecodeError, RecursionError):
                raise RelmonError(
                    f"{cases.file}: {plain(raw.decode(), 120)!r} is not one of k6's points. "
                    "Mend or remove the line."
                ) from None

    def _point(self, metric: str, data: _Data, cases: Cases) -> None:
        time, tags = instant(data.time, cases.zone), data.tags or {}
        if metric == _CHECKS:
            self._check(time, bool(data.value), tags, cases)
            return
        self.requests = True
        if metric == _FAILED:
            if not self.timed and 0 < time - self.request_at <= MINUTE:
                cases.took(time, time - self.request_at)  # The file was cut down to this metric.
            self.judged, self.request_at = True, max(time, self.request_at)
            (guessed_at, counted), self.guessed = self.guessed, (0, False)
            if time != guessed_at:
                cases.ran(time)
            if data.value and not (time == guessed_at and counted):
                self._fail(time, tags, cases)
            return
        self.timed = True
        cases.took(time, round(min(data.value * 1000, DAY)))
        if metric == _CALL:
            cases.ran(time)
        elif not self.judged and "expected_response" not in tags:
            cases.ran(time)
            self.guessed = time, bool(re.fullmatch(r"0|5\d\d", str(tags.get("status"))))
            if self.guessed[1]:
                self._fail(time, tags, cases)

    def _fail(self, time: int, tags: dict[str, Any], cases: Cases) -> None:
        name = f"{tags.get('method', '')} {tags.get('name') or tags.get('url', '')}"
        status = str(tags.get("status", ""))
        message = f"{'' if status == '0' else status} {tags.get('error', '')}"
        cases.failed(time, "request", name, message)
        self.unchecked.append((time, str(tags.get("scenario"))))
        while self.unchecked[0][0] < time - _CHECKED_WITHIN:
            del self.unchecked[0]

    def _check(self, time: int, passed: bool, tags: dict[str, Any], cases: Cases) -> None:
        # The checks of one call share their time.
        if not self.requests and time != self.check_at:
            cases.ran(time)
        self.check_at = time
        if passed or time == self.failed_check_at:
            return
        self.failed_check_at, scenario = time, str(tags.get("scenario"))
        for request in self.unchecked:
            if request[1] == scenario and 0 <= time - request[0] <= _CHECKED_WITHIN:
                self.unchecked.remove(request)
                return
        cases.failed(time, "check", str(tags.get("check", "")), "")
