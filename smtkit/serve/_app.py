"""The routes."""

import base64
import hashlib
import re
from importlib import resources

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from smtkit.core._errors import InputError
from smtkit.core._version import VERSION
from smtkit.model._translator import Translator
from smtkit.serve._json import Health, Problem, Query, Reply, answer
from smtkit.serve._workers import Busy, Workers
from smtkit.serve._xmlrpc import RemoteProcedure

_PROBLEMS = {
    413: "The request is too large.",
    422: "The request is wrong.",
    503: "The queue is full; try again.",
}


class _SizeLimit:
    """Refuses a body as soon as it is announced, or turns out, to be too long."""

    def __init__(self, app: ASGIApp, limit: int) -> None:
        self._app, self._limit = app, limit

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        announced, received = int(dict(scope.get("headers", ())).get(b"content-length", 0)), 0

        async def counted() -> Message:
            nonlocal received
            if announced <= self._limit:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= self._limit:
                    return message
            raise HTTPException(413, f"the request is larger than {self._limit:,} bytes. Send less at once.")

        await self._app(scope, counted, send)


def _policy(page: str) -> str:
    """Lets the page run its own script and style, and reach only this server."""
    allowed = "".join(
        f"; {kind}-src 'sha256-{base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}'"
        for kind, code in re.findall(r"<(script|style)>(.*?)</\1>", page, re.DOTALL)
    )
    return f"default-src 'none'; connect-src 'self'; img-src data:; frame-ancestors 'none'{allowed}"


async def _problem(_: Request, error: Exception) -> Response:
    if isinstance(error, Busy):
        return JSONResponse({"detail": "the queue is full. Try again."}, 503, {"Retry-After": "1"})
    detail = str(error)
    if isinstance(error, RequestValidationError):  # its own text would echo the whole request
        detail = "; ".join(f"{each['loc'][-1]!a:.100}: {each['msg']}" for each in error.errors()[:5])
    return JSONResponse({"detail": detail}, 422)


def make_app(translator: Translator, workers: Workers, max_request: int) -> FastAPI:
    # FastAPI's pages for browsing the description load scripts from elsewhere.
    app = FastAPI(title="smtkit", version=VERSION, docs_url=None, redoc_url=None)
    app.add_middleware(_SizeLimit, limit=max_request)
    for kind in (Busy, InputError, RequestValidationError, ClientDisconnect):
        app.add_exception_handler(kind, _problem)
    procedure = RemoteProcedure(translator)
    page = resources.files("smtkit.serve").joinpath("page.html").read_text(encoding="utf-8")

    async def call(request: Request) -> Response:
        return Response(await workers.run(procedure.answer, await request.body()), media_type="text/xml")

    app.router.add_route("/RPC2", call, ["POST"], include_in_schema=False)

    @app.post(
        "/translate",
        response_model=Reply,
        responses={status: {"model": Problem, "description": text} for status, text in _PROBLEMS.items()},
    )
    async def translate(query: Query) -> Response:
        """Translates text, a line for each line."""
        return Response(await workers.run(answer, translator, query), media_type="application/json")

    @app.get("/health")
    async def health() -> Health:
        """Answers at once, however long the queue is."""
        return Health(status="ok", version=VERSION, pending=workers.pending)

    @app.get("/", include_in_schema=False)
    async def home() -> Response:
        return HTMLResponse(page, headers={"Content-Security-Policy": _policy(page)})

    return app
