"""The studio's addresses, served on 127.0.0.1 alone."""

import json
import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp

from lutgen.devices.address import check_port
from lutgen.errors import InputError, LutgenError
from lutgen.plugins import tuner
from lutgen.studio.files import TOO_LARGE, UPLOAD_LIMIT
from lutgen.studio.guard import Guard
from lutgen.studio.session import Session
from lutgen.studio.wording import in_print

USUAL_PORT = 8709  # the same from run to run, so that the browser can offer the last run's work
_LARGEST_QUESTION = 2**23
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_SHARED = ("viewer.js", "curve.js", "sliders.js", "controls.css")
_PAGE = {path.name: path for path in (Path(__file__).parent / "page").iterdir()} | {
    name: Path(tuner.__file__).with_name(name) for name in _SHARED
}


class _Routes:
    def __init__(self, session: Session) -> None:
        self.session, exports = session, session.exports
        answers = session.start, session.view, session.picture, session.open, session.config, session.ocio
        self.answers: dict[str, Callable[..., Any]] = {
            answer.__name__: answer
            for answer in (*answers, exports.export, exports.check, exports.send, exports.progress, exports.cancel)
        }

    def page(self, request: Request) -> Response:
        if (path := _PAGE.get(request.path_params.get("name", "index.html"))) is None:
            raise HTTPException(404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    def script(self, request: Request) -> Response:
        if (text := self.session.scripts.get(request.path_params["key"])) is None:
            raise HTTPException(404)
        return Response(text, media_type=_TYPES[".js"])

    def download(self, request: Request) -> Response:
        try:
            name, data = self.session.exports.download(**request.path_params)
        except InputError as error:
            raise HTTPException(404, str(error)) from None
        saving = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(data, headers=saving, media_type="application/octet-stream")

    async def ask(self, request: Request) -> Response:
        if (answer := self.answers.get(request.path_params["question"])) is None:
            raise HTTPException(404)
        _check_length(request, _LARGEST_QUESTION, "the request is too large")
        return await run_in_threadpool(self._answer, answer, await request.body())

    def _answer(self, answer: Callable[..., Any], body: bytes) -> Response:
        """A refusal of the user's input is an answer like any other, for the page to show."""
        files = self.session.files
        try:
            with self.session.lock, files.confining():
                result = answer(**json.loads(body))
        except (LutgenError, OSError) as error:
            result = {"error": in_print(files.by_name(str(error)))}
        return (
            Response(result, media_type="application/octet-stream")
            if isinstance(result, bytes)
            else JSONResponse(result)
        )

    async def upload(self, request: Request) -> Response:
        name, staged = request.query_params.get("name", ""), self.session.folder / f"upload-{os.urandom(8).hex()}"
        _check_length(request, UPLOAD_LIMIT, f"{name} {TOO_LARGE}")
        try:
            with staged.open("wb") as file:
                async for chunk in request.stream():
                    file.write(chunk)
            return await run_in_threadpool(self._answer, lambda: {"name": self.session.files.keep(staged, name)}, b"{}")
        except (OSError, ClientDisconnect) as error:
            return JSONResponse({"error": f"{name}: could not be taken in: {error}"})
        finally:
            staged.unlink(missing_ok=True)


def _check_length(request: Request, limit: int, refusal: str) -> None:
    """The server reads no more than the stated length, so that is all that needs checking."""
    if "content-length" not in request.headers or "transfer-encoding" in request.headers:
        raise HTTPException(411)
    if int(request.headers["content-length"]) > limit:
        raise HTTPException(413, refusal)


def application(session: Session, port: int) -> ASGIApp:
    routes = _Routes(session)
    table = [
        Route("/", routes.page),
        Route("/upload", routes.upload, methods=["POST"]),
        Route("/ask/{question}", routes.ask, methods=["POST"]),
        Route("/rules/{key}.js", routes.script),
        Route("/download/{number:int}/{part}", routes.download),
        Route("/{name}", routes.page),
    ]
    return Guard(Starlette(routes=[Mount(f"/{session.token}", routes=table)]), session.token, port)


@contextmanager
def listening(port: int | None) -> Iterator[socket.socket]:
    """With no port, the usual one or else any."""
    try:
        listener = socket.create_server(("127.0.0.1", check_port(USUAL_PORT if port is None else port, "the port", 0)))
    except OSError as error:
        if port is not None:
            raise InputError(f"port {port}: {os.strerror(error.errno or 0)}; 0 picks a free one") from None
        listener = socket.create_server(("127.0.0.1", 0))
    with listener:
        yield listener


def web_server(session: Session, listener: socket.socket) -> uvicorn.Server:
    app = application(session, listener.getsockname()[1])
    quiet: dict[str, Any] = {"log_config": None, "access_log": False, "server_header": False, "proxy_headers": False}
    return uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", timeout_graceful_shutdown=2, **quiet))


def serve(session: Session, listener: socket.socket) -> None:
    """Until Ctrl-C."""
    with suppress(KeyboardInterrupt):
        web_server(session, listener).run([listener])
