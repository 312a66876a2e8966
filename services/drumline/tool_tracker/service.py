"""Answers where each tool is and where it must go, publishes changes, and calls services."""

import asyncio
import logging

from prometheus_client import CollectorRegistry

from drumline.runtime.facts import FactFollower
from drumline.runtime.log import Log, LogError, Record, Topic
from drumline.runtime.published import Published
from drumline.runtime.records import encode
from drumline.runtime.rpc import Context, NotFoundError
from drumline.runtime.service import Blueprint, ServiceName
from drumline.shop.events import Fact
from drumline.shop.live.state import ShopState
from drumline.tool_tracker.metrics import ToolMetrics
from drumline.tool_tracker.services_due import service_events
from drumline.tool_tracker.stagers_list import stagers_list, ticks_ahead
from drumline.tool_tracker.statuses import status, statuses
from drumline.v1 import tool_tracker_pb2 as pb
from drumline.v1 import tool_tracker_pb2_grpc as rpc
from drumline.v1.records_pb2 import ToolsRecord

_logger = logging.getLogger(__name__)


def blueprint(metrics: CollectorRegistry) -> Blueprint:
    own = ToolMetrics(metrics)
    return Blueprint(lambda log: ToolTracker(log, own))


class ToolTracker(rpc.ToolTrackerServiceServicer):
    def __init__(self, log: Log, metrics: ToolMetrics) -> None:
        self._log, self._metrics = log, metrics
        self._facts, self._versions = FactFollower(log, ServiceName.TOOL_TRACKER), Published()
        self._touched: set[str] = set()
        self._published: dict[str, list[pb.ToolStatus]] = {}
        self._services_called: dict[str, list[Record]] = {}

    async def recover(self) -> None:
        await self._facts.restore()
        await self._facts.fold_tail()
        await self._versions.recover(self._log, self._facts.states)
        self._touched = set(self._facts.states)

    async def run(self) -> None:
        with self._metrics.reporting(self._log.partition, self._published):
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._versions.follow(self._log))
                await self._publish_changes()
                await self._facts.run(self._on_fact, self._publish_changes)

    async def ListTools(
        self, request: pb.ListToolsRequest, context: Context
    ) -> pb.ListToolsResponse:
        state = await self._current(request.plant)
        return pb.ListToolsResponse(tools=statuses(state), sequence=state.sequence)

    async def GetTool(self, request: pb.GetToolRequest, context: Context) -> pb.GetToolResponse:
        state = await self._current(request.plant)
        if (tool := state.index.tools.get(request.id)) is None:
            raise NotFoundError("tool", request.id, state.index.tools)
        return pb.GetToolResponse(tool=status(state, tool))

    async def ListDeliveries(
        self, request: pb.ListDeliveriesRequest, context: Context
    ) -> pb.ListDeliveriesResponse:
        ahead = ticks_ahead((await self._current(request.plant)).plant, request.within)
        version = await self._versions.reflecting(self._log, request.plant, request.sequence)
        state = await self._current(request.plant)
        return await asyncio.to_thread(stagers_list, state, version, ahead)

    async def _current(self, plant: str) -> ShopState:
        await self._facts.catch_up()
        if plant not in self._facts.states:
            raise NotFoundError("plant", plant, self._facts.states)
        return self._facts.states[plant]

    def _on_fact(self, state: ShopState, _: Fact) -> None:
        self._touched.add(state.plant.name)

    async def _publish_changes(self) -> None:
        for plant in sorted(self._touched):
            state = self._facts.states[plant]
            tools, calls = statuses(state), service_events(state)
            records = [call for call in calls if call not in self._services_called.get(plant, ())]
            if tools != self._published.get(plant, []):
                news = ToolsRecord(sequence=state.sequence, tools=tools)
                records.append(encode(Topic.TOOLS, plant, news))
            try:
                if records:
                    await self._log.append(records)
            except LogError as error:
                _logger.error("%s: tools not published: %s", plant, error)
                continue
            self._published[plant], self._services_called[plant] = tools, calls
            self._touched.remove(plant)
