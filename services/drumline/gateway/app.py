"""The HTTP application: its routes, its probes, and one shape for every error."""

from collections.abc import Sequence
from importlib.metadata import version
from typing import Any

import grpc
from fastapi import APIRouter, FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from drumline.gateway.backends import Backends, as_response
from drumline.gateway.bodies import Refused, request_schemas
from drumline.gateway.commands import command_routes
from drumline.gateway.queries import query_routes
from drumline.shop.errors import InputError
from drumline.v1.order_intake_pb2 import ListPlantsRequest
from drumline.v1.rescheduler_pb2 import GetScheduleRequest

_PROBE_SECONDS = 2.0
_FAILURES: dict[int | str, dict[str, Any]] = {
    404: {"model": Refused, "description": "There is no such plant or order"},
    422: {"model": Refused, "description": "Refused, with the place and the cause"},
    503: {"model": Refused, "description": "A service or the log is unavailable; send it again"},
}


class _Gateway(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        schemas = document["components"]["schemas"]
        schemas.update(request_schemas() | schemas)
        return document


def create_app(backends: Backends, metrics: Sequence[CollectorRegistry]) -> FastAPI:
    app = _Gateway(title="Drumline", version=version("drumline"), redoc_url=None)
    app.include_router(command_routes(backends), responses=_FAILURES)
    app.include_router(query_routes(backends), responses=_FAILURES)
    app.include_router(_probe_routes(backends, metrics))
    app.add_exception_handler(grpc.aio.AioRpcError, as_response)
    app.add_exception_handler(InputError, _refusal)
    app.add_exception_handler(RequestValidationError, _refusal)
    return app


def _probe_routes(backends: Backends, metrics: Sequence[CollectorRegistry]) -> APIRouter:
    routes = APIRouter()

    @routes.get("/healthz")
    async def alive() -> dict[str, str]:
        return {"status": "alive"}

    @routes.get("/readyz", responses={503: {"model": Refused}})
    async def ready() -> dict[str, str]:
        """200 once every plant has a schedule."""
        waiting_for = "the order intake"
        try:
            answer = await backends.intake.ListPlants(ListPlantsRequest(), timeout=_PROBE_SECONDS)
            for plant in answer.plants:
                waiting_for = f"a schedule for {plant}"
                request = GetScheduleRequest(plant=plant)
                await backends.rescheduler.GetSchedule(request, timeout=_PROBE_SECONDS)
        except grpc.aio.AioRpcError:
            raise HTTPException(503, f"waiting for {waiting_for}") from None
        return {"status": "ready"}

    @routes.get("/metrics", response_class=Response)
    async def scrape() -> Response:
        return Response(b"".join(map(generate_latest, metrics)), media_type=CONTENT_TYPE_LATEST)

    return routes


async def _refusal(_: Request, error: Exception) -> JSONResponse:
    detail = str(error)
    if isinstance(error, RequestValidationError):
        detail = "\n".join(f"{fault['loc'][-1]}: {fault['msg']}" for fault in error.errors())
    return JSONResponse({"detail": detail}, 422)
