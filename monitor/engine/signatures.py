"""Groups failures by their message, with the parts that vary masked.

A signature depends on its own line alone. Template miners change their groups as lines arrive,
so with them a count of faults would depend on the order of lines and could change in hindsight.
"""

import re

__all__ = ["signature"]

_LONGEST = 300
_HEX = "[0-9a-fA-F]"
_MASKS = {
    "url": r"\b[a-z][a-z0-9+]{1,15}://[^\s\"'<>]+",
    "email": r"(?<![\w.+-])[\w.+-]+@[\w-]+\.[\w.-]+",
    "path": r"(?<![\w/>])(?:~|\.{1,2}|[A-Za-z]:)?[/\\][\w.@%+~$-][\w.@%+~$/\\=?&-]*"
    r"|(?<![\w.-])[\w.-]+(?:/[\w.-]+){2,}|(?<![\w.-])[\w.-]+/[\w-]+\.\w+",
    "id": rf"\b{_HEX}{{8}}(?:-{_HEX}{{4}}){{3}}-{_HEX}{{12}}\b|\b0x{_HEX}+\b"
    rf"|\b(?:{_HEX}{{2}}:){{5}}{_HEX}{{2}}\b|\b[0-9a-f]{{8,}}\b",
    # Any word with a digit in it: a count, an address, a time, or an id such as job_17 or a3f9.
    "n": r"(?:(?<!\w)-)?\b[^\W\d]*\d\w*",
}
_VARIABLE = re.compile("|".join(_MASKS.values()))
_RUN = re.compile(r"<\*>(?:[-.,:/_]?<\*>)+")


def signature(message: str) -> str:
    """The message with each number, id, address and path replaced by `<*>`.

    >>> signature("timeout after 31 ms on /api/cart/9")
    'timeout after <*> ms on <*>'
    """
    masked = _RUN.sub("<*>", _VARIABLE.sub("<*>", message[: 3 * _LONGEST]))
    return " ".join(masked.split())[:_LONGEST]
