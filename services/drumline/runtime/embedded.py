"""Runs all services in this process, over the SQLite log."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from drumline.runtime.access import Access
from drumline.runtime.metrics import ProcessMetrics
from drumline.runtime.rpc import Hosted, serving
from drumline.runtime.service import Blueprint, ServiceName
from drumline.runtime.sqlite_log import open_sqlite_log


@asynccontextmanager
async def hosting_embedded(
    folder: Path,
    blueprints: Mapping[ServiceName, Blueprint],
    access: Access,
    port: int,
    metrics: ProcessMetrics,
) -> AsyncIterator[Hosted]:
    async with AsyncExitStack() as stack:
        log = await stack.enter_async_context(open_sqlite_log(folder))
        logs = {name: log.for_service() for name in blueprints}
        services = {name: blueprint.build(logs[name]) for name, blueprint in blueprints.items()}
        for service in services.values():
            await service.recover()
        tasks = await stack.enter_async_context(asyncio.TaskGroup())
        for name, service in services.items():
            stack.callback(tasks.create_task(service.run()).cancel)
            stack.callback(tasks.create_task(metrics.report_lag(name, logs[name])).cancel)
            metrics.ready.labels(name).set(1)
        servicers = {name: blueprints[name].servicer or services[name] for name in services}
        yield Hosted(await stack.enter_async_context(serving(servicers, access, port)))
