"""Decides which file holds which stream, which files are copies, and which are new.

Content decides, and the inode only chooses among files whose content fits. Where several files
begin with everything that a stream has read, it does not matter to the count which of them
carries it on, because the others are then read from their beginnings.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable

from monitor.follow.fingerprint import OPENING, TAIL
from monitor.follow.logfile import FilesChangedError, LogFile
from monitor.follow.names import live_path, unpacked
from monitor.follow.stream import Stream

__all__ = ["Matching"]

_DISTINCTIVE = 1024
"""Bytes that must agree before an unrelated name is taken for a log that was moved."""


class Matching:
    """Pairs files with streams and changes neither. Raises `FilesChangedError` if files move."""

    def __init__(
        self,
        files: Collection[LogFile],
        streams: Collection[Stream],
        refuted: Collection[tuple[int, int]],
    ) -> None:
        """`refuted` has the stream numbers and inodes that reading has shown not to belong."""
        self.holders: dict[Stream, LogFile] = {}
        self.new: list[LogFile] = []
        self.copies: dict[LogFile, LogFile] = {}
        """Each file that only repeats the beginning of another, with that other."""
        self.undecided: list[LogFile] = []
        """Live files that so far repeat the beginning of the one they replaced."""
        self.foreign: list[LogFile] = []
        self._refuted = refuted
        self._sampled: set[LogFile] = set()
        self._free = dict.fromkeys(files)
        # Longest first, or a stream that has read only a banner could take another's file.
        self._streams = sorted(streams, key=lambda each: (-each.read.length, -each.number))
        self._latest = {each.log: each for each in sorted(streams, key=lambda each: each.number)}
        self._families: dict[str, list[LogFile]] = defaultdict(list)
        self._inodes: dict[int, list[LogFile]] = defaultdict(list)
        for file in files:
            self._families[file.family].append(file)
            self._inodes[file.status.st_ino].append(file)

        self._sample_in_order()
        self._pair(self._same_inode, self._is_unmoved)
        self._pair(self._same_family, self._is_successor)
        self._pair(self._same_inode, self._continues)
        self._pair(self._same_family, self._is_short_copy)
        self._pair(self._elsewhere, self._continues)
        self._sort_the_rest()

    def _sample_in_order(self) -> None:
        """Sample copies before their sources, so that a copy is never seen ahead of its source."""
        finished = {stream.finished for stream in self._streams}
        for family in self._families.values():
            copies = [file for file in family if not file.live and file.version not in finished]
            if copies:
                copies.sort(key=lambda file: unpacked(file.path) == file.path)
                for file in copies + [file for file in family if file.live]:
                    file.sample()
                    self._sampled.add(file)

    def _pair(
        self,
        candidates: Callable[[Stream], Iterable[LogFile]],
        belongs: Callable[[Stream, LogFile], bool],
    ) -> None:
        for stream in self._streams:
            if stream in self.holders or not self._free:
                continue
            for file in candidates(stream):
                refuted = (stream.number, file.status.st_ino) in self._refuted
                if file in self._free and not refuted and belongs(stream, file):
                    self.holders[stream] = file
                    del self._free[file]
                    break

    def _same_inode(self, stream: Stream) -> list[LogFile]:
        files = self._inodes.get(stream.inode, [])
        return sorted(files, key=lambda file: file.log != stream.log)

    def _same_family(self, stream: Stream) -> list[LogFile]:
        files = [
            file for file in self._families.get(live_path(stream.log), []) if file in self._free
        ]
        # A file that is still being compressed comes last: its source is beside it.
        return sorted(
            files,
            key=lambda file: (
                file.descriptor is not None and not file.live,
                file.sample().cut_short,
                file.live,
                len(file.sample().opening),
                file.sample().packed,
                file.status.st_mtime_ns,
            ),
        )

    def _elsewhere(self, stream: Stream) -> list[LogFile]:
        if stream.read.length < _DISTINCTIVE or live_path(stream.log) in self._families:
            return []
        return [file for file in self._free if file.matched]

    def _is_unmoved(self, stream: Stream, file: LogFile) -> bool:
        """The very file that was being read, in the same family. It may have been renamed."""
        if file.descriptor is not None:
            # Replaced by a longer copy of itself, or remounted: the one with a name comes first.
            return False
        if file.version == stream.finished and file not in self._sampled:
            return True
        if file.family != live_path(stream.log):
            return False
        file.sample()
        if file.error:
            return file.path == stream.path or file.version == stream.finished
        return self._is_successor(stream, file)

    def _is_successor(self, stream: Stream, file: LogFile) -> bool:
        # A new log that begins with all of an old generation shares no more than a banner with it.
        if file.live and file.log == stream.log and stream.path != (file.target or file.path):
            old = stream.history or self._latest[stream.log] is not stream
            if old and stream.read.length < OPENING:
                return False
        return self._continues(stream, file)

    def _continues(self, stream: Stream, file: LogFile) -> bool:
        """Whether the file holds everything that the stream has read."""
        if not stream.read.length:
            # History that could not be read. Compressors keep the time, at least to the second.
            seconds = stream.finished.modified // 10**9 if stream.finished else None
            return not file.live and seconds == file.status.st_mtime_ns // 10**9
        sample = file.sample()
        if sample.start != stream.start or not stream.read.covers(sample.opening):
            return False
        if stream.read.length <= OPENING or sample.packed:
            # The rest of a compressed file is checked as it is read.
            return True
        return stream.read.ends_with(file.read(stream.offset - TAIL, TAIL))

    def _falls_short(self, stream: Stream, file: LogFile) -> bool:
        """Whether the file holds only a beginning of what the stream has read."""
        sample = file.sample()
        length = len(sample.opening) if sample.packed else file.status.st_size - sample.start
        return (
            len(sample.opening) > 0
            and length < stream.read.length
            and sample.start == stream.start
            and stream.read.agrees(sample.opening)
        )

    def _is_short_copy(self, stream: Stream, file: LogFile) -> bool:
        """A copy made before the last lines were written and read."""
        return not file.live and b"\n" in file.sample().opening and self._falls_short(stream, file)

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
                continue  # Some other file has been given the inode of a log.
            elif source := next((s for s in sources[file.family] if _repeats(file, s)), None):
                self.copies[file] = source
            elif sample.opening or sample.cut_short or file.error:
                self.new.append(file)
                sources[file.family].append(file)

    def _may_be_rewritten(self, file: LogFile) -> bool:
        stream = self._latest.get(file.log)
        if stream is None or stream.history:
            return False
        holder = self.holders.get(stream)
        return (holder is None or holder.descriptor is not None) and self._falls_short(stream, file)


def _repeats(file: LogFile, source: LogFile) -> bool:
    """Whether `file` holds nothing that `source` lacks."""
    copy, original = file.sample(), source.sample()
    if file.error:
        return False
    if source.error:
        # There is no telling until the source can be read, and that is reported meanwhile.
        return source.live
    if not copy.opening:
        return copy.cut_short and (source.live or not original.packed)
    if copy.start != original.start:
        return False
    if original.cut_short and copy.opening.startswith(original.opening):
        return bool(original.opening) and unpacked(source.path) == file.path
    if not original.opening.startswith(copy.opening):
        return False
    if len(copy.opening) < OPENING or copy.packed or original.packed:
        return True
    position = max(0, file.status.st_size - TAIL)
    size = file.status.st_size - position
    if file.read(position, size) == source.read(position, size):
        return True
    # The source may have been truncated since it was sampled.
    if source.read(original.start, OPENING) != original.opening:
        raise FilesChangedError
    return False
