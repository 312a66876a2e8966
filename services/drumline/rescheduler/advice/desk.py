"""Where advice is worked out: beside the event loop, and only so much of it at a time."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, TypeVar, TypeVarTuple

import grpc

from drumline.runtime.admission import Clock
from drumline.runtime.log import LogError
from drumline.runtime.rpc import Context
from drumline.runtime.search_process import SearchError, SearchProcess
from drumline.v1.order_intake_pb2 import Event, Receipt, SubmitRequest, SubmitResponse
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub

Arguments = TypeVarTuple("Arguments")
Result = TypeVar("Result")

MOST_CALLS = 16
_SUBMIT_SECONDS = 20.0

_logger = logging.getLogger(__name__)


class BusyError(Exception):
    """Nothing has changed, and the same call may well succeed later."""


class Desk:
    """One for a process, whatever its plants."""

    def __init__(self, clock: Clock, intake: asyncio.Future[OrderIntakeServiceStub]) -> None:
        self.clock, self._intake = clock, intake
        self._child = SearchProcess()
        self._thread, self._calls = ThreadPoolExecutor(1, "advice"), 0

    async def submit(self, plant: str, event: Event) -> Receipt:
        intake: Any = await asyncio.shield(self._intake)
        request = SubmitRequest(plant=plant, events=[event])
        try:
            answer: SubmitResponse = await intake.Submit(request, timeout=_SUBMIT_SECONDS)
        except grpc.aio.AioRpcError as error:
            raise LogError(f"it is not confirmed, so send it again: {error.details()}") from None
        return answer.receipts[0]

    @asynccontextmanager
    async def call(self, context: Context) -> AsyncIterator[None]:
        self._calls += 1
        try:
            if self._calls > MOST_CALLS:
                raise BusyError(f"{MOST_CALLS} requests for advice are being worked on")
            yield
        except BusyError as error:
            await context.abort(grpc.StatusCode.ABORTED, f"{error}; try again")
        finally:
            self._calls -= 1

    async def work(self, task: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """For what takes about as long as a repair."""
        return await asyncio.wrap_future(self._thread.submit(task, *arguments))

    async def search(self, task: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result:
        """For what takes longer, and must not take turns with repairs. It may refuse no input."""
        try:
            return await self._child.run(task, *arguments)
        except SearchError as error:
            _logger.error("no advice: %s", error)
            raise LogError("the search failed, and the service's log says why") from None
