"""Names the fault behind a failure: its message with the parts that vary masked, and its exception.

A signature depends on its own record alone. Template miners change their groups as lines arrive,
so with them a count of faults would depend on the order of lines and could change in hindsight.
"""

import re
import zlib
from functools import lru_cache

from monitor.counting.masks import MASK, mask, mask_message, mask_route
from monitor.counting.traces import Raised, exceptions_in

__all__ = ["signature"]

_LONGEST = 300
_LONGEST_PART = 120
_LONGEST_LINE = 2000
_NAMED = re.compile(r'(?P<kind>test|check|request) "(?P<name>[^"]*)"(?:: (?P<status>\d{3}\b)?|$)')
_MAY_CRASH = re.compile(
    r"Sanitizer|panicked at|in thread |runtime error: |terminate called|\.php:|:in "
)
_VAGUE = re.compile(
    r"(?:.*[.\\:])?(?:Runtime|Standard|Assertion(?:Failed)?|IllegalState|InvalidOperation|Type"
    r"|SQL|PSQL|Sql|PDO|Query|Operational|OS|IO|HTTP)?(?:Error|Exception)"
    r"|panic|fatal error|runtime error|exit|throw"
)
"""Types that stand for many faults, so that the exception's words are needed too."""
_QUOTED = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)""")


def signature(message: str, trace: str = "") -> str:
    """The same for the repeats of one fault, in this build and the next.

    `trace` is the record's further lines. A message that opens with `test "NAME"`, `check "NAME"`
    or `request "NAME"` keeps that name.

    >>> signature("timeout after 31 ms on /api/cart/9")
    'timeout after <*> ms on <*>'
    >>> signature("job 7 failed", "java.io.EOFException: 12\\n\\tat shop.Cart.add(Cart.java:31)")
    'job <*> failed | java.io.EOFException in shop.Cart.add'
    """
    if named := _NAMED.match(message):
        name = mask_route(named["name"]) if named["kind"] == "request" else named["name"]
        head = f'{named["kind"]} "{name}" {named["status"] or ""}'.rstrip()
        rest = signature(message[named.end() :].lstrip(), trace)
        return f"{head}: {rest}" if rest else head
    if trace or "\n" in message or _MAY_CRASH.search(message):
        return _with_exception(message, trace)
    return mask_message(message[: 3 * _LONGEST])[:_LONGEST]


@lru_cache(maxsize=128)
def _with_exception(message: str, trace: str) -> str:
    lines = f"{message}\n{trace}".splitlines()
    raised = exceptions_in("\n".join(line[:_LONGEST_LINE].rstrip() for line in lines))
    placeless = len(raised) == 1 and not raised[0].place and not _MAY_CRASH.search(message)
    if not raised or (placeless and raised[0].start < len(lines[0])):
        return mask_message(message[: 3 * _LONGEST])[:_LONGEST]
    head = mask_message(lines[0][: min(raised[0].start, 3 * _LONGEST)])[:_LONGEST].rstrip(" :")
    if raised[0].kind and head.partition(":")[0] == raised[0].kind:
        head = ""  # It only repeats the trace's last line.
    return " | ".join(filter(None, (head, ", caused by ".join(map(_describe, raised)))))


def _describe(raised: Raised) -> str:
    text = raised.kind
    if raised.words and (not raised.own or _VAGUE.fullmatch(raised.kind)):
        words = raised.words[: 3 * _LONGEST]
        # What is quoted is data, except that JavaScript's TypeError quotes the program's names.
        if raised.own and raised.kind != "TypeError":
            words = _QUOTED.sub(MASK, words)
        text += f": {_shorten(mask_message(words))}"
    if raised.place:
        text += f" in {raised.place}"
    if raised.code:
        text += f": {_shorten(mask(raised.code))}"
    return text.strip()


def _shorten(text: str) -> str:
    """A long text is cut, and a checksum keeps apart two that differ only past the cut."""
    if len(text) <= _LONGEST_PART:
        return text
    return f"{text[:_LONGEST_PART]}... {zlib.crc32(text.encode(errors='replace')):08x}"
