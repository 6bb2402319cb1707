"""The page's server. It answers this machine's own browser, and no other site's page."""

import asyncio
import contextlib
import errno
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from socket import AF_INET, socket
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.connection import ServerConnection
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from bokeh.server.views.static_handler import StaticHandler
from bokeh.server.views.ws import WSHandler
from bokeh.settings import settings
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPHeaders, HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler, OutputTransform

from adljax.errors import DesignError
from adljax.numerics.threads import one_blas_thread
from optim.explore.explorer import Explorer
from optim.explore.page.document import ExplorerPage

LOOPBACK = "127.0.0.1"

_OWN_NAMES = (LOOPBACK, "localhost")
_FORBIDDEN = 403
# Nothing is loaded from elsewhere, and no other page may frame this one.
_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"
# Python lets a computing thread keep the server waiting for this long (s), at each of its writes.
_SWITCH_INTERVAL = 2e-4


def _is_own(request: HTTPServerRequest) -> bool:
    """Whether a request comes from the page itself, or from a user who opens it.

    Another site can point its own name at this machine, so the Host counts too. Its port does not,
    so that the page can be reached through a tunnel.
    """
    own_origin = f"http://{request.host}"
    is_from_elsewhere = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
    is_visit = request.headers.get("Sec-Fetch-Dest") == "document"
    return (
        request.host_name in _OWN_NAMES
        and request.headers.get("Origin", own_origin) == own_origin
        and (is_visit or not is_from_elsewhere)
    )


class _WithPolicy(OutputTransform):
    def transform_first_chunk(
        self, status_code: int, headers: HTTPHeaders, chunk: bytes, finishing: bool
    ) -> tuple[int, HTTPHeaders, bytes]:
        headers["Content-Security-Policy"] = _POLICY
        return status_code, headers, chunk


class _Site(BokehTornado):
    def find_handler(self, request: HTTPServerRequest, **options: Any) -> Any:  # noqa: ANN401
        if _is_own(request):
            return super().find_handler(request, **options)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": _FORBIDDEN})

    def resources(self, absolute_url: str | bool | None = None) -> Resources:
        """Bokeh's scripts come from this server, whatever the user's settings for Bokeh say."""
        return Resources(
            mode="server",
            root_url="/",
            path_versioner=StaticHandler.append_version,
            components=["bokeh", "bokeh-widgets"],
        )

    def new_connection(self, protocol: Any, socket: WSHandler, *more: Any) -> ServerConnection:  # noqa: ANN401
        """A message has several parts, and TCP would hold the last ones back for 40 ms."""
        socket.set_nodelay(True)
        return super().new_connection(protocol, socket, *more)


def _listen(port: int) -> list[socket]:
    try:
        return bind_sockets(port, LOOPBACK, AF_INET)
    except OSError as error:
        problem = "is in use" if error.errno == errno.EADDRINUSE else f"fails: {error.strerror}"
        raise DesignError(
            f"--port {port} {problem}. Give another, or leave --port out for any free one."
        ) from None


def _server(explorer: Explorer, title: str, sockets: list[socket]) -> BaseServer:
    def open_page(document: Document) -> None:
        ExplorerPage(explorer, title, document)

    site = _Site(
        open_page,
        extra_websocket_origins=[f"{name}:*" for name in _OWN_NAMES],
        transforms=[_WithPolicy],
    )
    http = HTTPServer(site)
    http.add_sockets(sockets)
    return BaseServer(IOLoop.current(), site, http)


@contextlib.contextmanager
def serving(explorer: Explorer, title: str, port: int = 0) -> Iterator[str]:
    """Serve the page on a thread of its own, and give its address. Port 0 is any free one."""
    sockets = _listen(port)
    settings.allowed_ws_origin.set_value([])  # the user's would replace the page's own origin
    started: Future[None] = Future()
    ended = threading.Event()

    async def serve() -> None:
        try:
            server = _server(explorer, title, sockets)
            server.start()
        except Exception as error:
            started.set_exception(error)
            return
        started.set_result(None)
        await asyncio.to_thread(ended.wait)
        server.stop()

    thread = threading.Thread(target=lambda: asyncio.run(serve()), name="adljax page")
    usual_interval = sys.getswitchinterval()
    try:
        sys.setswitchinterval(_SWITCH_INTERVAL)
        thread.start()
        started.result()
        explorer.start()
        with one_blas_thread():  # else idle BLAS threads spin after each small product
            yield f"http://{LOOPBACK}:{sockets[0].getsockname()[1]}/"
    finally:
        explorer.close()
        ended.set()
        thread.join()
        sys.setswitchinterval(usual_interval)
