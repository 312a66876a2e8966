"""B2MML over HTTP: schedules and performance in, the plant's schedule out."""

import asyncio

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from drumline.files.b2mml.writing import operations_schedule
from drumline.files.exports.timetable import Timetable
from drumline.files.live_files import b2mml_submission
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.bodies import AfterSequence, Wait, body_of, takes
from drumline.gateway.published import live_problem, order_book
from drumline.gateway.submitting import submit
from drumline.runtime.messages import version_from_proto
from drumline.v1.rescheduler_pb2 import GetScheduleRequest

_XML = "application/xml"


class MessageTaken(BaseModel):
    sequence: int
    accepted: int
    unchanged: int
    refused: list[str]


def b2mml_routes(backends: Backends) -> APIRouter:
    routes = APIRouter()

    @routes.post(
        "/v1/plants/{name}/b2mml",
        status_code=202,
        response_model=MessageTaken,
        responses={207: {"model": MessageTaken, "description": "Some of it was refused"}},
        openapi_extra=takes(**{_XML: {"type": "string"}}),
    )
    async def post_b2mml(name: str, request: Request) -> JSONResponse:
        """Take a schedule as orders or a performance message as progress, durably."""
        body, book = await body_of(request), await order_book(backends, name)
        plant = await live_problem(backends, name)
        submission = await asyncio.to_thread(b2mml_submission, body, "body", plant, book)
        sequence, accepted, unchanged, refused = await submit(backends, name, submission)
        if refused and not (accepted or unchanged):
            return JSONResponse({"detail": "\n".join(refused)}, 422)
        taken = MessageTaken(
            sequence=sequence or 0,
            accepted=accepted.total(),
            unchanged=unchanged,
            refused=refused,
        )
        return JSONResponse(taken.model_dump(), 207 if refused else 202)

    @routes.get(
        "/v1/plants/{name}/b2mml", response_class=Response, responses={200: {"content": {_XML: {}}}}
    )
    async def get_b2mml(
        name: str, sequence: AfterSequence = 0, wait: Wait = DEADLINE_SECONDS
    ) -> Response:
        """The published schedule, as an OperationsSchedule of B2MML version 6."""
        request = GetScheduleRequest(plant=name, sequence=sequence)
        answer = await backends.rescheduler.GetSchedule(request, timeout=wait)
        version = version_from_proto(answer.version)
        problem = await live_problem(backends, name, version.sequence)
        xml = await asyncio.to_thread(lambda: operations_schedule(Timetable(problem, version)))
        return Response(xml, media_type=_XML, headers={"Drumline-Version": str(version.version)})

    return routes
