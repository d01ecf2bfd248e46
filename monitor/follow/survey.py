"""Looks at the disk and brings the ledger up to date with where each stream now is."""

import os
from collections.abc import Collection, Sequence

from monitor.follow.fingerprint import OPENING
from monitor.follow.handles import Handles
from monitor.follow.layout import Layout
from monitor.follow.ledger import Ledger
from monitor.follow.logfile import LogFile
from monitor.follow.matching import Matching
from monitor.follow.names import live_path
from monitor.follow.patterns import Pattern
from monitor.follow.reading import pass_over
from monitor.follow.stream import Stream

__all__ = ["Survey", "reading_order"]

_ATTEMPTS = 3


class Survey:
    """Which file holds which stream. Raises `FilesChangedError` if files move meanwhile."""

    def __init__(
        self,
        patterns: Sequence[Pattern],
        ledger: Ledger,
        handles: Handles,
        refuted: Collection[tuple[int, int]],
    ) -> None:
        self._ledger = ledger
        for stream in list(ledger.streams.values()):
            if not stream.read.length and not stream.history:
                ledger.forget(stream)  # Nothing identifies it, so its file counts as new again.
        streams = list(ledger.streams.values())
        logs = {stream.log for stream in streams}
        logs = {log for log in logs if any(pattern.matches(log) for pattern in patterns)}
        wanted = [stream for stream in streams if stream.log in logs]
        self.layout = Layout(patterns, wanted)
        for _ in range(_ATTEMPTS):
            self.files = [*self.layout.files.values(), *handles.out_of_sight(self.layout.files)]
            matching = Matching(self.files, streams, refuted)
            # A listing can miss a file that is being renamed. A second one shows that.
            if not self.layout.changed():
                break
            again = Layout(patterns, wanted)
            if again.names() == self.layout.names():
                break
            self.layout = again
        else:
            # Names come and go all the time here. The next pass finds whatever this one misses.
            self.files = [*self.layout.files.values(), *handles.out_of_sight(self.layout.files)]
            matching = Matching(self.files, streams, refuted)
        self.holders = matching.holders
        self.undecided = matching.undecided
        self.foreign = matching.foreign
        self._matching = matching
        self.fragile = False
        """Some file is taken for a copy on evidence that further reading could overturn."""
        self.watched: list[tuple[LogFile, Stream | None]] = []
        """The files that may change without their folder changing."""

    def settle(self, decided: Collection[LogFile], now: int) -> None:
        """Write the findings into the ledger. The `decided` files are new after all."""
        ledger, matching = self._ledger, self._matching
        families = {live_path(stream.log) for stream in ledger.streams.values()}
        live = {file.log for file in self.files if file.live}
        for stream, file in self.holders.items():
            if file.live and stream.log not in live and file.family != live_path(stream.log):
                stream.log = file.log  # The log itself has a new name.
            self._place(stream, file)
        for stream in ledger.streams.values():
            if stream not in self.holders and stream.gone_at is None:
                stream.gone_at = now
                ledger.touch(stream)
        new = sorted([*matching.new, *decided], key=reading_order)
        # History first: if a file moves meanwhile, its family must not look already followed.
        for file in sorted(new, key=lambda file: not self._is_history(file, families)):
            history = self._is_history(file, families)
            if history or not file.error:
                stream = ledger.add(file.log)
                stream.start = file.sample().start
                self._place(stream, file)
                self.holders[stream] = file
                if history:
                    pass_over(stream, file)
                file.drop_sample()
        ledger.begin()
        ledger.prune({file.log for file in self.holders.values() if file.descriptor is None}, now)
        streams = {file: stream for stream, file in self.holders.items()}
        self.fragile = any(
            source not in streams or streams[source].read.length < OPENING
            for source in matching.copies.values()
        )
        for file in self.files:
            file.drop_sample()
            held = streams.get(file)
            if not (held and held.packed and held.finished == file.version and not file.matched):
                self.watched.append((file, held))

    def _is_history(self, file: LogFile, families: Collection[str]) -> bool:
        if file.matched or file.pattern is None or file.family in families:
            return False
        began = self._ledger.began.get(file.pattern)
        return began is None or file.status.st_mtime_ns < began

    def _place(self, stream: Stream, file: LogFile) -> None:
        if file.live and not file.error and not os.access(file.path, os.R_OK, effective_ids=True):
            file.sample()
        if stream.finished != file.version and not file.error:
            stream.packed = file.sample().packed
            if not stream.packed:
                stream.size = max(stream.size, file.status.st_size)
        if file.descriptor is None or not stream.path:
            stream.path = file.target or file.path
        stream.inode, stream.gone_at = file.status.st_ino, None
        self._ledger.touch(stream)


def reading_order(file: LogFile) -> tuple[bool, int, int]:
    """Oldest first. Of copies made in the same instant, the higher number is the older."""
    digits = "".join(each for each in file.path[len(file.log) :] if each in "0123456789")
    return (
        file.live,
        file.status.st_mtime_ns,
        -int(digits) if 0 < len(digits) < 4 else int(digits or 0),
    )
