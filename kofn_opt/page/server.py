"""Listening on loopback."""

import os
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from werkzeug.serving import BaseWSGIServer, WSGIRequestHandler, make_server

from kofn_opt.errors import InputError
from kofn_opt.page.desk import Desk
from kofn_opt.page.guard import LOOPBACK, Guard
from kofn_opt.page.routes import application
from kofn_opt.page.worker import Worker


class Page(NamedTuple):
    address: str
    server: BaseWSGIServer


class _Handler(WSGIRequestHandler):
    timeout = 60  # seconds for which a silent connection may hold a thread

    def log(self, type: str, message: str, *args: object) -> None:
        """A log of requests would repeat the token, and bury the address."""


@contextmanager
def listening(port: int = 0, case: str | None = None) -> Iterator[Page]:
    """The page, which answers once its server is told to serve. `case` is read meanwhile."""
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(
            f"--port: cannot listen on port {port} ({reason}); leave it out to get a free one"
        ) from None
    with listener, closing(Desk(Worker())) as desk:
        if case is not None:
            desk.open_path(case)
        guard = Guard(application(desk), listener.getsockname()[1])
        with make_server(
            LOOPBACK, port, guard, True, request_handler=_Handler, fd=listener.fileno()
        ) as server:
            yield Page(guard.address, server)
