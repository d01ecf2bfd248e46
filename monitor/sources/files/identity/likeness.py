"""How the content of a file stands to a stream, or to another file."""

from monitor.sources.files.content import FilesChangedError
from monitor.sources.files.discovery.names import unpacked
from monitor.sources.files.identity.fingerprint import OPENING, TAIL
from monitor.sources.files.logfile import LogFile
from monitor.sources.files.stream import Stream

__all__ = ["continues", "falls_short", "repeats"]


def continues(file: LogFile, stream: Stream) -> bool:
    """Whether the file holds everything that the stream has read."""
    if not stream.read.length:
        # History that could not be read. Compressors keep the time, at least to the second.
        seconds = stream.finished.modified // 10**9 if stream.finished else None
        return not file.live and seconds == file.status.st_mtime_ns // 10**9
    sample = file.sample()
    if sample.start != stream.start or not stream.read.covers(sample.opening):
        return False
    if stream.read.length <= OPENING or sample.packed:
        return True  # The rest of a compressed file is checked as it is read.
    return stream.read.ends_with(file.read(stream.offset - TAIL, TAIL))


def falls_short(file: LogFile, stream: Stream) -> bool:
    """Whether the file holds only a beginning of what the stream has read."""
    sample = file.sample()
    length = len(sample.opening)
    if length == OPENING and not sample.packed:
        length = file.status.st_size - sample.start
    return (
        0 < length < stream.read.length
        and sample.start == stream.start
        and stream.read.agrees(sample.opening)
    )


def repeats(file: LogFile, source: LogFile) -> bool:
    """Whether `file` holds nothing that `source` lacks."""
    copy, original = file.sample(), source.sample()
    if file.error:
        return False
    if source.error:
        # There is no telling until the source can be read, and that is reported meanwhile.
        return source.live
    if not copy.opening:
        return copy.cut_short and not original.packed
    if copy.start != original.start:
        return False
    if original.cut_short and unpacked(source.path) == file.path and original.opening:
        return copy.opening.startswith(original.opening)
    if not original.opening.startswith(copy.opening):
        return False
    if len(copy.opening) < OPENING or copy.packed or original.packed:
        return True
    position = max(0, file.status.st_size - TAIL)
    size = file.status.st_size - position
    if file.read(position, size) == source.read(position, size):
        return True
    if source.read(original.start, OPENING) != original.opening:
        raise FilesChangedError  # The source was truncated after it was sampled.
    return False
