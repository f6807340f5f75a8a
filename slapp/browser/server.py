"""The web server. It listens only on this machine, and requires a secret token.

The page and its scripts hold no data and need no token. The socket, the reports and the
downloads do.
"""

import asyncio
import json
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

import uvicorn
import websockets.http11
from starlette.applications import Starlette
from starlette.requests import HTTPConnection, Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Route, WebSocketRoute
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocket, WebSocketDisconnect

from ..inputs.problems import InputError
from .event_loop import DRAWN, JOINED, LEFT, EventLoop, Message, Tab
from .gallery import PICTURES
from .testing.stored_answers import REPORT, downloads

HOST = "127.0.0.1"
LARGEST_MESSAGE = 64 * 1024
LARGEST_HEADER = 512 * 1024
"""A browser sends the cookies of every program that has ever served a page on this machine."""
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".png": "image/png",
}
_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; img-src 'self' data: blob:; "
    "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def _files() -> dict[str, Path]:
    """The files that are served without the token. Plotly's script comes from its package."""
    page, plotly = Path(__file__).with_name("page"), find_spec("plotly")
    assert plotly and plotly.origin
    script = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    paths = [*page.iterdir(), *PICTURES.iterdir(), script]
    found = {f"/{path.name}": path for path in paths if path.suffix in _TYPES}
    return found | {"/": page / "index.html", "/favicon.ico": page / "icon.svg"}


def _file_of_answer(loop: EventLoop, folder: str, name: str) -> Path | None:
    """Both names must be among those that the page was offered."""
    bench = loop.controller.bench
    if bench is None or folder not in bench.memory.answers:
        return None
    return (downloads(Path(folder)) | {REPORT: Path(folder, REPORT)}).get(name)


def application(loop: EventLoop, port: int, token: str) -> ASGIApp:
    files = _files()
    hosts = {
        name + end for name in (HOST, "localhost") for end in (f":{port}", *[""] * (port == 80))
    }

    def allowed(connection: HTTPConnection) -> bool:
        host, origin = (connection.headers.get(name) for name in ("host", "origin"))
        is_socket = connection.scope["type"] == "websocket"
        if host not in hosts or ((origin or is_socket) and origin != f"http://{host}"):
            return False
        given = connection.query_params.get("token", "").encode(errors="replace")
        is_page = not is_socket and connection.scope["path"] in files
        return is_page or secrets.compare_digest(given, token.encode())

    async def file(request: Request) -> Response:
        path = files.get(request.scope["path"])
        if request.scope["path"] == "/answer":
            path = _file_of_answer(loop, *(request.query_params.get(n, "") for n in ("of", "file")))
        if not (path and path.is_file()):
            return PlainTextResponse("There is no such page.", 404)
        if request.scope["path"] == "/answer" and path.name != REPORT:
            return FileResponse(path, headers=_HEADERS, filename=path.name)
        # A FileResponse would read each piece in another thread, which takes far longer.
        return Response(path.read_bytes(), headers=_HEADERS, media_type=_TYPES[path.suffix])

    async def connect_tab(link: WebSocket) -> None:
        await link.accept()
        await _exchange_messages(link, loop)

    inner = Starlette(routes=[WebSocketRoute("/socket", connect_tab), Route("/{any:path}", file)])

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if allowed(HTTPConnection(scope)):
            await inner(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before the handshake, this is a 403
        else:
            refusal = PlainTextResponse("Use the address that slapp open has printed.", 403)
            await refusal(scope, receive, send)

    return guarded


async def _exchange_messages(link: WebSocket, loop: EventLoop) -> None:
    here, outbox = asyncio.get_running_loop(), asyncio.Queue[str]()

    def send(message: Message) -> None:
        with suppress(RuntimeError):  # the server has ended
            here.call_soon_threadsafe(outbox.put_nowait, json.dumps(message, separators=",:"))  # type: ignore[arg-type]

    async def deliver() -> None:
        with suppress(WebSocketDisconnect, RuntimeError):
            while True:
                await link.send_text(await outbox.get())

    tab, delivering = Tab(loop.controller, send), asyncio.create_task(deliver())
    send({"frame": {"status": loop.status}, "aside": True})  # the loop may be busy for long
    loop.inbox.put((tab, JOINED))
    try:
        while (received := await link.receive())["type"] == "websocket.receive":
            text, message = received.get("text") or "", None
            with suppress(ValueError, RecursionError):
                message = DRAWN if text == DRAWN else json.loads(text)
            if text == DRAWN or isinstance(message, dict):
                loop.inbox.put((tab, message or {}))
            else:
                send({"reply": {"error": "A command is a JSON object."}, "id": None})
    finally:
        delivering.cancel()
        loop.inbox.put((tab, LEFT))


@contextmanager
def serving(loop: EventLoop, port: int = 0) -> Iterator[str]:
    """Serve the page from a background thread, and yield its address."""
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise InputError(f"port {port} cannot be used ({cause}). Leave --port out.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
    websockets.http11.MAX_LINE_LENGTH = LARGEST_HEADER
    settings = uvicorn.Config(
        application(loop, port, token),
        h11_max_incomplete_event_size=LARGEST_HEADER,
        ws="websockets-sansio",
        ws_max_size=LARGEST_MESSAGE,
        ws_per_message_deflate=False,
        ws_ping_interval=None,
        lifespan="off",
        interface="asgi3",
        log_config=None,
        log_level="error",
        access_log=False,
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )
    server = uvicorn.Server(settings)
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    with listener:
        thread.start()
        try:
            yield f"http://{HOST}:{port}/#{token}"
        finally:
            server.should_exit = True
            thread.join(3)
