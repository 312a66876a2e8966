"""gRPC servers and channels, with tokens, health, reflection, and errors as status codes."""

from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Mapping
from contextlib import asynccontextmanager
from typing import Any, NamedTuple

import grpc
from google.protobuf.descriptor import MethodDescriptor, ServiceDescriptor
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from drumline.runtime.access import LOOPBACK, Access, host_and_port
from drumline.runtime.limits import MAX_MESSAGE_BYTES
from drumline.runtime.log import LogError
from drumline.runtime.service import ServiceName
from drumline.shop.errors import InputError, unknown

Context = grpc.aio.ServicerContext[Any, Any]

_CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", 4 * MAX_MESSAGE_BYTES),
    ("grpc.enable_http_proxy", 0),
    # By default, a replica that is back could be left waiting for two minutes.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
)
_READING = ("Get", "List", "Watch", "WhatIf", "Promise", "Explain", "ServerReflectionInfo")
# A status travels in a header, and clients drop a call whose headers pass 8 KiB.
_MAX_DETAIL_BYTES = 2400


class NotFoundError(LookupError):
    def __init__(self, kind: str, name: str, known: Iterable[str]) -> None:
        super().__init__(unknown(kind, name, known))


class PortError(OSError):
    """A port cannot be listened on."""


class Ports(NamedTuple):
    public: int
    own: str
    """An address on loopback and without TLS, for the gateway in the same process."""


class Hosted(NamedTuple):
    ports: Ports
    is_ready: Callable[[], bool] = lambda: True


@asynccontextmanager
async def serving(
    servicers: Mapping[ServiceName, object], access: Access, port: int
) -> AsyncIterator[Ports]:
    """Serve each service's methods from an object that has them. Port 0 picks a free one."""
    # With port reuse, a second server would share the port and nobody would notice.
    options = (("grpc.max_receive_message_length", MAX_MESSAGE_BYTES), ("grpc.so_reuseport", 0))
    handlers = [_handler(name.api, servicer) for name, servicer in servicers.items()]
    server = grpc.aio.server(handlers=handlers, interceptors=[_Guard(access)], options=options)
    names = [name.api.full_name for name in servicers]
    checks = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    reflection.enable_server_reflection(
        [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], server
    )
    ports = _listen(server, access, port)
    for name in ("", *names):
        await checks.set(name, health_pb2.HealthCheckResponse.SERVING)
    await server.start()
    try:
        yield ports
    finally:
        await checks.enter_graceful_shutdown()
        await server.stop(grace=0.5)


def channel_to(address: str, access: Access, *, own: bool = False) -> grpc.aio.Channel:
    """A channel to another replica, or to this process's own port. Its calls carry our token."""
    token = access.own_token
    bearers: Any = [_UnaryBearer(token), _StreamBearer(token)] if token else None
    if own or access.tls is None:
        return grpc.aio.insecure_channel(address, _CHANNEL_OPTIONS, interceptors=bearers)
    credentials = grpc.ssl_channel_credentials(access.tls.authority.read_bytes())
    return grpc.aio.secure_channel(address, credentials, _CHANNEL_OPTIONS, interceptors=bearers)


def _listen(server: grpc.aio.Server, access: Access, port: int) -> Ports:
    address = host_and_port(access.host, port)
    try:
        if access.tls is None:
            port = server.add_insecure_port(address)
        else:
            pair = (access.tls.key.read_bytes(), access.tls.certificate.read_bytes())
            port = server.add_secure_port(address, grpc.ssl_server_credentials([pair]))
        is_own_too = access.tls is None and access.host == LOOPBACK
        own = port if is_own_too else server.add_insecure_port(f"{LOOPBACK}:0")
        return Ports(port, f"{LOOPBACK}:{own}")
    except RuntimeError:
        raise PortError(f"cannot listen for gRPC on {address}; is it in use?") from None


def _handler(api: ServiceDescriptor, servicer: object) -> grpc.GenericRpcHandler:
    methods = {m.name: _method_handler(m, getattr(servicer, m.name)) for m in api.methods}
    return grpc.method_handlers_generic_handler(api.full_name, methods)


def _method_handler(method: MethodDescriptor, work: Any) -> "grpc.RpcMethodHandler[Any, Any]":
    async def answer(request: Any, context: Context) -> Any:
        async with _errors_as_status(context):
            return await work(request, context)

    async def stream(request: Any, context: Context) -> AsyncIterator[Any]:
        async with _errors_as_status(context):
            async for response in work(request, context):
                yield response

    read = GetMessageClass(method.input_type).FromString
    write = GetMessageClass(method.output_type).SerializeToString
    if method.server_streaming:
        return grpc.unary_stream_rpc_method_handler(stream, read, write)
    return grpc.unary_unary_rpc_method_handler(answer, read, write)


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


class _Guard(grpc.aio.ServerInterceptor):
    """A method needs a write token unless its name says that it only reads."""

    def __init__(self, access: Access) -> None:
        self._access = access

    async def intercept_service(
        self,
        continuation: Callable[[grpc.HandlerCallDetails], Awaitable[Any]],
        handler_call_details: grpc.HandlerCallDetails,
    ) -> Any:
        service, _, method = handler_call_details.method.lstrip("/").partition("/")
        given = dict(handler_call_details.invocation_metadata or ()).get("authorization", "")
        denial = self._access.denial(str(given), writes=not method.startswith(_READING))
        if denial is None or service == health.SERVICE_NAME:
            return await continuation(handler_call_details)

        # As a stream, the request is refused without being read.
        async def refuse(_: object, context: Context) -> None:
            codes = grpc.StatusCode
            code = codes.PERMISSION_DENIED if denial.is_known else codes.UNAUTHENTICATED
            await context.abort(code, denial.reason)

        return grpc.stream_stream_rpc_method_handler(refuse)


class _Bearer:
    def __init__(self, token: str) -> None:
        self._header = ("authorization", f"Bearer {token}")

    async def _call(self, continuation: Any, client_call_details: Any, request: Any) -> Any:
        metadata = grpc.aio.Metadata(*(client_call_details.metadata or ()), self._header)
        return await continuation(client_call_details._replace(metadata=metadata), request)


# gRPC uses an interceptor for only one kind of call.
class _UnaryBearer(_Bearer, grpc.aio.UnaryUnaryClientInterceptor):
    intercept_unary_unary = _Bearer._call


class _StreamBearer(_Bearer, grpc.aio.UnaryStreamClientInterceptor):
    intercept_unary_stream = _Bearer._call
