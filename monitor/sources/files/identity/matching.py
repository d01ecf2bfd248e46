"""Decides which file holds which stream, which files are copies, and which are new.

Content decides, and the inode only chooses among files whose content fits. Where several files
begin with everything that a stream has read, it does not matter to the count which of them
carries it on, because the others are then read from their beginnings.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator

from monitor.sources.files.discovery.names import live_path, unpacked
from monitor.sources.files.identity.fingerprint import OPENING
from monitor.sources.files.identity.likeness import continues, falls_short, repeats
from monitor.sources.files.logfile import LogFile, Version
from monitor.sources.files.stream import Stream

__all__ = ["Matching"]

_DISTINCTIVE = 1024
"""Bytes that must agree before an unrelated name is taken for a log that was moved."""


class Matching:
    """Pairs files with streams and changes neither. Raises `FilesChangedError` if files move."""

    def __init__(
        self,
        files: Collection[LogFile],
        streams: Collection[Stream],
        refuted: Collection[tuple[int, Version]],
    ) -> None:
        """`refuted` has the stream numbers and files that reading has shown to differ."""
        self.holders: dict[Stream, LogFile] = {}
        self.new: list[LogFile] = []
        self.copies: dict[LogFile, LogFile] = {}
        """Each file that only repeats the beginning of another, with that other."""
        self.undecided: list[LogFile] = []
        """Live files that so far repeat the beginning of the one they replaced."""
        self.foreign: list[LogFile] = []
        self._free = dict.fromkeys(files)
        self._latest = {stream.log: stream for stream in streams if stream.latest}
        self._families: dict[str, list[LogFile]] = defaultdict(list)
        self._inodes: dict[int, list[LogFile]] = defaultdict(list)
        for file in files:
            self._families[file.family].append(file)
            self._inodes[file.status.st_ino].append(file)
        self._sampled = self._sample_in_order({stream.finished for stream in streams})

        # Longest first, or a stream that has read only a banner could take another's file.
        ranked = sorted(streams, key=lambda each: (-each.read.length, -each.number))
        for search in (self._unchanged, self._in_family, self._elsewhere):
            for stream in ranked:
                if stream not in self.holders and self._free:
                    fitting = (
                        f for f in search(stream) if (stream.number, f.version) not in refuted
                    )
                    if holder := next(fitting, None):
                        self.holders[stream] = holder
                        del self._free[holder]
        self._sort_the_rest()

    def _sample_in_order(self, finished: Collection[Version | None]) -> set[LogFile]:
        """Sample copies before their sources, so that a copy is never seen ahead of its source."""
        ordered: list[LogFile] = []
        for family in self._families.values():
            copies = [file for file in family if not file.live and file.version not in finished]
            if copies:
                copies.sort(key=lambda file: unpacked(file.path) == file.path)
                ordered += copies + [file for file in family if file.live]
        for file in ordered:
            file.sample()
        return set(ordered)

    def _same_inode(self, stream: Stream) -> list[LogFile]:
        files = [file for file in self._inodes.get(stream.inode, []) if file in self._free]
        return sorted(files, key=lambda file: file.log != stream.log)

    def _unchanged(self, stream: Stream) -> Iterator[LogFile]:
        for file in self._same_inode(stream):
            named = file.descriptor is None
            if named and file.version == stream.finished and file not in self._sampled:
                yield file

    def _in_family(self, stream: Stream) -> Iterator[LogFile]:
        """The files of its own log that could carry the stream on, the likeliest first."""
        family = [f for f in self._families.get(live_path(stream.log), []) if f in self._free]
        for file in self._same_inode(stream):
            if file not in family:
                continue
            if self._carries_on(file, stream):
                if file.descriptor is not None:
                    # It may have been replaced with a longer copy of itself, or remounted.
                    yield from (f for f in family if f.live and repeats(file, f) and not f.error)
                yield file
            elif file.error and stream.path == file.real_path:
                yield file
        family.sort(key=_likelihood)
        yield from (file for file in family if self._carries_on(file, stream))
        for file in family:
            # A copy that was made before the last lines were written and read.
            if not file.live and b"\n" in file.sample().opening and falls_short(file, stream):
                yield file

    def _elsewhere(self, stream: Stream) -> Iterator[LogFile]:
        """Files that could be the stream under an unrelated name."""
        files = self._same_inode(stream)
        if stream.read.length >= _DISTINCTIVE and live_path(stream.log) not in self._families:
            files += [file for file in self._free if file.matched]
        return (file for file in files if self._carries_on(file, stream))

    def _carries_on(self, file: LogFile, stream: Stream) -> bool:
        if not continues(file, stream):
            return False
        if stream.read.length >= OPENING:
            return True
        # The stream may have read no more than a banner, with which any generation begins.
        if file.live:
            moved_back = file.status.st_ino == stream.inode and stream.gone_at is None
            return stream.latest or moved_back or file.log != stream.log
        if len(file.sample().opening) == stream.read.length and not file.sample().cut_short:
            return True
        return not any(
            repeats(file, other)
            for other in self._families[file.family]
            if other is not file
            and (
                other.live
                or other not in self._free
                or (file.sample().packed and not other.sample().packed)
            )
        )

    def _sort_the_rest(self) -> None:
        sources: dict[str, list[LogFile]] = defaultdict(list)
        for file in self.holders.values():
            sources[file.family].append(file)
        for file in [file for file in self._free if file.live]:
            sample = file.sample()
            if sample.foreign:
                self.foreign.append(file)
            elif sample.opening or sample.cut_short or file.error:
                (self.undecided if self._may_be_rewritten(file) else self.new).append(file)
                sources[file.family].append(file)
            if len(self._families[file.family]) == 1:
                file.drop_sample()
        # Sources before their copies: the longest first, and plain before compressed.
        for file in sorted(
            (file for file in self._free if not file.live),
            key=lambda f: (-len(f.sample().opening), f.sample().packed, -f.status.st_size),
        ):
            sample = file.sample()
            if sample.foreign:
                self.foreign.append(file)
            elif file.pattern is None and file.descriptor is None:
                continue  # It was found in the search for a stream, and is something else.
            elif source := next((s for s in sources[file.family] if repeats(file, s)), None):
                self.copies[file] = source
            elif sample.opening or sample.cut_short or file.error:
                self.new.append(file)
                sources[file.family].append(file)

    def _may_be_rewritten(self, file: LogFile) -> bool:
        stream = self._latest.get(file.log)
        if stream is None:
            return False
        holder = self.holders.get(stream)
        return (holder is None or holder.descriptor is not None) and falls_short(file, stream)


def _likelihood(file: LogFile) -> tuple[int, ...]:
    """Whole files before half-written ones, then the closest fit, then the oldest."""
    sample = file.sample()
    return sample.cut_short, file.live, len(sample.opening), sample.packed, file.status.st_mtime_ns
