"""Serves the application inside a running event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from drumline.gateway.guard import Guard
from drumline.runtime.access import Access, host_and_port
from drumline.runtime.rpc import PortError


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command stops all services together, so signals are left to it."""
        yield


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
    app: FastAPI, listener: socket.socket, access: Access
) -> AsyncIterator[None]:
    config = uvicorn.Config(
        Guard(app, access),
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
        server.should_exit = True
        await task
