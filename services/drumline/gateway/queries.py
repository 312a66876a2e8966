"""The routes that read a plant."""

import asyncio
import json
from typing import Annotated, Any

import grpc
from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import JSONResponse

from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.bodies import (
    AfterSequence,
    Alerts,
    Orders,
    OrderStatus,
    Plants,
    Versions,
    Wait,
    reference,
)
from drumline.gateway.published import version_summaries
from drumline.runtime.messages import fields_of
from drumline.shop.problem import Problem
from drumline.shop.schedule import Version
from drumline.v1 import order_intake_pb2 as intake
from drumline.v1.rescheduler_pb2 import GetProblemRequest, GetScheduleRequest

_Limit = Annotated[int, Query(ge=1, le=200, description="Only this many.")]


def query_routes(backends: Backends) -> APIRouter:
    routes = APIRouter()

    @routes.get("/v1/plants")
    async def list_plants() -> Plants:
        request = intake.ListPlantsRequest()
        answer = await backends.intake.ListPlants(request, timeout=DEADLINE_SECONDS)
        return Plants(plants=list(answer.plants))

    @routes.get("/v1/plants/{name}/schedule", response_model=Version)
    async def get_schedule(
        name: str, sequence: AfterSequence = 0, wait: Wait = DEADLINE_SECONDS
    ) -> Response:
        """The published schedule."""
        request = GetScheduleRequest(plant=name, sequence=sequence, as_json=True)
        try:
            answer = await backends.rescheduler.GetSchedule(request, timeout=wait)
        except grpc.aio.AioRpcError as error:
            if error.code() is not grpc.StatusCode.DEADLINE_EXCEEDED:
                raise
            detail = f"no schedule reflected sequence {sequence} within {wait:g} s"
            raise HTTPException(504, detail) from None
        return Response(answer.version_json, media_type="application/json")

    @routes.get(
        "/v1/plants/{name}/problem",
        responses={200: {"content": {"application/json": {"schema": reference(Problem)}}}},
    )
    async def get_problem(
        name: str, sequence: AfterSequence = 0, wait: Wait = DEADLINE_SECONDS
    ) -> Response:
        """The live state, as a problem that `drumline solve` and `drumline check` accept."""
        request = GetProblemRequest(plant=name, sequence=sequence)
        answer = await backends.rescheduler.GetProblem(request, timeout=wait)
        headers = {"Drumline-Version": str(answer.version)}
        return Response(answer.problem_json, media_type="application/json", headers=headers)

    @routes.get("/v1/plants/{name}/versions", response_model=Versions)
    async def list_versions(name: str, limit: _Limit = 200) -> JSONResponse:
        """The latest versions and their causes, the newest first."""
        return JSONResponse({"versions": await version_summaries(backends, name, limit)})

    @routes.get("/v1/plants/{name}/alerts")
    async def list_alerts(
        name: str, sequence: AfterSequence = 0, wait: Wait = DEADLINE_SECONDS
    ) -> Alerts:
        """The alerts that are open in the published version."""
        request = GetScheduleRequest(plant=name, sequence=sequence, as_json=True)
        answer = await backends.rescheduler.GetSchedule(request, timeout=wait)
        return await asyncio.to_thread(Alerts.model_validate_json, answer.version_json)

    @routes.get("/v1/plants/{name}/orders", response_model=Orders)
    async def list_orders(name: str) -> JSONResponse:
        request = intake.ListOrdersRequest(plant=name)
        answer = await backends.intake.ListOrders(request, timeout=DEADLINE_SECONDS)
        return JSONResponse({"orders": [_order(status) for status in answer.orders]})

    @routes.get("/v1/plants/{name}/orders/{order:path}", response_model=OrderStatus)
    async def get_order(name: str, order: str) -> JSONResponse:
        request = intake.GetOrderRequest(plant=name, id=order)
        answer = await backends.intake.GetOrder(request, timeout=DEADLINE_SECONDS)
        return JSONResponse(_order(answer.order))

    return routes


def _order(status: intake.OrderStatus) -> dict[str, Any]:
    return {
        "id": status.id,
        "state": status.state,
        "order": json.loads(status.order_json),
        "progress": [fields_of(step) for step in status.progress],
    }
