"""Runs all services in this process, over the SQLite log."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path

from drumline.runtime.access import Access
from drumline.runtime.rpc import Hosted, serving
from drumline.runtime.service import Blueprint, ServiceName
from drumline.runtime.sqlite_log import open_sqlite_log


@asynccontextmanager
async def hosting_embedded(
    folder: Path, blueprints: Mapping[ServiceName, Blueprint], access: Access, port: int
) -> AsyncIterator[Hosted]:
    async with AsyncExitStack() as stack:
        log = await stack.enter_async_context(open_sqlite_log(folder))
        services = {name: blueprint.build(log) for name, blueprint in blueprints.items()}
        for service in services.values():
            await service.recover()
        tasks = await stack.enter_async_context(asyncio.TaskGroup())
        for service in services.values():
            stack.callback(tasks.create_task(service.run()).cancel)
        servicers = {name: blueprints[name].servicer or services[name] for name in services}
        yield Hosted(await stack.enter_async_context(serving(servicers, access, port)))
