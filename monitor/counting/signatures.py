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
    # A word with digits scattered through it is an id. In any other, such as Utf8Error, the
    # letters may be all that tells two faults apart, so only its number is masked.
    "token": r"\b[^\W\d_]*\d+[^\W\d_]+\d[^\W_]*|\b(?=[a-f]*\d)[0-9a-f]+\b",
    "number": r"(?:(?<![^\W_])-)?\d+",
}
_VARIABLE = re.compile("|".join(_MASKS.values()))
_RUN = re.compile(r"<\*>(?:[-.,:/_]?<\*>)+")


def signature(message: str, trace: str = "") -> str:
    """The message with each number, id, address and path replaced by `<*>`.

    >>> signature("timeout after 31 ms on /api/cart/9")
    'timeout after <*> ms on <*>'
    """
    masked = _RUN.sub("<*>", _VARIABLE.sub("<*>", message[: 3 * _LONGEST]))
    return " ".join(masked.split())[:_LONGEST]
