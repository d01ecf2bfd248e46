"""Looks at the disk and brings the ledger up to date with where each stream now is."""

import os
import re
from collections.abc import Collection, Sequence

from monitor.sources.files.discovery.listing import Listing
from monitor.sources.files.discovery.names import live_path
from monitor.sources.files.discovery.patterns import Pattern
from monitor.sources.files.handles import Handles
from monitor.sources.files.identity.fingerprint import OPENING
from monitor.sources.files.identity.matching import Matching
from monitor.sources.files.identity.orphans import adopt_orphans
from monitor.sources.files.ledger import Ledger
from monitor.sources.files.logfile import LogFile, Version
from monitor.sources.files.reading import pass_over
from monitor.sources.files.stream import Stream

__all__ = ["Survey", "reading_order"]

_ATTEMPTS = 3


class Survey:
    """Which file holds which stream. Raises `FilesChangedError` if files move meanwhile."""

    def __init__(
        self,
        patterns: Sequence[Pattern],
        ledger: Ledger,
        handles: Handles,
        refuted: Collection[tuple[int, Version]],
    ) -> None:
        self._ledger = ledger
        for stream in list(ledger.streams.values()):
            if not stream.read.length and not stream.history:
                ledger.forget(stream)  # Nothing identifies it, so its file counts as new again.
        streams = list(ledger.streams.values())
        logs = {stream.log for stream in streams}
        logs = {log for log in logs if any(pattern.matches(log) for pattern in patterns)}
        wanted = [stream for stream in streams if stream.log in logs]
        self.listing = Listing(patterns, wanted)
        for attempts_left in reversed(range(_ATTEMPTS)):
            self.files = [*self.listing.files.values(), *handles.out_of_sight(self.listing.files)]
            adopt_orphans(self.files, streams)
            matching = Matching(self.files, streams, refuted)
            # A listing can miss a file that is being renamed, and a second one shows that. Where
            # names come and go all the time, it is left to the next pass.
            if not attempts_left or not self.listing.changed():
                break
            again = Listing(patterns, wanted)
            if again.names() == self.listing.names():
                break
            self.listing = again
        self.holders = matching.holders
        self.undecided = matching.undecided
        self.foreign = matching.foreign
        self._matching = matching
        self.errors: dict[str, OSError] = {}
        """The paths that may hide unread lines."""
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
            elif file.log in live and live_path(stream.log) == file.log:
                stream.log = file.log  # It was first met as a rotated copy, with no log beside it.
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
        self._mark_latest()
        # A file that was looked at only in case it held a stream, and does not, is of no concern.
        holding = set(self.holders.values())
        self.files = [
            f for f in self.files if f.pattern or f.descriptor is not None or f in holding
        ]
        settled = {f for s, f in self.holders.items() if s.sealed or s.finished == f.version}
        self.errors = self.listing.errors | {
            file.path: file.error
            for file in self.files
            if file.error and (file.live or file not in settled)
        }
        if not self.errors and not self.listing.unlisted:
            ledger.prune({file.log for file in self.files if file.live}, now)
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

    def _mark_latest(self) -> None:
        latest = {stream.log: stream for stream, file in self.holders.items() if file.live}
        for stream in self._ledger.streams.values():
            if stream.log in latest and stream.latest != (latest[stream.log] is stream):
                stream.latest = not stream.latest
                self._ledger.touch(stream)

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
        if stream.finished != file.version and not stream.packed:
            stream.size = max(stream.size, file.status.st_size)
        if file.descriptor is None or not stream.path:
            stream.path = file.real_path
        stream.inode, stream.gone_at = file.status.st_ino, None
        self._ledger.touch(stream)


def reading_order(file: LogFile) -> tuple[bool, int, int]:
    """Oldest first. Of copies made in the same instant, the higher number or earlier date."""
    digits = "".join(re.findall("[0-9]", file.path[len(os.path.splitext(file.log)[0]) :]))
    rank = int(digits or 0)
    return file.live, file.status.st_mtime_ns, -rank if len(digits) < 4 else rank
