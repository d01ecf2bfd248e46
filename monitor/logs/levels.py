"""Finding a record's level among its header fields, and never in its message."""

import re
from typing import NamedTuple

from monitor.logs.ranks import ERROR, LETTERS, TRANSLATED, WORDS, named_rank, priority_rank

__all__ = [
    "HEADER_CHARS",
    "NAME_KEYS",
    "OWN_KEYS",
    "Level",
    "header_level",
    "is_level_word",
    "pairs",
]

# These also open ordinary sentences, or name loggers and threads.
_COMMON_WORDS = frozenset({"note", "log", "config", "success", "fine"})
_QUIET_WORDS = ("info", "debug")
_SAFE_WHEN_BARE = frozenset({"error", "fatal", "warn", "warning", "info", "debug", "trace"})

OWN_KEYS = ("@l", "@level", "log.level", "levelname", "level_name", "severitytext", "severity_text")
"""Keys that only a logger writes. An application may have a field with any of the others."""
NAME_KEYS = (
    *OWN_KEYS,
    "level",
    "severity",
    "lvl",
    "loglevel",
    "log_level",
    "sev",
    "error_severity",
    "levelstr",
)

_TOKEN = re.compile(
    r"([\s|:,;>)\]-]*)"
    r'(\[(?:[^\[\]]|\[[^\[\]]*\])*\]|\([^()]*\)|<[^<>]*>|[^\s|:,;\[\]"]*"[^"]*"|[^\s|:,;\[\]]+)'
)
_CAPITALS_FIRST = re.compile(r"[ \]]{0,3}(ERROR|FATAL|WARN|INFO|DEBUG)(?= )")
_DELIMITER = re.compile(r" *[|\t\]]|:| +- |  ")
_FIELD = re.compile(r" *([-|:]) *[A-Z]+ *\1")
"""A word in capitals between two separators is a field of its own, and opens no message."""
_PAIR = re.compile(r'(?<!\S)([\w.@]+)=(?:"((?:[^"\\]|\\.)*)"?|(\S*))|"(?:[^"\\]|\\.)*"?')
HEADER_CHARS = 400
_HEADER_FIELDS = 12


class Level(NamedTuple):
    """A level, and how plainly it was one."""

    rank: int
    marked: bool = True
    """By capitals, brackets or a key; not merely a word in the right place."""
    telling: bool = True
    """Shows that this log has levels, so that a line without one is no failure."""
    end: int = 0


def is_level_word(word: str) -> bool:
    """Whether `word` names a level."""
    return word.lower() in WORDS


def pairs(text: str) -> dict[str, str]:
    """The key=value fields of a logfmt line, outside quotes. The first of a name stands."""
    fields: dict[str, str] = {}
    for key, quoted, bare in _PAIR.findall(text):
        if key:
            fields.setdefault(key.lower(), quoted or bare)
    return fields


def header_level(text: str, words: int = 2) -> Level | None:
    """The level in the fields that open `text`, after no more than `words` plain words."""
    # By far the commonest case, which the loop below would decide the same way.
    if found := _CAPITALS_FIRST.match(text):
        return Level(WORDS[found[1].lower()], True, True, found.end())
    unmarked = None
    position = seen = 0
    for index in range(_HEADER_FIELDS):
        found = _TOKEN.match(text, position, HEADER_CHARS)
        if found is None:
            break
        token, position = found[2], found.end()
        if " HTTP/" in token:  # What follows a request is the client's, such as its name.
            break
        if "=" in token and token[0] not in "[(<":
            if keyed := _keyed_level(text):
                return keyed
            continue
        rank = _marked_rank(found, may_be_letter=not seen and (words > 0 or index == 0))
        word = token.lower()
        if rank is not None and not (seen and word in TRANSLATED):
            return Level(rank, True, seen < 2 and token != "ALERT", position)
        delimited = _DELIMITER.match(text, position) is not None
        if unmarked is None and word in WORDS and word not in _COMMON_WORDS:
            if delimited and (index == 0 or found[1] != " " or not seen):
                unmarked = Level(WORDS[word], False, True, position)
            elif word in TRANSLATED:
                pass
            elif not seen and (token == word or (index == 0 and word in _SAFE_WHEN_BARE)):
                unmarked = Level(WORDS[word], False, index == 0 and word in _QUIET_WORDS, position)
            if unmarked:
                words = 0  # Only a marked level straight after it can show that it was a name.
                if token == word and unmarked.rank < ERROR and not _FIELD.match(text, position):
                    break
                continue
        if token.isalpha() and not token.isupper() and (unmarked or not delimited):
            seen += 1
            if seen > words:
                break
    return unmarked


def _keyed_level(text: str) -> Level | None:
    for key, value in pairs(text).items():
        if key in NAME_KEYS and (rank := named_rank(value)) is not None:
            return Level(rank)
    return None


def _marked_rank(found: re.Match[str], may_be_letter: bool) -> int | None:
    text, token = found.string, found[2]
    following = text[found.end() : found.end() + 2]
    if token[0] + token[-1] in ("[]", "()", "<>"):
        return _bracketed_rank(token)
    if "fail" in token.lower():  # A level only as .NET writes it: in lower case, and bare.
        return None
    if token[0] + token[-1] in ('""', "**", "{}") and token.isupper() and following[:1] != ":":
        return WORDS.get(token[1:-1].lower())
    if (len(token) == 1 and following) or (token[1:2] == "/" and len(token) > 3):
        # Not a drive letter, nor the flag that CRI writes after the name of the stream.
        flag = token[0] == "F" and text.endswith(("out ", "err "), 0, found.start(2))
        return LETTERS.get(token[0]) if may_be_letter and not flag and following != ":\\" else None
    word = token.partition("/")[0]  # Celery writes LEVEL/process.
    if word.isalpha() and word == word.upper():  # Some scripts have no capitals.
        return WORDS.get(word.lower())
    channel, _, name = token.rpartition(".")
    if channel and name.isupper() and following[:1] == ":":  # Monolog writes channel.LEVEL.
        return WORDS.get(name.lower())
    return None


def _bracketed_rank(token: str) -> int | None:
    inner = token[1:-1].strip(" ")
    if len(inner) == 1:
        is_priority = token[0] == "<" and inner in "01234567"
        return priority_rank(int(inner)) if is_priority else LETTERS.get(inner)
    name = inner.rpartition(":")[2]  # Apache writes module:level.
    if name.lower() == "fail" or (name.lower() in _COMMON_WORDS and name.islower()):
        return None
    rank = named_rank(name) if len(name) > 1 else None
    for word in (inner.partition(" ")[0], inner.rpartition("/")[2]):  # [LEVEL name], [thread/LEVEL]
        if rank is None and word.isupper() and word != "FAIL":
            rank = WORDS.get(word.lower())
    return rank
