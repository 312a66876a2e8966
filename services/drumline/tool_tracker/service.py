"""Answers where each tool is, and publishes that whenever it changes."""

import logging

import grpc

from drumline.runtime.facts import FactFollower
from drumline.runtime.log import Log, LogError, Topic
from drumline.runtime.records import encode
from drumline.runtime.rpc import Context, NotFoundError
from drumline.shop.events import Fact
from drumline.shop.live.state import ShopState
from drumline.tool_tracker.crib import Crib
from drumline.v1 import tool_tracker_pb2 as pb
from drumline.v1 import tool_tracker_pb2_grpc as rpc
from drumline.v1.records_pb2 import ToolsRecord

_logger = logging.getLogger(__name__)


class ToolTracker(rpc.ToolTrackerServiceServicer):
    def __init__(self, log: Log) -> None:
        self._log, self._facts = log, FactFollower(log, self._on_fact)
        self._cribs: dict[str, Crib] = {}
        self._touched: set[str] = set()
        self._published: dict[str, list[pb.ToolStatus]] = {}

    def add_to(self, server: grpc.aio.Server) -> str:
        rpc.add_ToolTrackerServiceServicer_to_server(self, server)
        return pb.DESCRIPTOR.services_by_name["ToolTrackerService"].full_name

    async def recover(self) -> None:
        await self._facts.recover()

    async def run(self) -> None:
        await self._publish_changes()
        await self._facts.run(self._publish_changes)

    async def ListTools(
        self, request: pb.ListToolsRequest, context: Context
    ) -> pb.ListToolsResponse:
        state = await self._current(request.plant)
        tools = self._cribs[request.plant].statuses(state)
        return pb.ListToolsResponse(tools=tools, sequence=state.sequence)

    async def GetTool(self, request: pb.GetToolRequest, context: Context) -> pb.GetToolResponse:
        state = await self._current(request.plant)
        if (tool := state.index.tools.get(request.id)) is None:
            raise NotFoundError("tool", request.id, state.index.tools)
        return pb.GetToolResponse(tool=self._cribs[request.plant].status(state, tool))

    async def _current(self, plant: str) -> ShopState:
        await self._facts.catch_up()
        if plant not in self._facts.states:
            raise NotFoundError("plant", plant, self._facts.states)
        return self._facts.states[plant]

    def _on_fact(self, state: ShopState, fact: Fact) -> None:
        self._cribs.setdefault(state.plant.name, Crib()).follow(state, fact)
        self._touched.add(state.plant.name)

    async def _publish_changes(self) -> None:
        for plant in sorted(self._touched):
            state = self._facts.states[plant]
            tools = self._cribs[plant].statuses(state)
            if tools != self._published.get(plant, []):
                record = ToolsRecord(sequence=state.sequence, tools=tools)
                try:
                    await self._log.append([encode(Topic.TOOLS, plant, record)])
                except LogError as error:
                    _logger.error("%s: tools not published: %s", plant, error)
                    continue
            self._published[plant] = tools
            self._touched.remove(plant)
