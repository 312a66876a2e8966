"""Where advice is worked out: beside the event loop, and only so much of it at a time."""

import asyncio
import threading
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from typing import Any, TypeVar

import grpc

from drumline.runtime.admission import Clock
from drumline.runtime.log import LogError
from drumline.runtime.rpc import Context
from drumline.runtime.worker import Cancelled
from drumline.v1.order_intake_pb2 import Event, Receipt, SubmitRequest, SubmitResponse
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub

Result = TypeVar("Result")

MOST_CALLS = 16
_THREADS = 2
_SUBMIT_SECONDS = 20.0


class BusyError(Exception):
    """Nothing has changed, and the same call may well succeed later."""


class Desk:
    """One for a process, whatever its plants."""

    def __init__(self, clock: Clock, intake: asyncio.Future[OrderIntakeServiceStub]) -> None:
        self.clock, self._intake = clock, intake
        self._threads, self._calls = ThreadPoolExecutor(_THREADS, "advice"), 0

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

    async def work(self, task: Callable[[Cancelled], Result]) -> Result:
        """The task is told when nobody waits for it any more."""
        gone = threading.Event()
        try:
            return await asyncio.wrap_future(self._threads.submit(task, gone.is_set))
        finally:
            gone.set()
