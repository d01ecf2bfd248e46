"""Who may read, and what a browser may do with the answer."""

import hmac
import re

from werkzeug import Request, Response

from monitor.web.address import Listener, is_loopback

__all__ = ["protect", "refusal", "text_response"]

_HOST = re.compile(r"(?:\[([^\]]+)\]|([^:]+))(?::\d*)?")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def refusal(request: Request, listener: Listener) -> Response | None:
    """The answer to a request that may not be served, or None if it may."""
    if listener.token:
        # Whoever holds the token may use any name for this host, as a reverse proxy does.
        if hmac.compare_digest(_offered(request), listener.token.encode()):
            return None
        response = text_response("Send the token as a Bearer token, or as the password.", 401)
        response.headers["WWW-Authenticate"] = 'Basic realm="relmon", charset="UTF-8"'
        return response
    if is_loopback(listener.host) and not _names_loopback(request.headers.get("Host")):
        # Otherwise any web site could point a name of its own at this machine, and read the logs.
        advice = "To reach relmon by another name, as through a proxy, set a token."
        return text_response(f"The Host header must be localhost or 127.0.0.1. {advice}", 403)
    return None


def protect(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response


def text_response(text: str, status: int = 200) -> Response:
    return Response(f"{text}\n", status, mimetype="text/plain")


def _offered(request: Request) -> bytes:
    scheme, _, rest = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return rest.strip().encode("latin-1")  # WSGI gives a header's bytes in this encoding.
    if scheme.lower() == "basic" and request.authorization:
        return (request.authorization.password or "").encode()
    return b""


def _names_loopback(header: str | None) -> bool:
    if header is None:  # A browser always sends one; some health checks do not.
        return True
    found = _HOST.fullmatch(header)
    return found is not None and is_loopback(found[1] or found[2])
