"""Takes a gRPC call to the replica that owns its plant, and waits out a change of owner."""

import asyncio
import time
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from contextlib import aclosing
from functools import partial
from typing import Any, TypeVar

import grpc
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message_factory import GetMessageClass

from drumline.runtime.kafka.directory import Directory, Owner
from drumline.runtime.kafka.replica import Instance, Replica
from drumline.runtime.kafka.settings import partition_of
from drumline.runtime.log import LogError
from drumline.runtime.rpc import Context
from drumline.runtime.service import ServiceName
from drumline.v1.order_intake_pb2 import ListPlantsResponse

Result = TypeVar("Result")

_PATIENCE_SECONDS = 15.0
_RETRY_SECONDS = 0.1
_DEADLINE_SECONDS = 300.0
_PASSED_ON = "drumline-partition"
_CALLERS_FAULTS = (
    grpc.StatusCode.INVALID_ARGUMENT,
    grpc.StatusCode.NOT_FOUND,
    grpc.StatusCode.DEADLINE_EXCEEDED,
    grpc.StatusCode.RESOURCE_EXHAUSTED,
    grpc.StatusCode.ABORTED,
    grpc.StatusCode.UNKNOWN,
)


class _NoOwnerError(LogError):
    """Nobody answers for the partition just now. Asking again is safe: repeats change nothing."""


class Router:
    """Has each of a service's gRPC methods, so that it can be served in the service's place."""

    def __init__(
        self,
        name: ServiceName,
        prefix: str,
        directory: Directory,
        channel_to: Callable[[str], grpc.aio.Channel],
    ) -> None:
        self.replica: Replica | None = None
        self._name, self._directory, self._channel_to = name, directory, channel_to
        self._partitions, self._prefix = directory.partitions, prefix
        for method in name.api.methods:
            work = self._stream if method.server_streaming else self._answer
            setattr(self, method.name, partial(work, method))

    async def _answer(self, method: MethodDescriptor, request: Any, context: Context) -> Any:
        async def at(partition: int) -> Any:
            async with aclosing(self._responses(method, request, context, partition)) as responses:
                return await anext(responses)

        partition = self._partition(request, context)
        if partition is not None:
            return await at(partition)
        parts = await asyncio.gather(*map(at, range(self._partitions)))
        return ListPlantsResponse(plants=sorted(plant for part in parts for plant in part.plants))

    def _stream(
        self, method: MethodDescriptor, request: Any, context: Context
    ) -> AsyncIterator[Any]:
        return self._responses(method, request, context, self._partition(request, context) or 0)

    def _partition(self, request: Any, context: Context) -> int | None:
        """None for the one call that is about every plant."""
        own = partition_of(request.plant, self._partitions) if hasattr(request, "plant") else None
        if (asked := _passed_on_as(context)) is None:
            return own
        for partition in range(self._partitions) if own is None else [own]:
            if asked == self._label(partition):
                return partition
        raise LogError(f"this replica is not part of {asked}")

    def _label(self, partition: int) -> str:
        return f"{self._prefix}/{partition}"

    async def _responses(
        self, method: MethodDescriptor, request: Any, context: Context, partition: int
    ) -> AsyncGenerator[Any]:
        last, failing_since = None, None
        while True:
            try:
                async with aclosing(self._ask_owner(method, request, context, partition)) as found:
                    async for response in found:
                        # A stream that is taken up again opens with what it last said.
                        if response != last:
                            yield response
                        last, failing_since = response, None
                return
            except _NoOwnerError as error:
                failing_since = failing_since or time.monotonic()
                # Whoever passed the call on does the waiting, and may know better where to ask.
                if _passed_on_as(context) or time.monotonic() - failing_since > _PATIENCE_SECONDS:
                    raise LogError(f"the {self._name} is unavailable: {error}") from None
            await asyncio.sleep(_RETRY_SECONDS)

    def _ask_owner(
        self, method: MethodDescriptor, request: Any, context: Context, partition: int
    ) -> AsyncGenerator[Any]:
        if self.replica and (instance := self.replica.instance(partition)):
            return _ask_here(instance, method, request, context)
        owner = self._directory.owner(self._name, partition)
        if owner is None or _passed_on_as(context):
            raise _NoOwnerError(f"no replica is running partition {partition}")
        channel = self._channel_to(owner.address)
        start: Any = channel.unary_stream if method.server_streaming else channel.unary_unary
        call = start(
            f"/{self._name.api.full_name}/{method.name}",
            type(request).SerializeToString,
            GetMessageClass(method.output_type).FromString,
        )(
            request,
            timeout=context.time_remaining()
            or (None if method.server_streaming else _DEADLINE_SECONDS),
            metadata=((_PASSED_ON, self._label(partition)),),
        )
        return _ask_there(owner, method, call, context)


async def _ask_here(
    instance: Instance, method: MethodDescriptor, request: Any, context: Context
) -> AsyncGenerator[Any]:
    call = getattr(instance.service, method.name)(request, context)
    try:
        async for response in _until(instance.ended, method, call):
            yield response
    except LogError as error:
        raise _NoOwnerError(str(error)) if instance.log.has_failed else error from None


async def _ask_there(
    owner: Owner, method: MethodDescriptor, call: Any, context: Context
) -> AsyncGenerator[Any]:
    """A frozen owner never answers, so the call is given up once another is announced."""
    try:
        async for response in _until(owner.replaced, method, call):
            yield response
    except grpc.aio.AioRpcError as error:
        if error.code() in _CALLERS_FAULTS:
            await context.abort(error.code(), error.details() or "")
        raise _NoOwnerError(f"at {owner.address}: {error.details()}") from None
    finally:
        call.cancel()


async def _until(gone: asyncio.Event, method: MethodDescriptor, call: Any) -> AsyncIterator[Any]:
    if not method.server_streaming:
        yield await _unless(gone, call)
        return
    responses = aiter(call)
    while (response := await _unless(gone, anext(responses, None))) is not None:
        yield response


async def _unless(gone: asyncio.Event, work: Awaitable[Result]) -> Result:
    answer, leaving = asyncio.ensure_future(work), asyncio.ensure_future(gone.wait())
    try:
        await asyncio.wait([answer, leaving], return_when=asyncio.FIRST_COMPLETED)
        if answer.done() and not answer.cancelled():
            return answer.result()
        raise _NoOwnerError("its owner has changed")
    finally:
        answer.cancel()
        leaving.cancel()


def _passed_on_as(context: Context) -> str | None:
    metadata: Any = context.invocation_metadata() or ()
    return next((str(value) for key, value in metadata if key == _PASSED_ON), None)
