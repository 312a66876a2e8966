"""The HTTP application: its routes, its probes, and one shape for every error."""

import asyncio
from functools import partial
from importlib.metadata import version
from typing import Any

import grpc
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CollectorRegistry

from drumline.gateway.advice import advice_routes
from drumline.gateway.backends import Backends, as_response
from drumline.gateway.board.page import page_routes
from drumline.gateway.board.routes import board_routes
from drumline.gateway.bodies import Refused, request_schemas
from drumline.gateway.commands import command_routes
from drumline.gateway.mes.routes import b2mml_routes
from drumline.gateway.probes import probe_routes
from drumline.gateway.queries import query_routes
from drumline.gateway.tools import tool_routes
from drumline.shop.errors import InputError
from drumline.v1.order_intake_pb2 import ListPlantsRequest
from drumline.v1.rescheduler_pb2 import GetScheduleRequest

_PROBE_SECONDS = 2.0
_FAILURES: dict[int | str, dict[str, Any]] = {
    401: {"model": Refused, "description": "Tokens are set, and the request has none of them"},
    403: {"model": Refused, "description": "The token may only read, or the origin is foreign"},
    404: {"model": Refused, "description": "There is no such plant or order"},
    422: {"model": Refused, "description": "Refused, with the place and the cause"},
    503: {"model": Refused, "description": "A service or the log is unavailable; send it again"},
}


class _Gateway(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        schemas = document["components"]["schemas"]
        schemas.update(request_schemas() | schemas)
        document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        document["security"] = [{}, {"token": []}]
        return document


def create_app(backends: Backends, metrics: CollectorRegistry) -> FastAPI:
    app = _Gateway(title="Drumline", version=version("drumline"), redoc_url=None)
    app.include_router(command_routes(backends), responses=_FAILURES)
    app.include_router(query_routes(backends), responses=_FAILURES)
    app.include_router(tool_routes(backends), responses=_FAILURES)
    app.include_router(advice_routes(backends), responses=_FAILURES)
    app.include_router(b2mml_routes(backends), responses=_FAILURES)
    app.include_router(probe_routes(partial(_awaited, backends), metrics))
    app.state.stopping = asyncio.Event()
    app.include_router(board_routes(backends, app.state.stopping), include_in_schema=False)
    app.include_router(page_routes(), include_in_schema=False)
    app.add_exception_handler(grpc.aio.AioRpcError, as_response)
    app.add_exception_handler(InputError, _refusal)
    app.add_exception_handler(RequestValidationError, _refusal)
    return app


async def _awaited(backends: Backends) -> str | None:
    """No plant is named, since this is answered without a token."""
    awaited = "the order intake"
    try:
        answer = await backends.intake.ListPlants(ListPlantsRequest(), timeout=_PROBE_SECONDS)
        awaited = "a plant's schedule"
        for plant in answer.plants:
            request = GetScheduleRequest(plant=plant)
            await backends.rescheduler.GetSchedule(request, timeout=_PROBE_SECONDS)
    except grpc.aio.AioRpcError:
        return awaited
    return None


async def _refusal(_: Request, error: Exception) -> JSONResponse:
    detail = str(error)
    if isinstance(error, RequestValidationError):
        detail = "\n".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    return JSONResponse({"detail": detail}, 422)
