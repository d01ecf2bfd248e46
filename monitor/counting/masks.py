"""Masks the parts of a message that vary between repeats of one fault, and keeps its codes."""

import re
from functools import lru_cache

__all__ = ["MASK", "mask", "mask_message", "mask_route"]

MASK = "<*>"

_HEX = "[0-9a-fA-F]"
# No mask reaches across a space or depends on a digit's value, so words can be remembered.
_MASKS = {
    "url": r"\b[a-z][a-z0-9+]{1,15}://[^\s\"'<>]+",
    "email": r"(?<![\w.+-])[\w.+-]+@[\w-]+\.[\w.-]+",
    "path": r"(?<![\w/>])(?:~|\.{1,2}|[A-Za-z]:)?[/\\][\w.@%+~$-][\w.@%+~$/\\=?&-]*"
    r"|(?<![\w.-])[\w.-]+(?:/[\w.-]+){2,}|(?<![\w.-])[\w.-]+/[\w-]+\.\w+",
    "id": rf"\b{_HEX}{{8}}(?:-{_HEX}{{4}}){{3}}-{_HEX}{{12}}\b|\b0x{_HEX}+\b"
    rf"|\b(?:{_HEX}{{2}}:){{5}}{_HEX}{{2}}\b|\b[0-9a-f]{{8,}}\b",
    # A word with digits scattered through it is an id. In any other, such as sha256sum, the
    # letters may be all that tells two faults apart, so only its number is masked.
    "token": r"\b[^\W\d_]*\d+[^\W\d_]+\d[^\W_]*|\b(?=[a-f]*\d)[0-9a-f]+\b",
    "number": r"(?:(?<![^\W_])-)?\d+",
}
_VARIABLE = re.compile("|".join(_MASKS.values()))
_RUN = re.compile(r"<\*>(?:[-.,:/_]?<\*>)+")
_ZEROS = bytes.maketrans(b"123456789", b"000000000")

_METHOD = r"\b(?:GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS)"
_ROUTE = r"(?:https?://[^\s/\"]+)?(?P<route>/[^\s\"?#]*)[^\s\"]*"
_STATUS = r"(?P<status>5\d\d)(?![\w.]| ?(?:ms|bytes)\b)"
_REQUEST = rf"(?P<method>{_METHOD}) +\"?{_ROUTE}"
_ACCESS_LINES = tuple(
    re.compile(pattern)
    for pattern in (
        rf"{_REQUEST} HTTP/[\d.]+\"? (?:status: )?{_STATUS}",
        rf"/\+?-?\d+ {_STATUS} [^\"]*\"{_REQUEST}",  # HAProxy
        rf"\| {_STATUS} \|.*\| {_REQUEST}",  # Gin
        rf"(?:^|\] |\[){_STATUS}(?:\]:)? {_REQUEST}",  # Tornado, and PHP's own server
        rf"{_REQUEST} => .* \(HTTP/[\d.]+ {_STATUS}",  # uWSGI
    )
)
_REQUESTED = re.compile(
    rf"(?:(?P<method>{_METHOD})|^(?P<reason>Internal Server Error|Bad Gateway|Service Unavailable"
    rf"|Gateway Timeout|Not Implemented):) +\"?{_ROUTE}"
    rf"(?:\"?[ :=>-]+(?:responded |returned )?{_STATUS})?"
)
_CODES = {
    "exception": r"\b[A-Z][A-Za-z]*\d+[A-Za-z]*(?:Error|Exception)\b",
    "signal": r"\b[Ss]ig(?:nal)?[ :=]+\d\d?\b(?![.:]\d)|\bSIGUSR\d\b",
    "exit": r"\b[Ee]xit(?:ed)?(?: with)?(?: exit)?[ _]?(?:[Cc]ode|[Ss]tatus)[ :=]+-?\d{1,3}\b",
    "status": r"\b(?:HTTP(?:/[\d.]+)?(?: [Ee]rror)?|[Ss]tatus(?:[ _]?[Cc]ode)?|Completed)"
    r"[ :=]+\d{3}\b(?![.:]\d)|\b\d{3} (?:Internal Server|Server Error|Bad Gateway|Service Unav)",
    "vendor": r"\b(?:ORA|TNS)-\d{5}\b|\bSQLSTATE[\[ :=]+\w{5}\b",
}
_CODE = re.compile(f"({'|'.join(_CODES.values())})")
_SHELL = re.compile(
    r"\d (?:Segmentation fault|Aborted|Killed|Bus error|Illegal instruction|Floating point \w+)"
    r" +(?:\(core dumped\) +)?(?:\S*/)?(?P<program>[^\s/]+)"
)
_MAY_NAME = re.compile(rf"{_METHOD} |: /|{_CODE.pattern}|{_SHELL.pattern}")
_STEP_WITH_NUMBER = re.compile(r"(?<=/)(?!v\d\d?(?:/|$))[^/]*\d[^/]*")
_NAME_WITH_NUMBER = re.compile(r"[a-zA-Z]+\d[a-zA-Z]*")


def mask(text: str) -> str:
    """The text with each number, id, address and path replaced by `<*>`."""
    return " ".join(map(_mask_word, text.split()))


def mask_message(message: str) -> str:
    """As `mask`, but what names a fault is kept: a route, a status, a signal or an error code."""
    shape = message.encode(errors="replace").translate(_ZEROS)
    masked = _mask_ordinary(shape)
    return _mask_around_names(message) if masked is None else masked


def mask_route(route: str) -> str:
    """A request's path, with only the steps that are ids masked."""
    return _STEP_WITH_NUMBER.sub(
        lambda step: step[0] if _NAME_WITH_NUMBER.fullmatch(step[0]) else MASK, route
    )


@lru_cache(maxsize=1024)
def _mask_ordinary(shape: bytes) -> str | None:
    text = shape.decode()
    return None if _MAY_NAME.search(text) else mask(text)


@lru_cache(maxsize=4096)
def _mask_word(word: str) -> str:
    return _RUN.sub(MASK, _VARIABLE.sub(MASK, word))


def _mask_around_names(message: str) -> str:
    if request := _REQUESTED.search(message):
        for pattern in _ACCESS_LINES:
            if access := pattern.search(message):
                return f"{access['method']} {mask_route(access['route'])} {access['status']}"
        if request["status"] or request["reason"] or _CODE.search(message):
            lead = request["method"] or f"{request['reason']}:"
            kept = f"{lead} {mask_route(request['route'])} {request['status'] or ''}"
            before, after = message[: request.start()], message[request.end() :]
            return " ".join(f"{_keep_codes(before)} {kept} {_keep_codes(after)}".split())
    if death := _SHELL.search(message):
        return f"{mask(message[: death.start('program')].rpartition(' ')[0])} {death['program']}"
    return " ".join(_keep_codes(message).split())


def _keep_codes(text: str) -> str:
    parts = _CODE.split(text)
    parts[::2] = (re.sub(r"\S+", lambda word: _mask_word(word[0]), part) for part in parts[::2])
    return "".join(parts)
