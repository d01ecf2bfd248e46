"""Taking apart a line as its program wrote it: the level, the header fields and the message."""

import enum
import re
import string
from dataclasses import dataclass

from monitor.logs.formats import HEADERS
from monitor.logs.levels import HEADER_CHARS, Level, header_level, is_level_word, pairs
from monitor.logs.limits import STORED_CHARS
from monitor.logs.objects import MESSAGE_KEYS, JsonLine
from monitor.logs.ranks import TRANSLATED, UNSURE, priority_rank
from monitor.logs.traces import extended

__all__ = [
    "PRIORITY",
    "TRACE",
    "Entry",
    "Role",
    "header_length",
    "message_in",
    "object_entry",
    "stamped_entry",
    "untimed_entry",
]

PRIORITY = re.compile(r"<(1[0-8][0-9]|19[01]|[0-9]{1,2})>(1 )?")
TRACE = re.compile(
    r"\s|$|at [\w$.<>/]+ ?\(|Caused by: |Suppressed: |\.\.\. \d+ |Traceback \(|goroutine \d"
    r"|During handling of|The above exception|[\w$.]*(?:Exception|\wError|Throwable)(?::|$)"
    r"|Stack trace:|stack (?:back)?trace(?:back)?:|#\d+ |PHP +\d+\. |PHP Stack trace:|\*\* \("
    r"|(?:/|file:|node:|[A-Z]:\\)\S*:\d+ *$"
)
"""How the lines of a stack trace open."""
_HEADER_FIELDS = re.compile(
    r"(?:[\s|:\]-]*+(?:\[[^\]]*+\]|\d++#\d+:(?: \*\d+)?"
    r"|\d+ +(?=[\[-]|\S+:\d+\])|\S+:\d+(?:[\]:]|(?=\t))"
    r"|[A-Za-z_][\w$]*+(?:\.[\w$]++)++(?<!Exception)(?<!Error)(?=:| +(?:--?|:) | \[)))*+"
    r"[ \t|:;,\]-]*"
)
_METHOD = re.compile(r" [\w$]+(?:\.[\w$]+)+ [a-z]+")
"""The first line of java.util.logging names a method, which may be called `error`."""
_LOWER_CASE_LEVEL = re.compile(r"(?:[a-z]+|fatal error):")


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
    body: str
    """Without its wrappers and its timestamp."""
    rest: str
    """What follows the level."""
    role: Role = Role.HEAD
    fields: JsonLine | None = None
    decoded: bool = False
    """`rest` has had escapes undone, and may say what `line` does not."""
    borrowed: bool = False
    """The level is the wrapper's."""
    loose: bool = False
    """The timestamp stands in the message, and may only be mentioned."""
    program: str = ""
    source: str = ""
    """The host and the program, where a wrapper names them."""
    more: str = ""
    """Further lines, which a wrapper had put on this one."""

    def message(self) -> str:
        """The line without its header fields."""
        if self.fields:
            return self.rest
        if self.level and not self.level.end and "=" in self.rest:
            fields = pairs(self.rest)
            if key := next((key for key in MESSAGE_KEYS if key in fields), None):
                return fields[key].replace('\\"', '"')
        return message_in(self.rest)

    def stored(self) -> tuple[str, str, str]:
        """As much of the line, its message and the trace in its fields as a match holds."""
        parts = (self.more, self.fields.stack()) if self.fields else ()
        trace = extended("", "\n".join(filter(None, parts)))
        return self.line[:STORED_CHARS], self.message()[:STORED_CHARS], trace


def message_in(rest: str) -> str:
    """What follows a level, without the header fields that may still come."""
    return rest[header_length(rest) :].rstrip() or rest.strip()


def header_length(rest: str) -> int:
    """Of the header fields that follow a level. One digit is as good as another here."""
    header = _HEADER_FIELDS.match(rest, 0, HEADER_CHARS)
    return header.end() if header else 0


def untimed_entry(line: str, indented: bool) -> Entry:
    """A line with no time has a level only if that is plain. `Error: x` opens a trace."""
    level = None
    if priority := PRIORITY.match(line):
        level = Level(priority_rank(int(priority[1])), end=priority.end())
    elif not indented and not TRACE.match(line.removeprefix(" ")):
        level = header_level(line, words=0)
        if level and not level.marked and not _opens_with_level(line, level):
            level = None
        if line.startswith("PHP ") and (entry := _by_header("", line, line, None)):
            level = entry.level
    return Entry(line, None, level, line, line[level.end :] if level else line, Role.BODY)


def _opens_with_level(line: str, level: Level) -> bool:
    word = line[: level.end]
    # java.util.logging capitalises only the first letter in some languages.
    translated = word.isalpha() and word.lower() in TRANSLATED and line[level.end :].startswith(":")
    return translated or _LOWER_CASE_LEVEL.match(line) is not None


def object_entry(line: str, stamp: re.Match[str] | None, fields: JsonLine, text: str) -> Entry:
    """`text` is the part of `line` that `fields` were read from."""
    message, _, more = (fields.message() or text).rstrip("\n").partition("\n")
    level = fields.level()
    role = Role.HEAD if stamp or level else Role.BODY
    return Entry(line, stamp, level, message, message, role, fields, True, more=more)


def stamped_entry(before: str, after: str, stamp: re.Match[str], line: str) -> Entry:
    """A line with `before` and `after` on the two sides of its timestamp."""
    if entry := _by_header(before, after, line, stamp):
        return entry
    if '{"' in before:
        text = before[before.index('{"') :] + stamp[0] + after
        if (fields := JsonLine(text)).level():
            return object_entry(line, stamp, fields, text)
    # The quote that closes a timestamp must not seem to open a string.
    after = after.removeprefix('"')
    if after[:1].isalnum():  # Letters that run on from a timestamp, such as a zone, are no field.
        after = after.lstrip(string.ascii_letters)
    early = None
    if len(before) > 1:
        header = before.removesuffix('"') if "]" in before else before.strip('["')
        early = header_level(header)
        if len(word := header.strip()) > 3 and is_level_word(word):  # It is a field of its own.
            early = header_level(header.upper())
        if early and before[1:] == ", [":  # Ruby writes a letter, and then the word.
            early = None if header_level(after) else early
        if early and early.marked:
            entry = Entry(line, stamp, early, after, after if early.end else line)
            entry.loose = bool(early.end and re.search("[a-z] $", header[early.end :]))
            return entry
    if (text := after.lstrip(" \t:|]-")).startswith('{"'):
        return object_entry(line, stamp, JsonLine(text), text)
    level = None if stamp[0][-1] == "M" and _METHOD.fullmatch(after) else header_level(after)
    if level and (level.marked or not early):
        return Entry(line, stamp, level, after, after[level.end :])
    return Entry(line, stamp, early, after, after)


def _by_header(before: str, after: str, line: str, stamp: re.Match[str] | None) -> Entry | None:
    """The line, if its level is written in a way that the table of formats describes."""
    for header in HEADERS:
        front = header.before and before and header.before.search(before)
        if (header.before and not front) or not (back := header.after.match(after)):
            continue
        named = (front.groupdict() if front else {}) | back.groupdict()
        if (rank := header.ranks.get(named["level"])) is None:
            continue
        rest = named.get("message") or after[back.end() :]
        if rank == UNSURE and (own := header_level(rest, words=0)) and own.marked:
            rank, rest = own.rank, rest[own.end :]
        body = rest if rank == UNSURE else after
        role = Role.TRACE if header.goes_on else Role.HEAD
        return Entry(line, stamp, Level(rank, end=back.end()), body, rest, role)
    return None
