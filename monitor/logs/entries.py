"""Taking one line apart: its wrapper, timestamp, level and message."""

import enum
import re
import string
from dataclasses import dataclass

from monitor.logs.levels import HEADER_CHARS, Level, header_level, is_level_word, pairs
from monitor.logs.lines import strip_colour
from monitor.logs.objects import MESSAGE_KEYS, JsonLine
from monitor.logs.timestamps.finding import StampFinder, is_indented

__all__ = ["Entry", "Role", "read_entry"]

_CRI = re.compile(r" std(?:out|err) [FP](?: |$)")
_PRIORITY = re.compile(r"<(1[0-8][0-9]|19[01]|[0-9]{1,2})>(1 )?")
_RFC_3164 = re.compile(r" (?:([\w.:-]*\w) )?(?:\w+\.([a-z]+) )?([^\s:\[]+)(?:\[\d+\])?:(?: |$)")
_RFC_5424 = re.compile(r" (\S+ \S+) \S+ \S+ (?:-|(?:\[(?:[^\]\\]|\\.)*\])+) ?\ufeff?")
_TRACE = re.compile(
    r"\s|$|#011|at [\w$.<>/]+ ?\(|Caused by: |Suppressed: |\.\.\. \d+ |Traceback \(|goroutine \d"
    r"|During handling of|The above exception|[\w$.]*(?:Exception|\wError|Throwable)(?::|$)"
)
_HEADER_FIELDS = re.compile(
    r"(?:[\s|:\]-]*+(?:\[[^\]]*\]|\d+#\d+:(?: \*\d+)?"
    r"|\d+ +(?=[\[-]|\S+:\d+\])|\S+:\d+(?:[\]:]|(?=\t))"
    r"|[A-Za-z_][\w$]*(?:\.[\w$]+)+(?<!Exception)(?<!Error)(?=:| +(?:--?|:) | \[)))++"
)


class Role(enum.Enum):
    """How a line stands to the record above it."""

    HEAD = enum.auto()
    """Starts a record."""
    BODY = enum.auto()
    """Belongs to the record above."""
    TRACE = enum.auto()
    """Wrapped with a time of its own, but looks like part of a stack trace."""
    BARE = enum.auto()
    """A container's line with no header, which belongs to a record above that has one."""


@dataclass(slots=True)
class Entry:
    """The parts of a line."""

    line: str
    """Out of its container's wrapper."""
    stamp: re.Match[str] | None
    level: Level | None
    rest: str
    """What follows the timestamp and the level."""
    role: Role = Role.HEAD
    source: str = ""
    """The host and program named by syslog."""
    from_json: bool = False

    def message(self) -> str:
        """The line without its header fields."""
        if self.from_json:
            return self.rest
        if "=" in self.rest and self.level and not self.level.end:
            fields = pairs(self.rest)
            if key := next((key for key in MESSAGE_KEYS if key in fields), None):
                return fields[key].replace('\\"', '"')
        header = _HEADER_FIELDS.match(self.rest, 0, HEADER_CHARS)
        position = header.end() if header else 0
        return self.rest[position:].lstrip(" \t|:;,]-").rstrip() or self.rest.strip()


def read_entry(line: str, finder: StampFinder) -> Entry:
    """Take apart a line that is not blank."""
    if line.startswith("{"):
        return _object_entry(line, finder)
    stamp = finder.in_text(line)
    if stamp is None:
        level = None if is_indented(line) else _opening_level(line)
        return Entry(line, None, level, line[level.end :] if level else line, Role.BODY)
    before, after = stamp.string[: stamp.start()], stamp.string[stamp.end() :]
    if not before and (frame := _CRI.match(after)):
        return _wrapped(after[frame.end() :], stamp, finder, None)
    entry = _syslog_entry(before, after, stamp, finder) or _plain_entry(before, after, stamp)
    entry.line = line
    return entry


def _opening_level(line: str) -> Level | None:
    """The level of a line with no time, if it plainly has one. `Error: x` opens a trace."""
    if priority := _PRIORITY.match(line):
        return Level(int(priority[1]) % 8 <= 3, end=priority.end())
    level = header_level(line, words=0)
    if level is None or level.marked:
        return level
    return level if re.match(r"(?:[a-z]+|fatal error):", line) else None


def _object_entry(line: str, finder: StampFinder) -> Entry:
    fields = JsonLine(line)
    stamp = finder.in_object(fields)
    if (inner := fields.wrapped()) is not None:
        return _wrapped(strip_colour(inner.encode()).decode().rstrip("\r\n"), stamp, finder, None)
    level, message = fields.level(), fields.message()
    if level is None and message is not None and (priority := fields.priority()):
        entry = _wrapped(message, stamp, finder, priority, syslog=True)
        entry.line, entry.from_json = line, True
        return entry
    role = Role.HEAD if stamp or level else Role.BODY
    return Entry(line, stamp, level, message or line, role, from_json=True)


def _plain_entry(before: str, after: str, stamp: re.Match[str], words: int = 2) -> Entry:
    line = stamp.string
    if before[-2:].lstrip() in ("I", "W", "E", "F") and stamp[0][:4].isdigit():  # glog
        return Entry(line, stamp, Level(before[-1] in "EF"), after)
    if '{"' in before and (fields := JsonLine(line[before.index('{"') :])).level():
        return Entry(line, stamp, fields.level(), fields.message() or after, from_json=True)
    # The quote that closes a timestamp must not seem to open a string.
    after = after.removeprefix('"')
    if after[:1].isalnum():  # Letters that run on from a timestamp, such as a zone, are no field.
        after = after.lstrip(string.ascii_letters)
    header = before.removesuffix('"') if "]" in before else before.strip('["')
    early = header_level(header) if len(before) > 1 else None
    if early and early.marked:
        return Entry(line, stamp, early, after if early.end else line)
    if after.lstrip().startswith('{"'):
        fields = JsonLine(after.lstrip())
        return Entry(line, stamp, fields.level(), fields.message() or after, from_json=True)
    level = header_level(after, words)
    if level and (level.marked or not early):
        return Entry(line, stamp, level, after[level.end :])
    return Entry(line, stamp, early, after)


def _syslog_entry(
    before: str, after: str, stamp: re.Match[str], finder: StampFinder
) -> Entry | None:
    priority = _PRIORITY.fullmatch(before) if before else None
    if not priority and (before or not (stamp[0][0].isalpha() or "T" in stamp[0][:11])):
        return None
    level = Level(int(priority[1]) % 8 <= 3) if priority else None
    if priority and priority[2] and (frame := _RFC_5424.match(after)):
        source = frame[1]
    elif (frame := _RFC_3164.match(after)) and (priority or frame[1]):
        host, severity, program = frame.groups("")
        if not priority and (header_level(host + " ") or is_level_word(program)):
            return None  # An ordinary line, such as "INFO main: started".
        level = level or (header_level(f"[{severity}]") if severity else None)
        source = f"{host} {program}"
    else:
        return Entry(stamp.string, stamp, level, after) if priority else None
    entry = _wrapped(after[frame.end() :], stamp, finder, level, syslog=True)
    entry.source = source
    return entry


def _wrapped(
    inner: str,
    stamp: re.Match[str] | None,
    finder: StampFinder,
    outer: Level | None,
    syslog: bool = False,
) -> Entry:
    """A program's line inside a wrapper, which gives the time. The program's level comes first."""
    # One space is no indent: rsyslog leaves one before a message, and some loggers pad the level.
    text = inner.removeprefix(" ")
    if _TRACE.match(text):
        return Entry(inner, stamp, outer, text, Role.TRACE)
    if text.startswith("{"):
        fields = JsonLine(text)
        entry = Entry(inner, stamp, fields.level(), fields.message() or text, from_json=True)
    elif own := finder.opening(text):
        entry = _plain_entry(text[: own.start()], text[own.end() :], own)
        entry.line, entry.stamp = inner, stamp
    else:
        level = header_level(text, words=0)
        if level and outer and not (level.marked or level.telling):
            level = None
        entry = Entry(inner, stamp, level, text[level.end :] if level else text)
        if not syslog and not (level and (level.marked or level.telling)):
            entry.role = Role.BARE
        elif re.match("Error:", text):
            entry.role = Role.TRACE
    entry.level = entry.level or outer
    return entry
