"""Answers where each tool is, and publishes that whenever it changes."""

import logging
from typing import Any

from drumline.runtime.facts import FactFollower
from drumline.runtime.log import Log, LogError, Topic
from drumline.runtime.records import encode
from drumline.runtime.rpc import Context, NotFoundError
from drumline.runtime.service import Blueprint, ServiceName
from drumline.shop.events import Fact
from drumline.shop.live.state import ShopState
from drumline.tool_tracker.crib import Crib
from drumline.tool_tracker.stored import crib_from_dict, crib_to_dict
from drumline.v1 import tool_tracker_pb2 as pb
from drumline.v1 import tool_tracker_pb2_grpc as rpc
from drumline.v1.records_pb2 import ToolsRecord

_logger = logging.getLogger(__name__)


def blueprint() -> Blueprint:
    return Blueprint(ToolTracker)


class ToolTracker(rpc.ToolTrackerServiceServicer):
    def __init__(self, log: Log) -> None:
        self._log, self._facts = log, FactFollower(log, ServiceName.TOOL_TRACKER, self._notes)
        self._cribs: dict[str, Crib] = {}
        self._touched: set[str] = set()
        self._published: dict[str, list[pb.ToolStatus]] = {}

    async def recover(self) -> None:
        notes = await self._facts.restore()
        self._cribs = {plant: crib_from_dict(data) for plant, data in notes.items()}
        self._touched = set(self._cribs)
        await self._facts.fold_tail(self._on_fact)

    async def run(self) -> None:
        await self._publish_changes()
        await self._facts.run(self._on_fact, self._publish_changes)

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

    def _notes(self) -> dict[str, Any]:
        return {plant: crib_to_dict(crib) for plant, crib in self._cribs.items()}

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
