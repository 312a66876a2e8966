"""The routes about tools: where each copy is, and the stager's list."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query
from pydantic import BaseModel, Field

from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.bodies import AfterSequence, Wait
from drumline.runtime.messages import fields_of
from drumline.v1.tool_tracker_pb2 import ListDeliveriesRequest, ListToolsRequest

_Within = Annotated[
    str, Query(max_length=200, description="How far ahead to look: ticks, or a duration like 8h.")
]


class CopyStatus(BaseModel):
    number: int = Field(alias="copy")
    state: Literal["stored", "in_use", "turnaround", "out"]
    order: str | None
    step: str | None
    machine: str | None
    until: int | None
    cycles: int
    cycles_left: int | None
    in_service: bool


class ToolStatus(BaseModel):
    id: str
    service_after: int | None
    copies: list[CopyStatus]


class Tools(BaseModel):
    sequence: int
    tools: list[ToolStatus]


class Delivery(BaseModel):
    tool: str
    number: int | None = Field(alias="copy")
    order: str
    step: str
    stage: str
    machine: str | None
    by: int
    by_time: str | None
    until: int | None
    held_for: Literal["order", "step", "setup"]
    after_order: str | None
    from_machine: str | None
    ready: int | None
    note: str | None


class Staging(BaseModel):
    version: int
    sequence: int
    now: int
    deliveries: list[Delivery]


def tool_routes(backends: Backends) -> APIRouter:
    routes = APIRouter()

    @routes.get("/v1/plants/{name}/tools")
    async def list_tools(name: str) -> Tools:
        """Where each copy of each tool is."""
        request = ListToolsRequest(plant=name)
        answer = await backends.tools.ListTools(request, timeout=DEADLINE_SECONDS)
        tools = [fields_of(t) | {"copies": list(map(fields_of, t.copies))} for t in answer.tools]
        return Tools.model_validate({"sequence": answer.sequence, "tools": tools})

    @routes.get("/v1/plants/{name}/staging")
    async def list_deliveries(
        name: str, within: _Within = "", sequence: AfterSequence = 0, wait: Wait = DEADLINE_SECONDS
    ) -> Staging:
        """Which copy of which tool to bring where by when, soonest first."""
        request = ListDeliveriesRequest(plant=name, within=within, sequence=sequence)
        answer = await backends.tools.ListDeliveries(request, timeout=wait)
        deliveries = list(map(fields_of, answer.deliveries))
        return Staging.model_validate(fields_of(answer) | {"deliveries": deliveries})

    return routes
