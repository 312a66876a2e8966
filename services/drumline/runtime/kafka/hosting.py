"""Runs services on Kafka in this process, and reaches those that run elsewhere."""

import asyncio
import logging
import socket
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any

import grpc
from aiokafka.errors import KafkaError
from prometheus_client import Gauge

from drumline.runtime.access import Access, host_and_port
from drumline.runtime.kafka.admin import administering, evict
from drumline.runtime.kafka.connection import Connection
from drumline.runtime.kafka.directory import Directory
from drumline.runtime.kafka.replica import Replica
from drumline.runtime.kafka.router import Router
from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.kafka.topics import prepare
from drumline.runtime.metrics import ProcessMetrics
from drumline.runtime.rpc import Hosted, channel_to, serving
from drumline.runtime.service import Blueprint, ServiceName
from drumline.runtime.settings import variable

_EVERY_ADDRESS = ("0.0.0.0", "::")


@asynccontextmanager
async def hosting_on_kafka(
    settings: KafkaSettings,
    blueprints: Mapping[ServiceName, Blueprint],
    access: Access,
    port: int,
    metrics: ProcessMetrics,
) -> AsyncIterator[Hosted]:
    """The gRPC port answers for every service that keeps state, wherever its owners run."""
    _quieten_aiokafka()
    partitions = await asyncio.to_thread(prepare, settings)
    channels: dict[str, grpc.aio.Channel] = {}

    def channel(address: str) -> grpc.aio.Channel:
        if address not in channels:
            channels[address] = channel_to(address, access)
        return channels[address]

    async with AsyncExitStack() as stack:
        stack.push_async_callback(_close_all, channels)
        directory = Directory(partitions)
        stateful = [name for name in ServiceName if name.keeps_state]
        routers = {name: Router(name, settings.prefix, directory, channel) for name in stateful}
        stateless = {name: plan.servicer for name, plan in blueprints.items() if plan.servicer}
        ports = await stack.enter_async_context(serving({**routers, **stateless}, access, port))
        # This process holds the port, so a member of the same name can only be a dead one.
        client_id = f"{socket.gethostname()}/{host_and_port(access.host, ports.public)}"
        await asyncio.to_thread(_evict_former_self, settings, list(blueprints), client_id)
        connection = Connection(settings, partitions, client_id)
        await stack.enter_async_context(connection.opened())
        await directory.verify(connection)
        address = host_and_port(_advertised_host(access), ports.public)
        replicas = {
            name: Replica(connection, name, b, address, metrics) for name, b in blueprints.items()
        }
        tasks = await stack.enter_async_context(asyncio.TaskGroup())
        stack.callback(tasks.create_task(directory.run(connection)).cancel)
        meaning = "Partitions on which this process runs the service."
        owned = Gauge("drumline_partitions_owned", meaning, ("service",), registry=metrics.registry)
        for name, replica in replicas.items():
            owned.labels(name).set_function(replica.partitions_owned)
            metrics.ready.labels(name).set_function(replica.is_ready)
            stack.callback(tasks.create_task(replica.run()).cancel)
            if name in routers:
                routers[name].replica = replica
        yield Hosted(ports, lambda: all(replica.is_ready() for replica in replicas.values()))


def _evict_former_self(settings: KafkaSettings, names: list[ServiceName], client_id: str) -> None:
    with administering(settings) as admin:
        for name in names:
            evict(admin, settings, name, client_id)


def _advertised_host(access: Access) -> str:
    default = socket.getfqdn() if access.host in _EVERY_ADDRESS else access.host
    return (variable("ADVERTISE") or default).strip("[]")


async def _close_all(channels: Mapping[str, grpc.aio.Channel]) -> None:
    for channel in list(channels.values()):
        await channel.close()


def _quieten_aiokafka() -> None:
    """It reports every retry. The failures that matter reach us as exceptions, and are logged."""

    def report(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
        if not isinstance(context.get("exception"), KafkaError):
            loop.default_exception_handler(context)

    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    asyncio.get_running_loop().set_exception_handler(report)
