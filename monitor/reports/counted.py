"""What has been counted already, so that a copy of a report adds nothing."""

import heapq
from collections.abc import Iterable, Mapping

from monitor.domain.instants import clock

__all__ = ["Counted"]

_MOST = 50_000
"""Suites and runs that are remembered. The ones read longest ago are forgotten first."""
_STAMP = 8


class Counted:
    """Records by key, which notes its changes so that they can be saved."""

    def __init__(self, saved: Mapping[str, bytes] | None = None) -> None:
        self._records = dict(saved or {})
        self._changes: dict[str, bytes | None] = {}

    def get(self, key: str) -> bytes | None:
        record = self._records.get(key)
        return None if record is None else record[_STAMP:]

    def put(self, keys: Iterable[str], value: bytes = b"") -> None:
        for key in keys:
            self._records[key] = self._changes[key] = clock().to_bytes(_STAMP) + value

    def take_changes(self) -> dict[str, bytes | None]:
        if (excess := len(self._records) - _MOST) > _MOST // 10:
            for key in heapq.nsmallest(excess, self._records, key=self._records.__getitem__):
                del self._records[key]
                self._changes[key] = None
        changes, self._changes = self._changes, {}
        return changes
