"""gRPC servers and channels, with health, reflection, and errors as status codes."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Sequence
from contextlib import asynccontextmanager
from typing import Any, Protocol

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from drumline.runtime.log import LogError
from drumline.shop.errors import InputError, unknown

Context = grpc.aio.ServicerContext[Any, Any]

_MAX_MESSAGE_BYTES = 256 * 2**20
_MESSAGE_LIMITS = (
    ("grpc.max_receive_message_length", _MAX_MESSAGE_BYTES),
    ("grpc.max_send_message_length", _MAX_MESSAGE_BYTES),
)
# A status travels in a header, and clients drop a call whose headers pass 8 KiB.
_MAX_DETAIL_BYTES = 2400


class NotFoundError(LookupError):
    def __init__(self, kind: str, name: str, known: Iterable[str]) -> None:
        super().__init__(unknown(kind, name, known))


class PortError(OSError):
    """A port cannot be listened on."""


class Service(Protocol):
    """One of the five services."""

    def add_to(self, server: grpc.aio.Server) -> str:
        """Register its gRPC methods, and return the service's full name."""

    async def recover(self) -> None:
        """Rebuild its state from the log. It is called once, before anything else."""

    async def run(self) -> None:
        """React to its topics until cancelled."""


@asynccontextmanager
async def serving(services: Sequence[Service], host: str, port: int) -> AsyncIterator[int]:
    """Serve the services' methods, and give the port, which 0 leaves to the system."""
    # With port reuse, a second server would share the port and nobody would notice.
    options = (*_MESSAGE_LIMITS, ("grpc.so_reuseport", 0))
    server = grpc.aio.server(interceptors=[_ErrorsAsStatus()], options=options)
    names = [service.add_to(server) for service in services]
    checks = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    try:
        port = server.add_insecure_port(f"{host}:{port}")
    except RuntimeError:
        raise PortError(f"cannot listen for gRPC on {host}:{port}; is it in use?") from None
    for name in ("", *names):
        await checks.set(name, health_pb2.HealthCheckResponse.SERVING)
    await server.start()
    try:
        yield port
    finally:
        await checks.enter_graceful_shutdown()
        await server.stop(grace=0.5)


def channel_to(address: str) -> grpc.aio.Channel:
    return grpc.aio.insecure_channel(address, (*_MESSAGE_LIMITS, ("grpc.enable_http_proxy", 0)))


@asynccontextmanager
async def _errors_as_status(context: Context) -> AsyncIterator[None]:
    try:
        yield
    except (InputError, NotFoundError, LogError) as error:
        code = {
            InputError: grpc.StatusCode.INVALID_ARGUMENT,
            NotFoundError: grpc.StatusCode.NOT_FOUND,
        }.get(type(error), grpc.StatusCode.UNAVAILABLE)
        whole = str(error).encode(errors="replace")
        cut = whole[:_MAX_DETAIL_BYTES].decode(errors="ignore")
        await context.abort(code, cut + ("..." if len(whole) > _MAX_DETAIL_BYTES else ""))


class _ErrorsAsStatus(grpc.aio.ServerInterceptor):
    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        handler = await continuation(handler_call_details)
        if handler is None or not handler_call_details.method.startswith("/drumline."):
            return handler

        async def answer(request: Any, context: Context) -> Any:
            async with _errors_as_status(context):
                return await handler.unary_unary(request, context)

        async def stream(request: Any, context: Context) -> AsyncIterator[Any]:
            async with _errors_as_status(context):
                async for response in handler.unary_stream(request, context):
                    yield response

        if handler.response_streaming:
            return handler._replace(unary_stream=stream)
        return handler._replace(unary_unary=answer)
