"""The routes that only the board's page calls. They are internal, and may change in any release."""

import asyncio
import zlib
from collections.abc import AsyncIterator
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from fastapi.responses import StreamingResponse

from drumline.files.conventions import Conventions, DateForm, heading_and_key
from drumline.files.schedules import schedule_bytes
from drumline.gateway.advice import what_if_json
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.board.feeds import Feeds
from drumline.gateway.board.page import SAFETY_HEADERS, takes_gzip
from drumline.gateway.board.trials import trial_view
from drumline.gateway.board.uploads import read_upload, take_notes
from drumline.gateway.board.views import Screen
from drumline.gateway.bodies import body_of
from drumline.gateway.published import (
    live_problem,
    order_book,
    problem_and_version,
    version_summaries,
)
from drumline.gateway.submitting import submit
from drumline.v1.order_intake_pb2 import ListPlantsRequest

_HEADERS = SAFETY_HEADERS | {"Cache-Control": "no-store"}
_GZIP_WINDOW = 31


def board_routes(backends: Backends, stopping: asyncio.Event) -> APIRouter:
    routes = APIRouter(prefix="/board/api", dependencies=[Depends(_from_own_page)])
    feeds = Feeds(backends, stopping)
    take_notes()

    @routes.get("/session")
    async def session(request: Request) -> dict[str, Any]:
        answer = await backends.intake.ListPlants(ListPlantsRequest(), timeout=DEADLINE_SECONDS)
        return {"plants": sorted(answer.plants), "mayWrite": request.state.may_write}

    @routes.get("/plants/{name}/stream")
    async def stream(
        name: str, request: Request, screen: Screen = "plan", machine: str | None = None
    ) -> Response:
        # An unknown plant must be refused before the answer has begun.
        await version_summaries(backends, name, 1)
        events, headers = feeds.events(name, screen, machine), {"X-Accel-Buffering": "no"}
        if takes_gzip(request):
            events, headers["Content-Encoding"] = _zipped(events), "gzip"
        return StreamingResponse(events, 200, _HEADERS | headers, "text/event-stream")

    @routes.post("/plants/{name}/upload")
    async def upload(
        name: str,
        request: Request,
        file: str,
        given: Annotated[Conventions, Depends(_conventions)],
        apply: bool = False,
    ) -> dict[str, Any]:
        raw, book = await body_of(request), await order_book(backends, name)
        plant = await live_problem(backends, name)
        submission, preview = await asyncio.to_thread(read_upload, raw, file, plant, book, given)
        if apply and not preview["faults"]:
            preview["outcome"] = (await submit(backends, name, submission))._asdict()
        return preview

    @routes.post("/plants/{name}/what-if")
    async def what_if(name: str, request: Request) -> Response:
        answer = await what_if_json(backends, name, request)
        return Response(
            await asyncio.to_thread(trial_view, answer), 200, _HEADERS, "application/json"
        )

    @routes.get("/plants/{name}/download")
    async def download(name: str, form: Literal["xlsx", "csv", "html", "xml", "json"]) -> Response:
        problem, version = await problem_and_version(backends, name)
        content = await asyncio.to_thread(schedule_bytes, f".{form}", problem, version)
        headers = {"Content-Disposition": "attachment", "Drumline-Version": str(version.version)}
        return Response(content, 200, _HEADERS | headers, "application/octet-stream")

    return routes


async def _from_own_page(request: Request) -> None:
    """An image or a link on another site sends no Origin, yet could keep a server busy."""
    if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        raise HTTPException(403, "only the board's own page may ask for this")


async def _conventions(
    column: Annotated[list[str], Query(default_factory=list)],
    encoding: str | None = None,
    dates: DateForm | None = None,
    decimal: Literal["point", "comma"] | None = None,
    sheet: str | None = None,
) -> Conventions:
    try:
        columns = dict(map(heading_and_key, column))
    except ValueError as error:
        raise HTTPException(422, f"columns: {error}") from None
    return Conventions(encoding, dates, decimal, sheet, columns)


async def _zipped(chunks: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    packer = zlib.compressobj(1, wbits=_GZIP_WINDOW)
    async for chunk in chunks:
        yield await asyncio.to_thread(packer.compress, chunk) + packer.flush(zlib.Z_SYNC_FLUSH)
    yield packer.flush()
