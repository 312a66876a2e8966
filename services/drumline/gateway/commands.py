"""The routes that change a plant."""

import asyncio
import json
from collections.abc import Mapping

import grpc
from fastapi import APIRouter, Request
from fastapi.responses import JSONResponse

from drumline.files import yaml_text
from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.bodies import Accepted, PlantPut, Refused, body_of, reference, takes
from drumline.gateway.cloudevents import envelopes, to_proto
from drumline.runtime.limits import refuse_large_batch
from drumline.runtime.messages import fields_of
from drumline.shop.errors import InputError, parse
from drumline.shop.events import Event
from drumline.shop.problem import Problem
from drumline.v1 import order_intake_pb2 as pb
from drumline.v1.rescheduler_pb2 import GetProblemRequest

_CLOCK_KEYS = ("origin", "tick_seconds")
_EVENT_BODIES = {
    "application/cloudevents+json": reference(Event),
    "application/cloudevents-batch+json": {"type": "array", "items": reference(Event)},
}
_PROBLEM_BODIES = {"application/json": reference(Problem), "application/yaml": reference(Problem)}


def command_routes(backends: Backends) -> APIRouter:
    routes = APIRouter()

    @routes.post(
        "/v1/plants/{name}/events",
        status_code=202,
        response_model=Accepted | list[Accepted | Refused],
        responses={207: {"model": list[Accepted | Refused], "description": "Some were refused"}},
        openapi_extra=takes(**_EVENT_BODIES),
    )
    async def post_events(name: str, request: Request) -> JSONResponse:
        """Take one CloudEvent or a batch, and answer once they are durable."""
        events, is_batch = await asyncio.to_thread(_read, request.headers, await body_of(request))
        # Even with nothing to submit, the intake is asked: an unknown plant is the first fault.
        readable = [event for event in events if isinstance(event, pb.Event)]
        submission = pb.SubmitRequest(plant=name, events=readable)
        receipts = iter(
            (await backends.intake.Submit(submission, timeout=DEADLINE_SECONDS)).receipts
        )
        answers = [
            _answer(next(receipts)) if isinstance(event, pb.Event) else {"detail": str(event)}
            for event in events
        ]
        any_refused = any("detail" in answer for answer in answers)
        if is_batch:
            return JSONResponse(answers, 207 if any_refused else 202)
        return JSONResponse(answers[0], 422 if any_refused else 202)

    @routes.put(
        "/v1/plants/{name}",
        response_model=PlantPut,
        responses={201: {"model": PlantPut, "description": "Created"}},
        openapi_extra=takes(**_PROBLEM_BODIES),
    )
    async def put_plant(name: str, request: Request) -> JSONResponse:
        """Create a plant from a problem, or change the definition of one that exists."""
        try:
            text = (await body_of(request)).decode("utf-8-sig")
        except UnicodeDecodeError as error:
            raise InputError(f"byte {error.start + 1} of the body is not UTF-8 text") from None
        if "yaml" in request.headers.get("content-type", "").lower():
            text = await _yaml_as_json(backends, name, text)
        put = pb.PutPlantRequest(plant=name, problem_json=text)
        answer = await backends.intake.PutPlant(put, timeout=DEADLINE_SECONDS)
        return JSONResponse(fields_of(answer), 201 if answer.created else 200)

    return routes


def _read(headers: Mapping[str, str], body: bytes) -> tuple[list[pb.Event | InputError], bool]:
    """Each event or its fault, and whether they are answered as a batch."""
    try:
        content = envelopes(headers, body)
        if not isinstance(content, list):
            return [to_proto(content)], False
        refuse_large_batch(len(content))
    except InputError as error:
        return [error], False
    return list(map(_event_or_error, content)), True


def _event_or_error(envelope: object) -> pb.Event | InputError:
    try:
        return to_proto(envelope)
    except InputError as error:
        return error


def _answer(receipt: pb.Receipt) -> dict[str, int | str]:
    return {"detail": receipt.refusal} if receipt.refusal else {"sequence": receipt.sequence}


async def _yaml_as_json(backends: Backends, plant: str, text: str) -> str:
    """YAML's numbers keep their spelling only until they are parsed, so that is done here."""
    data = await asyncio.to_thread(yaml_text.parse, text)
    if isinstance(data, dict) and not all(key in data for key in _CLOCK_KEYS):
        request = GetProblemRequest(plant=plant)
        try:
            live = await backends.rescheduler.GetProblem(request, timeout=DEADLINE_SECONDS)
            data = {
                k: v for k, v in json.loads(live.problem_json).items() if k in _CLOCK_KEYS
            } | data
        except grpc.aio.AioRpcError as error:
            if error.code() is not grpc.StatusCode.NOT_FOUND:
                raise
    return (await asyncio.to_thread(parse, Problem, data)).model_dump_json(exclude_unset=True)
