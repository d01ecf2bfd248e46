"""Taking one line out of its wrappers: syslog, the journal, containers and process managers."""

import re

from monitor.logs.formats import UNASKED
from monitor.logs.levels import Level, header_level, is_level_word
from monitor.logs.lines import strip_colour
from monitor.logs.objects import JsonLine
from monitor.logs.own_lines import (
    PRIORITY,
    TRACE,
    Entry,
    Role,
    object_entry,
    stamped_entry,
    untimed_entry,
)
from monitor.logs.ranks import priority_rank
from monitor.logs.timestamps.finding import StampFinder, Style, is_indented, is_lead

__all__ = ["CHILD_CUE", "WRAPPER_CUES", "read_entry"]

WRAPPER_CUES = ("#012", "message repeated", "PHP message: ", "resourceLogs")
"""Bytes that show a line to have others inside it, whatever its own level."""
CHILD_CUE = "said into std"
"""The same for PHP-FPM, which passes on what its workers print."""

_PREFIX = re.compile(
    r"(?:\d+\|)?(?P<name>[A-Za-z][\w.-]*) +\|(?: |$)|\[pod/(?P<pod>[^\s\]]+)\](?: |$)"
)
"""The name that Compose, PM2 or kubectl puts before each line."""
_NUMBERED = re.compile(r"[-_]\d+$")
_CRI = re.compile(r" std(?:out|err) [FP](?: |$)")
_PROCESS = re.compile(r" (?:([a-z]+\.\d+) +\||(?:app|heroku)\[([\w.]+)\]:)(?: |$)")
"""Foreman and Heroku."""
_NANOSECONDS = re.compile(r"[\d-]{10}T[\d:]{8}\.\d{9}(?:Z|[+-]\d\d:\d\d)")
"""As `docker logs -t` and `kubectl logs --timestamps` write the time."""
_RFC_3164 = re.compile(r" (?:([\w.:-]*\w) )?(?:\w+\.([a-z]+) )?([^\s:\[]+)(?:\[\d+\])?:(?: |$)")
_RFC_5424 = re.compile(r" (\S+) (\S+) \S+ \S+ (?:-|(?:\[(?:[^\]\\]|\\.)*\])+) ?\ufeff?")
_SYSLOG_TIME = re.compile(r"[^\W\d]|\d\d?[月월]|.{10}T")
_MAY_NEST = re.compile(
    r"\{|\[pod/|[\w.-]+ +\|(?: |$)|(?!(?:INFO|WARN|DEBUG|ERROR) [a-z]).{0,120}?\d:\d\d"
)
_DEEPEST = 3
_ESCAPE = re.compile(r"#0(?:1[125]|33)")
_REPEATED = re.compile(r" ?message repeated \d+ times: \[ ?(.*)\] *$", re.S)
_PHP_MESSAGE = "NOTICE: PHP message: "
"""What PHP-FPM puts before all that a script logs."""
_CHILD_OUTPUT = re.compile(
    r'child \d+ said into std(?:err|out): "(.*?)(?:"(?:, pipe is closed)? *+)?$'
)


class _InnerFinder(StampFinder):
    def __init__(self, depth: int) -> None:
        super().__init__(Style(), None)
        self.depth = depth


def read_entry(line: str, finder: StampFinder, prefixed: bool = False) -> Entry:
    """Take apart a line that is not blank. `prefixed` says that lines have been having names."""
    if line[0] == "{":
        return _object_entry(line, line, finder)
    prefix = _PREFIX.match(line)
    name = prefix and (prefix["name"] or prefix["pod"])
    if not prefix or not name or is_level_word(name):
        return _text_entry(line, 0, finder)
    text = line[prefix.end() :]
    if text.startswith("{"):
        entry = _object_entry(line, text, finder)
    else:
        entry = _text_entry(line, prefix.end(), finder)
    if not (entry.stamp or prefixed or prefix["pod"] or _NUMBERED.search(name)):
        return untimed_entry(line, indented=False)
    entry.line = line
    entry.program, entry.source = entry.program or name, name + entry.source
    return entry


def _text_entry(line: str, start: int, finder: StampFinder) -> Entry:
    """The program's line begins at `start`."""
    text = line[start:]
    stamp = None if start and TRACE.match(text) else finder.in_text(line)
    if stamp is None:
        indented = is_indented(text)
        if not indented and (at := text.find('{"', 0, 80)) > 0:
            fields = JsonLine(text[at:])
            if fields.level() and fields.time_keys():
                return object_entry(line, finder.in_object(fields), fields, text[at:])
        entry = untimed_entry(text.removeprefix(_PHP_MESSAGE), indented)
        entry.line = text
        return entry
    before, after = stamp.string[start : stamp.start()], stamp.string[stamp.end() :]
    if not before and (frame := _CRI.match(after)):
        return _wrapped(after[frame.end() :], stamp, finder)
    if not before and (frame := _PROCESS.match(after)):
        entry = _wrapped(after[frame.end() :], stamp, finder)
        entry.program = entry.source = frame[1] or frame[2]
    else:
        entry = _syslog_entry(before, after, stamp, finder) or _own(before, after, stamp, finder)
    entry.line = line
    return entry


def _own(before: str, after: str, stamp: re.Match[str], finder: StampFinder) -> Entry:
    """A line that is its program's own, unless it turns out to have been stamped by another."""
    entry = stamped_entry(before, after, stamp, stamp.string)
    if CHILD_CUE in after and (child := _CHILD_OUTPUT.search(after)):  # PHP-FPM
        return _wrapped(child[1], stamp, finder)
    is_wrapped = after[1:2].isdigit() or after.startswith(_PHP_MESSAGE, 1)
    if entry.level and (entry.level.marked or entry.level.telling) and not is_wrapped:
        return entry
    if not before and after[:1] in " " and _NANOSECONDS.fullmatch(stamp[0]):
        inner = _wrapped(after[1:], stamp, finder)
        return inner if inner.level or not entry.level or inner.role is Role.TRACE else entry
    if entry.level is None and not entry.fields:
        entry.body = re.sub(r"^[\]:]? ", "", after)
        if len(before) < 2 and TRACE.match(entry.body):
            entry.role = Role.TRACE
    return entry


def _object_entry(line: str, text: str, finder: StampFinder) -> Entry:
    fields = JsonLine(text)
    stamp = finder.in_object(fields)
    inner, outer = fields.wrapped(), fields.priority()
    from_container = inner is not None and fields.message() is None and not fields.from_journal
    if inner is None and stamp and not fields.has_level_key and not fields.level():
        inner = None if fields.response() else fields.message()  # A shipper's record of a line.
    if inner is None:
        entry = object_entry(line, stamp, fields, text)
    else:
        if "\x1b" in inner:
            inner = strip_colour(inner.encode()).decode()
        inner, _, more = inner.rstrip("\r\n").partition("\n")
        entry = _wrapped(inner.removesuffix("\r"), stamp, finder, outer, not from_container)
        entry.more = more or entry.more
        if not from_container:
            entry.line, entry.decoded = line, True
    program = fields.program()
    entry.program, entry.source = entry.program or program, program + entry.source
    return entry


def _syslog_entry(
    before: str, after: str, stamp: re.Match[str], finder: StampFinder
) -> Entry | None:
    priority = PRIORITY.fullmatch(before) if before else None
    if not priority and (before.strip() or not _SYSLOG_TIME.match(stamp[0])):
        return None
    if not priority and _NANOSECONDS.fullmatch(stamp[0]):
        return None
    number = int(priority[1]) if priority else 0
    level = Level(priority_rank(number), marked=number not in UNASKED) if priority else None
    if priority and priority[2] and (frame := _RFC_5424.match(after)):
        host, program = frame.groups()
    elif (frame := _RFC_3164.match(after)) and (priority or frame[1]):
        host, severity, program = frame.groups("")
        if not priority and (header_level(host + " ") or is_level_word(program)):
            return None  # An ordinary line, such as "INFO main: started".
        if not priority and stamp[0][:4].isdigit() and _is_message(after[1:]):
            return None
        level = level or (header_level(f"[{severity}]") if severity else None)
    else:
        return Entry(stamp.string, stamp, level, after, after) if priority else None
    inner, more = after[frame.end() :], ""
    if repeated := _REPEATED.match(inner):
        inner = repeated[1]
    if escaped := "#0" in inner:
        inner = _ESCAPE.sub(lambda code: chr(int(code[0][1:], 8)), inner)
        inner, _, more = strip_colour(inner.encode()).decode().replace("\r", "").partition("\n")
    entry = _wrapped(inner, stamp, finder, level, syslog=True)
    entry.program, entry.more = entry.program or program, more or entry.more
    entry.source = f"{host} {program} {entry.source}"
    entry.decoded |= escaped
    return entry


def _is_message(text: str) -> bool:
    """Whether two words and a colon are a message, and not syslog's host and program."""
    return TRACE.match(text) is not None or text.startswith(("Fatal ", "fatal ", "Unhandled "))


def _wrapped(
    inner: str,
    stamp: re.Match[str] | None,
    finder: StampFinder,
    outer: Level | None = None,
    syslog: bool = False,
) -> Entry:
    """A program's line inside a wrapper, which gives the time. The program's level comes first."""
    # One space is no indent: rsyslog leaves one before a message, and some loggers pad the level.
    text = inner if is_indented(inner) else inner.removeprefix(" ").removeprefix(_PHP_MESSAGE)
    if TRACE.match(text):
        entry = Entry(inner, stamp, None, text, text, Role.TRACE)
    elif nested := _nested(text, finder):
        entry = nested
        entry.line, entry.stamp = inner, stamp
        if entry.role is Role.BODY:
            entry.role = Role.HEAD if entry.level or entry.fields else Role.BARE
            entry.role = Role.TRACE if TRACE.match(entry.body) else entry.role
    else:
        entry = _unstamped(text, outer, syslog)
        entry.line, entry.stamp = inner, stamp
    if outer and not entry.level:
        entry.level, entry.borrowed = outer, True
    return entry


def _nested(text: str, finder: StampFinder) -> Entry | None:
    """A wrapped line that has a time or a wrapper of its own. Nothing is learnt from it."""
    depth = finder.depth if isinstance(finder, _InnerFinder) else 0
    if depth == _DEEPEST or not _MAY_NEST.match(text):
        return None
    entry = read_entry(text, _InnerFinder(depth + 1))
    if entry.fields or entry.source or text[0] == "{":
        return entry
    if entry.stamp is None or entry.loose:
        return None
    opens = is_lead(text[: entry.stamp.start()])
    return entry if opens or (entry.level and entry.level.marked) else None


def _unstamped(text: str, outer: Level | None, syslog: bool) -> Entry:
    level = untimed_entry(text, False).level if text.startswith("PHP ") else None
    level = level or header_level(text, words=0)
    plain = level is not None and (level.marked or level.telling)
    if outer and not plain:
        level = None
    entry = Entry(text, None, level, text, text[level.end :] if level else text)
    if not syslog and not plain:
        entry.role = Role.BARE
    elif text.startswith("Error:"):
        entry.role = Role.TRACE
    return entry
