"""The five services by name, and what a process needs to know to run one."""

from collections.abc import Callable
from enum import StrEnum
from typing import NamedTuple, Protocol

from google.protobuf.descriptor import ServiceDescriptor

from drumline.runtime.log import Log, Topic
from drumline.v1 import (
    batch_allocator_pb2,
    order_intake_pb2,
    rescheduler_pb2,
    sequencer_pb2,
    tool_tracker_pb2,
)


class ServiceName(StrEnum):
    ORDER_INTAKE = "order-intake"
    BATCH_ALLOCATOR = "batch-allocator"
    SEQUENCER = "sequencer"
    TOOL_TRACKER = "tool-tracker"
    RESCHEDULER = "rescheduler"

    @property
    def api(self) -> ServiceDescriptor:
        api: ServiceDescriptor
        (api,) = _PROTO_FILES[self].services_by_name.values()
        return api

    @property
    def inputs(self) -> tuple[Topic, ...]:
        """The topics whose partitions its replicas share out, and on which it can lag."""
        return _INPUTS[self]

    @property
    def keeps_state(self) -> bool:
        """Only the replica that owns a plant can answer for it."""
        return self not in (ServiceName.BATCH_ALLOCATOR, ServiceName.SEQUENCER)


_PROTO_FILES = {
    ServiceName.ORDER_INTAKE: order_intake_pb2.DESCRIPTOR,
    ServiceName.BATCH_ALLOCATOR: batch_allocator_pb2.DESCRIPTOR,
    ServiceName.SEQUENCER: sequencer_pb2.DESCRIPTOR,
    ServiceName.TOOL_TRACKER: tool_tracker_pb2.DESCRIPTOR,
    ServiceName.RESCHEDULER: rescheduler_pb2.DESCRIPTOR,
}
_INPUTS = {
    ServiceName.ORDER_INTAKE: (Topic.INBOX, Topic.ROUTED),
    ServiceName.BATCH_ALLOCATOR: (Topic.REQUESTS,),
    ServiceName.SEQUENCER: (Topic.ALLOCATIONS,),
    ServiceName.TOOL_TRACKER: (Topic.FACTS,),
    ServiceName.RESCHEDULER: (Topic.FACTS, Topic.CANDIDATES),
}


class Service(Protocol):
    """One service's work on one partition of the log."""

    async def recover(self) -> None:
        """Rebuild its state from the log. It is called once, before anything else."""

    async def run(self) -> None:
        """React to its topics until cancelled."""


class Blueprint(NamedTuple):
    build: Callable[[Log], Service]
    servicer: object | None = None
    """Has the gRPC methods of a service that keeps no state. Otherwise, what is built has them."""
