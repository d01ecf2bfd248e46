"""Finding a record's level among its header fields, and never in its message."""

import re
from typing import NamedTuple

__all__ = [
    "ERROR_WORDS",
    "HEADER_CHARS",
    "NAME_KEYS",
    "NUMBER_KEYS",
    "Level",
    "header_level",
    "is_level_word",
    "named_level",
    "numbered_level",
    "pairs",
]

ERROR_WORDS = frozenset(
    {"error", "err", "erro", "eror", "severe", "fatal", "fata", "ftl", "critical", "crit", "crt"}
    | {"alert", "emerg", "emergency", "panic", "dpanic", "fail"}
)
_OTHER_WORDS = frozenset(
    {"trace", "trc", "verbose", "vrb", "debug", "dbg", "debu", "dbug", "fine", "finer", "finest"}
    | {"info", "inf", "information", "informational", "notice", "note", "log", "config"}
    | {"warn", "warning", "wrn", "success"}
)
_WORDS = dict.fromkeys(_OTHER_WORDS, False) | dict.fromkeys(ERROR_WORDS, True)
_LETTERS = dict.fromkeys("TVDINW", False) | dict.fromkeys("EFC", True)
# These also open ordinary sentences, or name loggers and threads.
_COMMON_WORDS = frozenset({"note", "log", "config", "success", "fine"})
_QUIET_WORDS = ("info", "debug")
_SAFE_WHEN_BARE = frozenset({"error", "fatal", "warn", "warning", "info", "debug", "trace"})

NAME_KEYS = (
    *("level", "levelname", "level_name", "severity", "severitytext", "severity_text", "lvl"),
    *("loglevel", "log_level", "log.level", "@level", "@l"),
)
NUMBER_KEYS = ("levelno", "severitynumber", "severity_number")

_TOKEN = re.compile(
    r"([\s|:,;>)\]-]*)"
    r'(\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\([^()]*\)|<[^<>]*>|[^\s|:,;\[\]"]*"[^"]*"|[^\s|:,;\[\]]+)'
)
_CAPITALS_FIRST = re.compile(r"[ \]]{0,3}([A-Z]+)(?= )")
_CAPITALS = {"ERROR": True, "FATAL": True, "WARN": False, "INFO": False, "DEBUG": False}
_DELIMITER = re.compile(r" *[|\t\]]|:| +- |  ")
_FIELD = re.compile(r" *([-|:]) *[A-Z]+ *\1")
"""A word in capitals between two separators is a field of its own, and opens no message."""
_PAIR = re.compile(r'(?<!\S)([\w.@]+)=(?:"((?:[^"\\]|\\.)*)"?|(\S*))|"(?:[^"\\]|\\.)*"?')
HEADER_CHARS = 400
_HEADER_FIELDS = 12


class Level(NamedTuple):
    """A level, and how plainly it was one."""

    error: bool
    marked: bool = True
    """By capitals, brackets or a key; not merely a word in the right place."""
    telling: bool = True
    """Shows that this log has levels, so that a line without one is no failure."""
    end: int = 0


def is_fatal(text: str) -> bool:
    """Whether a header names the fatal level."""
    return re.search(r"(?i)\b(?:fatal|panic|emerg)", text) is not None


def is_level_word(word: str) -> bool:
    """Whether `word` names a level."""
    return word.lower() in _WORDS


def named_level(name: str) -> bool | None:
    """Whether a field that is known to be the level says error or worse. None if unknown."""
    name = name.strip()
    if len(name) == 1:
        return _LETTERS.get(name)
    # Go's slog writes ERROR+4, and Apache trace1.
    return _WORDS.get(name.lower().rstrip("0123456789").removesuffix("+"))


def numbered_level(key: str, number: int) -> bool | None:
    """The same for a number, on the scale that its key and its size point to."""
    if key == "levelno":  # Python
        return number >= 40
    if key in NUMBER_KEYS:  # OpenTelemetry
        return number >= 17
    if number < 10:  # syslog. Other loggers use 0 for their ordinary lines.
        return number <= 3 if number > 0 else None
    return number >= (50 if number < 100 else 400)  # pino and Bunyan; Monolog


def pairs(text: str) -> dict[str, str]:
    """The key=value fields of a logfmt line, outside quotes. The first of a name stands."""
    found = reversed(_PAIR.findall(text))
    return {key.lower(): quoted or bare for key, quoted, bare in found if key}


def header_level(text: str, words: int = 2) -> Level | None:
    """The level in the fields that open `text`, after no more than `words` plain words."""
    # By far the commonest case, which the loop below would decide the same way.
    if (found := _CAPITALS_FIRST.match(text)) and found[1] in _CAPITALS:
        return Level(_CAPITALS[found[1]], True, True, found.end())
    unmarked = None
    position = seen = 0
    for index in range(_HEADER_FIELDS):
        found = _TOKEN.match(text, position, HEADER_CHARS)
        if found is None:
            break
        token, position = found[2], found.end()
        if "=" in token and token[0] not in "[(<":
            if keyed := _keyed_level(text):
                return keyed
            continue
        error = _marked_level(found, may_be_letter=not seen and (words > 0 or index == 0))
        if error is not None:
            return Level(error, True, seen < 2 and token != "ALERT", position)
        word = token.lower()
        delimited = _DELIMITER.match(text, position) is not None
        if unmarked is None and word in _WORDS and word not in _COMMON_WORDS:
            if delimited and (index == 0 or found[1] != " " or not seen):
                unmarked = Level(_WORDS[word], False, word != "warning", position)
            elif not seen and (token == word or (index == 0 and word in _SAFE_WHEN_BARE)):
                unmarked = Level(_WORDS[word], False, index == 0 and word in _QUIET_WORDS, position)
            if unmarked:
                words = 0  # Only a marked level straight after it can show that it was a name.
                if token == word and not unmarked.error and not _FIELD.match(text, position):
                    break
                continue
        if token.isalpha() and not token.isupper() and (unmarked or not delimited):
            seen += 1
            if seen > words:
                break
    return unmarked


def _keyed_level(text: str) -> Level | None:
    fields = pairs(text)
    for key in NAME_KEYS:
        if value := fields.get(key):
            error = named_level(value)
            if error is not None:
                return Level(error)
    return None


def _marked_level(found: re.Match[str], may_be_letter: bool) -> bool | None:
    text, token = found.string, found[2]
    following = text[found.end() : found.end() + 2]
    if "fail" in token.lower():  # A level only as .NET writes it: in lower case, and bare.
        return None
    if token[0] + token[-1] in ('""', "**", "{}") and token.isupper() and following[:1] != ":":
        return _WORDS.get(token[1:-1].lower())
    if token[0] + token[-1] in ("[]", "()", "<>"):
        inner = token[1:-1].strip(" ")
        if token[0] == "<" and len(inner) == 1 and inner in "01234567":
            return inner <= "3"
        if len(inner) == 1:
            return _LETTERS.get(inner)
        name = inner.rpartition(":")[2]  # Apache writes module:level.
        if name.lower() in _COMMON_WORDS and name.islower():
            return None
        first = inner.partition(" ")[0]
        error = named_level(name) if len(name) > 1 else None
        return _WORDS.get(first.lower()) if error is None and first.isupper() else error
    if (len(token) == 1 and following) or (token[1:2] == "/" and len(token) > 3):
        # Not a drive letter, nor the flag that CRI writes after the name of the stream.
        flag = token[0] == "F" and text.endswith(("out ", "err "), 0, found.start(2))
        return _LETTERS.get(token[0]) if may_be_letter and not flag and following != ":\\" else None
    if (word := token.partition("/")[0]).isupper() and word.isalpha():  # Celery: LEVEL/process.
        return _WORDS.get(word.lower())
    channel, _, name = token.rpartition(".")
    if channel and name.isupper() and following[:1] == ":":  # Monolog writes channel.LEVEL.
        return _WORDS.get(name.lower())
    return None
