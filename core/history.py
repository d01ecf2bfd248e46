"""The failure times of one build, in bounded memory."""

import math
import struct
from collections.abc import Iterable

import numpy as np

from core.arrays import Array
from core.observations import Function
from core.sample import Sample
from core.summary import summarise

__all__ = ["EXACT_UP_TO", "History"]

EXACT_UP_TO = 1024
# A summary stores three numbers a node, so it is held to fewer nodes than the exact list.
_SUMMARY_UP_TO = 640
_HEADER = struct.Struct("<Bqddd")
_FORMAT = 1


class History:
    """Failure times as weighted nodes, so that Σ f(tᵢ) is `weights @ f(times)`.

    Up to `EXACT_UP_TO` failures the nodes are the failures. After that, older failures are
    replaced by a summary that depends only on the sequence of times.

    >>> history = History.of([2.0, 5.0, 5.0])
    >>> history.append(9.5)
    >>> history.n, history.last
    (4, 9.5)
    """

    def __init__(self) -> None:
        self.n = 0
        self.first = 0.0
        self.last = 0.0
        self.scatter = 0.0
        """What the summary leaves out of Σ (i − m(tᵢ))²; it is the same for any smooth m."""
        self._size = 0
        self._nodes: Array = np.empty((3, 0))

    @classmethod
    def of(cls, times: Iterable[float]) -> "History":
        history = cls()
        for time in times:
            history.append(time)
        return history

    @property
    def exact(self) -> bool:
        return self.n <= EXACT_UP_TO

    @property
    def times(self) -> Array:
        """The nodes in rising order. Like `weights` and `ranks`, valid until the next append."""
        return self._nodes[0, : self._size]

    @property
    def weights(self) -> Array:
        return self._nodes[1, : self._size]

    @property
    def ranks(self) -> Array:
        """The number of the failure at each node."""
        return self._nodes[2, : self._size]

    @property
    def readings(self) -> int:
        return self.n

    @property
    def variation(self) -> float:
        return self.n * (self.n * self.n - 1) / 12

    def append(self, time: float) -> None:
        time = float(time)
        if not 0 < time < math.inf:
            raise ValueError(f"a failure time must be a finite number above zero, not {time}")
        if time < self.last:
            raise ValueError(f"failure times must not fall, but {time} follows {self.last}")
        if self.n >= EXACT_UP_TO and self._size >= _SUMMARY_UP_TO:
            nodes, scatter = summarise(self.times, self.weights, self.ranks)
            self._hold(nodes)
            self.scatter += scatter
        if self._size == self._nodes.shape[1]:
            self._hold(self._nodes)
        self.n += 1
        nodes, at = self._nodes, self._size
        nodes[0, at], nodes[1, at], nodes[2, at] = time, 1.0, self.n
        self._size += 1
        self.first = self.first or time
        self.last = time

    def until(self, end: float | None) -> float:
        """The end of observation: `end` once checked, or else the last failure."""
        if end is None:
            return self.last
        if not self.last <= end < math.inf:
            raise ValueError(
                f"the end of the test ({end}) must be finite and not before "
                f"the last failure ({self.last})"
            )
        return float(end)

    def at_failure(self, end: float) -> bool:
        return end == self.last

    def shortage(self, parameters: int) -> str | None:
        if self.n >= parameters:
            return None
        return f"This model needs at least {parameters} failure{'s' * (parameters > 1)}."

    def sample(self, end: float, unit: float) -> Sample:
        return Sample.of(self, end, unit)

    def log_likelihood(self, mean: Function, log_rate: Function, end: float) -> float:
        return float(self.weights @ log_rate(self.times) - mean(np.float64(end)))

    def log_likelihood_by_count(self, rate: Function, end: float) -> float:
        ranks = np.clip(self.ranks, 1, self.n)
        before = rate(ranks - 1)
        # Each failure's step in the rate was in force from time zero until that failure.
        expected = self.weights @ (self.times * (before - rate(ranks))) + end * rate(self.n)
        return float(self.weights @ np.log(before) - expected)

    def centre(self, end: float) -> tuple[float, float]:
        # A test that stops at a failure says nothing by that failure's place, so it is left out.
        last = self.at_failure(end)
        return float(self.weights @ (self.times / end - 0.5)) - last / 2, (self.n - last) / 12

    def snapshot(self) -> bytes:
        rows = self.times if self.exact else self._nodes[:, : self._size]
        header = _HEADER.pack(_FORMAT, self.n, self.first, self.last, self.scatter)
        return header + rows.astype("<f8", copy=False).tobytes()

    @classmethod
    def restore(cls, snapshot: bytes) -> "History":
        """The history that gave `snapshot`, which continues bit for bit as that one would."""
        history = cls()
        try:
            version, history.n, history.first, history.last, history.scatter = _HEADER.unpack_from(
                snapshot
            )
            if version != _FORMAT:
                raise ValueError(f"format {version} is unknown")
            rows = np.frombuffer(snapshot, "<f8", offset=_HEADER.size)
            if history.exact:
                rows = np.stack([rows, np.ones(history.n), np.arange(1.0, history.n + 1)])
            history._hold(rows.reshape(3, -1))
            if abs(history.weights.sum() - history.n) > 0.5:
                raise ValueError("failures are missing")
        except (struct.error, ValueError) as error:
            raise ValueError(f"the saved failure history is damaged: {error}") from error
        return history

    def _hold(self, nodes: Array) -> None:
        """Copy `nodes` into a buffer with room to append."""
        self._size = nodes.shape[1]
        self._nodes = np.empty((3, 2 * self._size + 16))
        self._nodes[:, : self._size] = nodes
