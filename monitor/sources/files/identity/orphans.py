"""Joins to their log the copies that a pattern matches but whose names do not lead back to it.

Such are `old/app.log.1` in another folder, and `app-1.log.gz`. They would otherwise be read as
logs of their own, and count twice.
"""

from collections.abc import Collection

from monitor.sources.files.discovery.names import is_named_after, live_path, unpacked
from monitor.sources.files.identity.likeness import continues, falls_short
from monitor.sources.files.logfile import LogFile
from monitor.sources.files.stream import Stream

__all__ = ["adopt_orphans"]


def adopt_orphans(files: Collection[LogFile], streams: Collection[Stream]) -> None:
    logs = {file.log for file in files if file.live} | {each.log for each in streams if each.latest}
    logs = {log for log in logs if live_path(log) == log}
    orphans = [f for f in files if f.matched and f.family != f.path and f.family not in logs]
    if not logs or not orphans:
        return
    finished = {stream.finished: stream for stream in streams}
    ranked = sorted(streams, key=lambda stream: -stream.read.length)
    # Compressed ones first: a copy must be sampled before its source.
    for file in sorted(orphans, key=lambda file: unpacked(file.path) == file.path):
        stream = finished.get(file.version) or next(
            (each for each in ranked if _is_candidate(file, each, logs) and _shares(file, each)),
            None,
        )
        if stream and stream.log in logs:
            file.log, file.family, file.live = stream.log, stream.log, False


def _is_candidate(file: LogFile, stream: Stream, logs: Collection[str]) -> bool:
    return stream.log == file.log or (stream.log in logs and is_named_after(file.path, stream.log))


def _shares(file: LogFile, stream: Stream) -> bool:
    return continues(file, stream) or (b"\n" in file.sample().opening and falls_short(file, stream))
