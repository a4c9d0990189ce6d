"""Who may use the page: only a browser on this machine that was given its address.

Listening on loopback keeps other machines out, but not other users of this one, nor a web site that is open in
the same browser. Neither knows the token, which is the first step of every path. Unlike a cookie, a path is not
sent to other programs that listen on this machine. A site that points its own name at 127.0.0.1 shows that name
as the Host, and one that sends a form here shows itself as the Origin.
"""

import secrets
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment
from wsgiref.util import shift_path_info

from werkzeug import Response

LOOPBACK = "127.0.0.1"

HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self'; form-action 'self'; "
        # The report's blocks align their cells by attributes.
        "style-src 'self'; style-src-attr 'unsafe-inline'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    """Refuses a request before its body is read, and hides the token from the application behind it."""

    def __init__(self, application: WSGIApplication, port: int) -> None:
        self._application, self._token = application, secrets.token_urlsafe(24)
        self._hosts = [name + f":{port}" * (port != 80) for name in (LOOPBACK, "localhost")]
        self.address = f"http://{LOOPBACK}:{port}/{self._token}/"

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if reason := self._refusal(environ):
            return Response(f"Refused: {reason}.\n", 403, HEADERS)(environ, start_response)
        return self._application(environ, start_response)

    def _refusal(self, environ: WSGIEnvironment) -> str | None:
        host, origin = environ.get("HTTP_HOST", "").lower(), environ.get("HTTP_ORIGIN")
        if host not in self._hosts:
            return f"this page answers only at the host {self._hosts[0]}"
        if origin is not None and origin != f"http://{host}":
            return "the request has its origin in another web site"
        given = shift_path_info(environ) or ""
        if not secrets.compare_digest(given.encode(), self._token.encode()):
            return (
                "the address lacks its token, which is new at each start. "
                "Open the whole address that `kofn-opt serve` printed"
            )
        return None
