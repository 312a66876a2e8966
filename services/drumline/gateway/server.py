"""Serves the application inside a running event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI
from fastapi.responses import JSONResponse
from prometheus_client import CollectorRegistry, Counter
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from drumline.gateway.guard import Guard
from drumline.runtime.access import Access, host_and_port
from drumline.runtime.rpc import PortError

_NOT_COUNTED = ("/healthz", "/readyz", "/metrics")
_USUAL_CODES = (200, 202, 401, 422, 503)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command stops all services together, so signals are left to it."""
        yield


class _AnsweredAtStop:
    """uvicorn cancels what still waits when it stops, and would log a traceback for each."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        has_begun = False

        async def noting(message: Message) -> None:
            nonlocal has_begun
            has_begun = True
            await send(message)

        try:
            await self._app(scope, receive, noting)
        except asyncio.CancelledError:
            if not has_begun:
                detail = "this process is stopping; send it again"
                await JSONResponse({"detail": detail}, 503)(scope, receive, send)


class _Counted:
    """It is outermost, so that it also sees what is refused before any service hears of it."""

    def __init__(self, app: ASGIApp, metrics: CollectorRegistry) -> None:
        self._app = app
        meaning = "HTTP responses, other than to probes and scrapes."
        self._responses = Counter("drumline_http_responses", meaning, ("code",), registry=metrics)
        # Prometheus sees no increase in a counter that first appears at 1.
        for code in _USUAL_CODES:
            self._responses.labels(code)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def counting(message: Message) -> None:
            if message["type"] == "http.response.start":
                self._responses.labels(message["status"]).inc()
            await send(message)

        await self._app(scope, receive, send if scope["path"] in _NOT_COUNTED else counting)


def listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise PortError(f"cannot listen for HTTP on {host_and_port(host, port)}: {cause}") from None
    # Connections inherit this. Without it, each answer's second packet waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@asynccontextmanager
async def serving_http(
    app: FastAPI, listener: socket.socket, access: Access, metrics: CollectorRegistry
) -> AsyncIterator[None]:
    config = uvicorn.Config(
        _Counted(_AnsweredAtStop(Guard(app, access)), metrics),
        log_config=None,
        access_log=False,
        lifespan="off",
        timeout_graceful_shutdown=2,
        ssl_certfile=access.tls and access.tls.certificate,
        ssl_keyfile=access.tls and access.tls.key,
    )
    server = _Server(config)
    task = asyncio.create_task(server.serve([listener]))
    try:
        yield
    finally:
        # The board's streams never end by themselves.
        if stopping := getattr(app.state, "stopping", None):
            stopping.set()
        server.should_exit = True
        await task
        # Those that were cancelled have yet to answer, and the services behind them go next.
        if left := set(server.server_state.tasks):
            await asyncio.wait(left, timeout=1)
