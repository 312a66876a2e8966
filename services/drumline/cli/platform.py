"""Wires services, a log, gRPC and HTTP into one process."""

import asyncio
import gc
import signal
import socket
import sys
from collections.abc import AsyncIterator, Coroutine, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import grpc
from fastapi import FastAPI
from prometheus_client import CollectorRegistry
from pydantic_core import from_json

from drumline.cli.main import EXIT_OK
from drumline.cli.summaries import version_lines
from drumline.gateway.app import create_app
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.mes.mqtt_bridge import run_bridge
from drumline.gateway.mes.mqtt_settings import MqttSettings
from drumline.gateway.probes import probe_routes
from drumline.gateway.server import listen, serving_http
from drumline.runtime.access import Access, host_and_port
from drumline.runtime.admission import Clock
from drumline.runtime.embedded import hosting_embedded
from drumline.runtime.garbage import collect_steadily
from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.log import LogError
from drumline.runtime.logging_setup import configure_logging
from drumline.runtime.metrics import ProcessMetrics
from drumline.runtime.rpc import Hosted, PortError, channel_to
from drumline.runtime.service import Blueprint, ServiceName
from drumline.shop.errors import InputError
from drumline.shop.problem import Problem
from drumline.shop.schedule import Version
from drumline.v1.order_intake_pb2 import PutPlantRequest
from drumline.v1.order_intake_pb2_grpc import OrderIntakeServiceStub
from drumline.v1.rescheduler_pb2 import WatchScheduleRequest

DEFAULT_PORT = 8080

_NOT_PRINTED = {"operations": (), "orders": (), "moves": ()}
_OPENING_ATTEMPTS = 4
# Searches hold their threads for seconds, and an event must not have to wait for one.
_THREADS = 256

_Intake = asyncio.Future[OrderIntakeServiceStub]
"""The rescheduler calls the intake through this process's port, which opens after it is built."""


@dataclass(frozen=True)
class Setup:
    log: Path | KafkaSettings
    clock: Clock
    access: Access
    listener: socket.socket
    grpc_port: int | None
    services: tuple[ServiceName, ...] = tuple(ServiceName)
    has_gateway: bool = True
    mqtt: MqttSettings | None = None


@dataclass(frozen=True)
class Platform:
    http_url: str
    grpc_address: str
    backends: Backends

    def __str__(self) -> str:
        return f"HTTP on {self.http_url}, gRPC on {self.grpc_address}"

    async def print_versions(self, plant: str, *, routine: bool) -> None:
        """Without `routine`, a version in which only time has passed is not shown."""
        before, request = None, WatchScheduleRequest(plant=plant, as_json=True)
        while True:
            with suppress(grpc.aio.AioRpcError):
                async for answer in self.backends.rescheduler.WatchSchedule(request):
                    version = Version.model_validate(from_json(answer.version_json) | _NOT_PRINTED)
                    if routine or version.cause != "time passed":
                        _print_if_possible("\n".join(version_lines(version, before)))
                    before = version
            await asyncio.sleep(1)


@asynccontextmanager
async def running(setup: Setup, problems: Sequence[Problem] = ()) -> AsyncIterator[Platform]:
    access, port, metrics = setup.access, setup.listener.getsockname()[1], ProcessMetrics()
    async with AsyncExitStack() as stack:
        grpc_port = _free_after(access.host, port) if setup.grpc_port is None else setup.grpc_port
        intake = _Intake()
        hosted = await stack.enter_async_context(_hosting(setup, grpc_port, metrics, intake))
        channel = channel_to(hosted.ports.own, access, own=True)
        backends = Backends(await stack.enter_async_context(channel))
        intake.set_result(backends.intake)
        for problem in problems:
            await _open_plant(backends, problem, setup.log)
        if setup.mqtt:
            tasks = await stack.enter_async_context(asyncio.TaskGroup())
            stack.callback(tasks.create_task(run_bridge(setup.mqtt, backends)).cancel)
        if setup.has_gateway:
            app = create_app(backends, metrics.registry)
            metrics.ready.labels("gateway").set(1)
        else:
            app = _probes(hosted, metrics.registry)
        await stack.enter_async_context(serving_http(app, setup.listener, access, metrics.registry))
        http_url = f"{'https' if access.tls else 'http'}://{host_and_port(access.host, port)}"
        # What has been loaded stays, and no collection need go through it again.
        gc.freeze()
        yield Platform(http_url, host_and_port(access.host, hosted.ports.public), backends)


def listen_on(
    host: str, port: int, *, or_any: bool = False, option: str = "--port"
) -> socket.socket:
    try:
        return listen(host, port)
    except PortError as error:
        if or_any and port:
            return listen_on(host, 0)
        raise InputError(f"{error}; choose another with {option}") from None


def run_until_stopped(work: Coroutine[Any, Any, int]) -> int:
    """Run until the work ends, or until Ctrl-C or SIGTERM, which are a normal way to stop."""

    async def main() -> int:
        asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
        task, collecting = asyncio.ensure_future(work), asyncio.create_task(collect_steadily())
        task.add_done_callback(lambda _: collecting.cancel())
        with suppress(NotImplementedError):  # Windows has only Ctrl-C, which asyncio.run handles.
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            return await task
        return EXIT_OK

    # While a thread computes, each hop of a request waits this long. Less would cost throughput.
    sys.setswitchinterval(0.002)
    try:
        configure_logging()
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
    finally:
        # Otherwise, work that a bad variable kept from starting would be warned of.
        work.close()


def _print_if_possible(text: str) -> None:
    """A full disk under the output must not stop the plant's schedule from being served."""
    try:
        print(text)
    except BrokenPipeError:
        raise
    except OSError:
        pass


def _hosting(
    setup: Setup, grpc_port: int, metrics: ProcessMetrics, intake: _Intake
) -> AbstractAsyncContextManager[Hosted]:
    blueprints = {
        name: _blueprint(name, setup.clock, metrics.registry, intake) for name in setup.services
    }
    if isinstance(setup.log, Path):
        return hosting_embedded(setup.log, blueprints, setup.access, grpc_port, metrics)
    from drumline.runtime.kafka.hosting import hosting_on_kafka

    return hosting_on_kafka(setup.log, blueprints, setup.access, grpc_port, metrics)


def _blueprint(
    name: ServiceName, clock: Clock, metrics: CollectorRegistry, intake: _Intake
) -> Blueprint:
    """Only the services that run here are imported, since the engine is slow to load."""
    needs = {
        ServiceName.ORDER_INTAKE: (clock, metrics),
        ServiceName.RESCHEDULER: (clock, metrics, intake),
    }
    module = import_module(f"drumline.{name.replace('-', '_')}.service")
    blueprint: Blueprint = module.blueprint(*needs.get(name, (metrics,)))
    return blueprint


def _probes(hosted: Hosted, metrics: CollectorRegistry) -> FastAPI:
    async def awaited() -> str | None:
        return None if hosted.is_ready() else "its partitions"

    app = FastAPI(openapi_url=None)
    app.include_router(probe_routes(awaited, metrics))
    return app


def _free_after(host: str, port: int) -> int:
    try:
        listen(host, port + 1).close()
    except (OSError, OverflowError):
        return 0
    return port + 1


async def _open_plant(backends: Backends, problem: Problem, log: Path | KafkaSettings) -> None:
    text = problem.model_dump_json(exclude_unset=True)
    request = PutPlantRequest(plant=problem.name, problem_json=text, only_if_edited=True)
    for attempt in range(1, _OPENING_ATTEMPTS + 1):
        try:
            await backends.intake.PutPlant(request, timeout=2 * DEADLINE_SECONDS)
            return
        except grpc.aio.AioRpcError as error:
            if error.code() is not grpc.StatusCode.UNAVAILABLE or attempt == _OPENING_ATTEMPTS:
                raise InputError(f"plant {problem.name} in {log}: {error.details()}") from None
