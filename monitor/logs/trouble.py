"""Words that make a line look like a failure, where no level says whether it is one."""

import re

from monitor.domain.patterns import compile_pattern
from monitor.logs.ranks import ERROR, TRANSLATED

__all__ = ["FAILURE_CUE", "STRONG_CUE", "looks_failed", "names_error_level", "tells_of_handling"]

_FOREIGN = [word for word, rank in TRANSLATED.items() if rank >= ERROR and len(word) != 3]
_WHOLE = (
    "errors?|err!|exceptions?|fail(?:s|ed|ure|ures|ing)?|fatal|critical|severe|panic(?:ked)?"
    "|crash(?:ed|es)?|abort(?:ed|ing)?|cannot|can't|could ?n[o']t|unable to|refused|denied"
    "|timed out|segfault|segmentation|core dumped|corrupt(?:ed|ion)?|deadlock|died|killed"
    "|out of memory|no space left|no such file|broken pipe|unhandled|uncaught|traceback|backtrace"
    "|stack ?trace|stack overflow|assertion|sig(?:segv|abrt|bus|ill|fpe)|oom(?:killed)?|emerg"
    "|unreachable|unrecoverable|giving up|exit(?:ed with)? (?:status|code):? [1-9][0-9]*"
    f"|{'|'.join(word for word in _FOREIGN if word.isascii())}|échec|erro|fehlgeschlagen"
)
_ANYWHERE = (
    "(?-i:E(?:CONN[A-Z]+|ADDRINUSE|NOSPC|NOMEM))| at [^ ]+ line [0-9]+(?:[.]$|, <)"
    f"|{'|'.join(word for word in _FOREIGN if not word.isascii())}|异常|失败|エラー|失敗"
)
_WORDS = (
    rf"(?i)(?:(?<![\w/.=?&-])(?:{_WHOLE})|(?-i:[a-zA-Z](?:Error|Exception)))(?![\w/-]|\.\w)"
    rf"|=\"?(?:error|fail(?:ed|ure)?|fatal)\b|{_ANYWHERE}"
)
FAILURE_CUE = f"(?i:{_WHOLE}|{_ANYWHERE})"
"""Every text that looks failed has this."""
_HARMLESS = re.compile(
    r"\b(?:0|no|zero|without(?: any)?|on) (?:\w+ )?(?:errors?|fail\w*|exceptions?|crash\w*)"
    r"|\w*(?:errors?|fail\w*|exceptions?)\"?(?: (?:count|rate|code))?(?: is | ?[:=] ?)\"?"
    r"(?:0(?:\.0+)?(?![\w.])|null|nil|<nil>|none|false|\[\]|\{\}|\"(?=[\s,}]|$))"
    r"|(?:standard|level\W{1,3}|on)error|standard error|error[ _](?:log|page|handler|report)\w*"
    r"|(?<!\S)[-+]\w*Error|:\+\w*Error"
    r"|ActionController::RoutingError.*|Failed with result '(?:exit-code|signal)'"
    r"|(?:status|code):? 1(?:30|43)\b"
    r"|code=killed|^(?:Use of uninit|Argument \"|Wide character|Deep recursion|Subroutine ).*"
    r"|^(?:\S+:\d+: |\(node:\d+\) (?:\[\w+\] )?)(?:\w*Warning|warning): .*|^SLF4J\S*: .*"
    r"|^<--- .*|^\[\d+:0x.*",
    re.IGNORECASE,
)
STRONG_CUE = "ERROR|FATAL|SEVERE|CRITICAL|PANIC"
_STRONG = re.compile(rf"(?<![\w-])(?:{STRONG_CUE})(?![\w-])")
_HANDLING = re.compile(
    r"(?i)retr(?:y|ie)|ignor|fall(?:ing|s)? ?back|handled|caught|raised|recover|skipp"
)
_REACH = 2000


def looks_failed(text: str) -> bool:
    """Whether `text` has a word of failure, other than as in "0 errors" or in a path."""
    text = text[:_REACH]
    # The first search runs on RE2, many times faster, and settles most lines.
    if not compile_pattern(FAILURE_CUE, "").search(text):
        return False
    return re.search(_WORDS, _HARMLESS.sub(" ", text)) is not None


def names_error_level(text: str) -> bool:
    """Whether `text` has the name of an error level, in capitals."""
    return _STRONG.search(text) is not None


def tells_of_handling(message: str) -> bool:
    """Whether a message reads like the heading of an exception that the program caught."""
    return looks_failed(message) or _HANDLING.search(message, 0, _REACH) is not None
