"""All services in one process, over the SQLite log, with gRPC and HTTP on loopback."""

import asyncio
import logging
import os
import signal
import socket
import sys
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

# gRPC reads this as it is imported. Its own log lines would only repeat our errors.
os.environ.setdefault("GRPC_VERBOSITY", "NONE")

import grpc
from prometheus_client import CollectorRegistry

from drumline.batch_allocator.service import BatchAllocator
from drumline.cli.main import EXIT_OK
from drumline.cli.summaries import version_lines
from drumline.gateway.app import create_app
from drumline.gateway.backends import Backends
from drumline.gateway.server import listen, serving_http
from drumline.order_intake.ledger import Clock
from drumline.order_intake.service import OrderIntake
from drumline.rescheduler.service import Rescheduler
from drumline.runtime.log import LogError
from drumline.runtime.messages import version_from_proto
from drumline.runtime.rpc import PortError, Service, channel_to, serving
from drumline.runtime.sqlite_log import open_sqlite_log
from drumline.sequencer.service import Sequencer
from drumline.shop.errors import InputError
from drumline.shop.problem import Problem
from drumline.tool_tracker.service import ToolTracker
from drumline.v1.order_intake_pb2 import PutPlantRequest
from drumline.v1.rescheduler_pb2 import WatchScheduleRequest

HOST = "127.0.0.1"
DEFAULT_PORT = 8080


@dataclass(frozen=True)
class Platform:
    http_url: str
    grpc_address: str
    backends: Backends

    def __str__(self) -> str:
        return f"HTTP on {self.http_url}, gRPC on {self.grpc_address}"

    async def print_versions(self, plant: str, *, routine: bool) -> None:
        """Without `routine`, a version in which only time has passed is not shown."""
        before = None
        async for answer in self.backends.rescheduler.WatchSchedule(
            WatchScheduleRequest(plant=plant)
        ):
            version = version_from_proto(answer.version)
            if routine or version.cause != "time passed":
                print("\n".join(version_lines(version, before)))
            before = version


@asynccontextmanager
async def running(
    problems: Sequence[Problem],
    data: Path,
    clock: Clock,
    listener: socket.socket,
    grpc_port: int | None,
) -> AsyncIterator[Platform]:
    port = listener.getsockname()[1]
    async with AsyncExitStack() as stack:
        log = await stack.enter_async_context(open_sqlite_log(data))
        metrics = [CollectorRegistry(), CollectorRegistry()]
        services: list[Service] = [
            OrderIntake(log, clock, metrics[0]),
            BatchAllocator(log),
            Sequencer(log),
            ToolTracker(log),
            Rescheduler(log, metrics[1]),
        ]
        for service in services:
            await service.recover()
        tasks = await stack.enter_async_context(asyncio.TaskGroup())
        for service in services:
            stack.callback(tasks.create_task(service.run()).cancel)
        grpc_port = _free_after(port) if grpc_port is None else grpc_port
        address = f"{HOST}:{await stack.enter_async_context(serving(services, HOST, grpc_port))}"
        channel = await stack.enter_async_context(channel_to(address))
        backends = Backends(channel, channel, channel)
        for problem in problems:
            await _open_plant(backends, problem, data)
        await stack.enter_async_context(serving_http(create_app(backends, metrics), listener))
        yield Platform(f"http://{HOST}:{port}", address, backends)


def listen_on(port: int | None, *, or_any: bool = False) -> socket.socket:
    try:
        return listen(HOST, DEFAULT_PORT if port is None else port)
    except PortError as error:
        if or_any and port is None:
            return listen(HOST, 0)
        raise InputError(f"{error}; choose another with --port") from None


def run_until_stopped(work: Coroutine[Any, Any, int]) -> int:
    """Run until the work ends, or until Ctrl-C or SIGTERM, which are a normal way to stop."""

    async def main() -> int:
        task = asyncio.ensure_future(work)
        with suppress(NotImplementedError):  # Windows has only Ctrl-C, which asyncio.run handles.
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            return await task
        return EXIT_OK

    # While a search holds the interpreter, every hop of a request waits this long for its turn.
    sys.setswitchinterval(0.0005)
    logging.basicConfig(level=logging.WARNING, format="%(levelname)s %(message)s")
    try:
        return asyncio.run(main())
    except Exception as error:
        cause: BaseException = error
        while isinstance(cause, BaseExceptionGroup):
            cause = cause.exceptions[0]
        if isinstance(cause, InputError | LogError | PortError):
            raise InputError(str(cause)) from None
        if isinstance(cause, BrokenPipeError):
            raise cause from None
        raise


def _free_after(port: int) -> int:
    try:
        socket.create_server((HOST, port + 1)).close()
    except (OSError, OverflowError):
        return 0
    return port + 1


async def _open_plant(backends: Backends, problem: Problem, data: Path) -> None:
    text = problem.model_dump_json(exclude_unset=True)
    request = PutPlantRequest(plant=problem.name, problem_json=text, only_if_edited=True)
    try:
        await backends.intake.PutPlant(request)
    except grpc.aio.AioRpcError as error:
        raise InputError(f"plant {problem.name} in {data}: {error.details()}") from None
