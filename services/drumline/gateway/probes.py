"""The routes that every process has, for whoever runs it."""

import asyncio
from collections.abc import Awaitable, Callable

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest

from drumline.gateway.bodies import Refused

Awaited = Callable[[], Awaitable[str | None]]
"""Says what the process still waits for, if anything."""


def probe_routes(awaited: Awaited, metrics: CollectorRegistry) -> APIRouter:
    routes = APIRouter()

    @routes.get("/healthz")
    async def alive() -> dict[str, str]:
        return {"status": "alive"}

    @routes.get("/readyz", responses={503: {"model": Refused}})
    async def ready() -> dict[str, str]:
        """200 once every plant has a schedule."""
        if missing := await awaited():
            raise HTTPException(503, f"waiting for {missing}")
        return {"status": "ready"}

    @routes.get("/metrics", response_class=Response)
    async def scrape() -> Response:
        # The figures of the shop are computed now, and events must not wait for that.
        text = await asyncio.to_thread(generate_latest, metrics)
        return Response(text, media_type=CONTENT_TYPE_LATEST)

    return routes
