"""Lines in which a server tells of a request and its response, as one table."""

import re
from typing import NamedTuple

__all__ = [
    "FAILED_HINTS",
    "FAILED_SIGNS",
    "REQUEST",
    "REQUEST_LINES",
    "REQUEST_SIGNS",
    "Response",
    "request_in",
    "response_in",
]

_METHOD = "(?:GET|POST|PUT|DELETE|PATCH|HEAD|OPTIONS)"
_STATUS = r"(?P<status>[1-5]\d\d)"
_REQUEST = rf"(?P<request>{_METHOD} \S+)"


class Response(NamedTuple):
    status: int
    request: str


class RequestLine(NamedTuple):
    name: str
    pattern: str
    """Fits from the start of the message."""
    sign: str
    """Bytes that each such line holds, with ‹› for the status. It has no look-arounds.

    Between « and » stands a part that is quick to search for, and that few other lines hold.
    """
    sample: str


REQUEST_LINES = [
    RequestLine(
        "Common Log Format, Django, uvicorn, Envoy",
        # Only fields come before the request: no prose, and no URL, as a client would log.
        r'(?:(?![a-z]+ [a-z]+ )[^"]*?[\]-] |'
        r'(?:(?:(?![a-z]+ |https?:)[^\s"]+|basehttp|werkzeug|access) +){0,4})'
        rf'"(?:(?P<request>[A-Z]+ \S+) [^"]*?HTTP/[\d.]+"'
        rf'|(?:[^"\\]|\\.)*"(?= 4\d\d \d)) {_STATUS}\b',
        r'(?:HTTP/[0-9.]+|"-)\\?«" ‹›»',
        '10.0.0.1:5512 - "GET /cart HTTP/1.1" ‹› 12',
    ),
    RequestLine(
        "HAProxy",
        rf'[^"]*? \S+/\S+ (?:-?\d+/){{4}}\+?\d+ {_STATUS} (?:[^"]*"{_REQUEST})?',
        r"«/\+?\d+ ‹› \+?\d+ »[^ \n]+ [^ \n]+ [A-Za-z-]{4} ",
        'web app/s1 0/0/1/2/3 ‹› 217 - - ---- 1/1/0/0/0 0/0 "GET /cart HTTP/1.1"',
    ),
    RequestLine(
        "Rails, Phoenix",
        rf"(?:Completed|Sent) {_STATUS} (?:[A-Z][A-Za-z ]*)? ?in \d",
        r"«(?:Completed|Sent) ‹› »(?:[A-Z]| ?in )",
        "Completed ‹› Whatever in 4ms",
    ),
    RequestLine(
        "morgan and the like",
        rf"(?:\S+: )?(?P<request>{_METHOD} /\S*) {_STATUS}(?! ?(?:[mµu]?s|bytes|B)\b)(?: |$)",
        rf'{_METHOD} «/[^ \n]* ‹›»(?:[ "\\\r#\]]|$)',
        "GET /cart ‹› 3.1 ms - 12",
    ),
    RequestLine(
        "Gin",
        rf"{_STATUS} \| +[\d.]+\S*s \| +\S* \| (?P<request>[A-Z]+ +\S+)",
        r"«\| ‹› \|» +[0-9.]+[^ \n]*s \|",
        '| ‹› |   1.2ms |  10.0.0.1 | GET  "/cart"',
    ),
    RequestLine(
        "Serilog",
        rf'HTTP (?P<request>"?[A-Z]+"? \S+) responded {_STATUS} in ',
        r"« responded ‹›» in ",
        "HTTP GET /cart responded ‹› in 3.1 ms",
    ),
    RequestLine(
        "ASP.NET Core",
        rf"Request finished HTTP/[\d.]+ {_REQUEST}(?: \S+){{0,2}}? - {_STATUS} ",
        r"Request finished HTTP[^\n]*« - ‹› »",
        "Request finished HTTP/1.1 GET http://a/cart - ‹› 0 - 3.1ms",
    ),
    RequestLine(
        "IIS",
        rf"(?:\S+ ){{1,3}}(?P<request>{_METHOD} /\S*) (?:\S+ ){{4,9}}{_STATUS} \d+ \d+ \d+$",
        r"« ‹› \d+ \d+ »\d+\r?$",
        "10.0.0.2 GET /cart - 80 - 10.0.0.1 curl - ‹› 0 0 15",
    ),
    RequestLine(
        "AWS load balancers",
        rf'(?:\S+ ){{3}}(?:-?[\d.]+ ){{3}}{_STATUS} \S+ \d+ \d+ "{_REQUEST}',
        r'« ‹› [0-9-]+ \d+ »\d+ \\?"',
        'app/a/1 10.0.0.1:5 10.0.0.2:80 0.0 0.1 0.0 ‹› - 34 366 "GET http://a/cart HTTP/1.1"',
    ),
    RequestLine(
        "PHP-FPM",
        rf'"(?P<request>{_METHOD} /[^ "]*)" {_STATUS}$',
        rf'"{_METHOD} /[^ "\n]*\\?«" ‹›»',
        '"GET /index.php" ‹›',
    ),
    RequestLine(
        "PHP's server",
        rf"\S+ \[{_STATUS}\]: {_REQUEST}",
        rf"« \[‹›\]: »{_METHOD} ",
        "10.0.0.1:5512 [‹›]: GET /cart",
    ),
    RequestLine(
        "uWSGI",
        rf"{_REQUEST} => generated \d+ bytes in \d+ \w+ \(HTTP/[\d.]+ {_STATUS}\)",
        r"\(HTTP«/[0-9.]+ ‹›»\)",
        "GET /cart => generated 9 bytes in 3 msecs (HTTP/1.1 ‹›) 2 headers",
    ),
    RequestLine(
        "Lograge, Heroku",
        rf'(?:\S+=\S* )*?method=[A-Z]+ path="?(?P<request>/[^\s"]*).*? status={_STATUS}\b',
        r" path=[^\n]*« status=‹›»",
        "method=GET path=/cart format=html status=‹› duration=3.1",
    ),
]
_IN_JSON = r'(?i:status|status_?code|response_code)\\?" ?: ?\\?"?‹›[^0-9\n]'
_MARKED = (*(line.sign for line in REQUEST_LINES), f"«{_IN_JSON}»")
_SIGNS = tuple(re.sub("[«»]", "", sign) for sign in _MARKED)
FAILED_HINTS = tuple(re.split("[«»]", sign)[1].replace("‹›", r"5\d\d") for sign in _MARKED)
FAILED_SIGNS = tuple(sign.replace("‹›", r"5\d\d") for sign in _SIGNS)
REQUEST_SIGNS = tuple(sign.replace("‹›", r"[1-5]\d\d") for sign in _SIGNS)
REQUEST = re.compile("|".join(REQUEST_SIGNS).encode())
"""Fits the lines that count as work."""

_PATTERNS = [re.compile(line.pattern) for line in REQUEST_LINES]
_ANY_STATUS = re.compile(r"[ =\[][1-5]\d\d(?![^ )\]])")
_FAILED_STATUS = re.compile(r"5\d\d(?![^ )\]])")
_REACH = 10_000


def request_in(line: str) -> str:
    """The request with which Rails opens a record, whose last line gives only the status."""
    found = re.search(r'Started ([A-Z]+) "(/[^"]*)', line)
    return f"{found[1]} {found[2]}" if found else ""


def response_in(message: str, *, failed: bool) -> Response | None:
    """The response that a message tells of. With `failed`, only one with a 5xx status."""
    if not (_FAILED_STATUS.search(message) if failed else _ANY_STATUS.search(" " + message)):
        return None
    for pattern in _PATTERNS:
        if found := pattern.match(message, 0, _REACH):
            response = Response(int(found["status"]), found.groupdict().get("request") or "")
            return None if failed and response.status < 500 else response
    return None
