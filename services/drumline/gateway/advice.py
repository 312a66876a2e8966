"""The routes that give advice on a plant: what if, by when, and why."""

import asyncio
import json
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from pydantic import Field, StrictFloat

from drumline.gateway.backends import DEADLINE_SECONDS, Backends
from drumline.gateway.bodies import AfterSequence, Refused, body_of, reference, takes
from drumline.gateway.cloudevents import to_proto
from drumline.runtime.advice import MOST_SEARCH_SECONDS, Commitment, Explanation, Quote, WhatIf
from drumline.runtime.limits import refuse_large_batch
from drumline.runtime.messages import fields_of
from drumline.shop.errors import InputError, parse, under
from drumline.shop.fields import Document
from drumline.shop.json_text import parse_json
from drumline.shop.orders import Order
from drumline.v1 import rescheduler_pb2 as pb
from drumline.v1.order_intake_pb2 import Event

Body = TypeVar("Body", bound=Document)

_ADVICE_SECONDS = 3 * DEADLINE_SECONDS


class _Events(Document):
    events: list[dict[str, Any]] = Field(description="CloudEvents; `type` and `data` are enough.")
    search_seconds: Annotated[StrictFloat, Field(ge=0, le=MOST_SEARCH_SECONDS)] = 0


class _NewOrder(Document):
    order: dict[str, Any]


class _DatedOrder(_NewOrder):
    date: Any = Field(None, description="A tick or a timestamp. By default, the order's `due`.")


def advice_routes(backends: Backends) -> APIRouter:
    routes = APIRouter(responses={429: {"model": Refused, "description": "Busy; try again"}})
    rescheduler = backends.rescheduler

    @routes.post("/v1/plants/{name}/what-if", response_model=WhatIf, openapi_extra=_takes(_Events))
    async def what_if(name: str, request: Request) -> Response:
        """Try events on a copy of the plant. Nothing is stored."""
        return Response(await what_if_json(backends, name, request), media_type="application/json")

    @routes.post("/v1/plants/{name}/promise", response_model=Quote, openapi_extra=_takes(_NewOrder))
    async def promise(name: str, request: Request) -> Response:
        """The earliest date for a new order that harms no other. Nothing is stored."""
        order = json.dumps((await _read(request, _NewOrder)).order)
        asked = pb.PromiseRequest(plant=name, order_json=order, as_json=True)
        answer = await rescheduler.Promise(asked, timeout=_ADVICE_SECONDS)
        return Response(answer.answer_json, media_type="application/json")

    @routes.post(
        "/v1/plants/{name}/promise/commit",
        status_code=201,
        response_model=Commitment,
        responses={409: {"model": Commitment, "description": "The date does not hold"}},
        openapi_extra=_takes(_DatedOrder),
    )
    async def commit_promise(name: str, request: Request) -> JSONResponse:
        """Create the order, if its date still holds. A repeat changes nothing."""
        body = await _read(request, _DatedOrder)
        date = "" if body.date is None else json.dumps(body.date).strip('"') or " "
        asked = pb.CommitPromiseRequest(plant=name, order_json=json.dumps(body.order), date=date)
        answer = await rescheduler.CommitPromise(asked, timeout=_ADVICE_SECONDS)
        if answer.committed:
            return JSONResponse(fields_of(answer), 201)
        return JSONResponse({"detail": answer.reason} | fields_of(answer), 409)

    @routes.get("/v1/plants/{name}/explain", response_model=Explanation)
    async def explain(name: str, order: str, sequence: AfterSequence = 0) -> JSONResponse:
        """Why an order ends when it does."""
        asked = pb.ExplainRequest(plant=name, order=order, sequence=sequence)
        answer = await rescheduler.Explain(asked, timeout=DEADLINE_SECONDS)
        lists = {key: list(map(fields_of, getattr(answer, key))) for key in ("links", "lost")}
        return JSONResponse(fields_of(answer) | lists)

    return routes


async def what_if_json(backends: Backends, name: str, request: Request) -> str:
    body = await _read(request, _Events)
    events = await asyncio.to_thread(_events, body.events)
    asked = pb.WhatIfRequest(
        plant=name, events=events, search_seconds=body.search_seconds, as_json=True
    )
    answer = await backends.rescheduler.WhatIf(asked, timeout=_ADVICE_SECONDS)
    return str(answer.answer_json)


def _takes(model: type[Document]) -> dict[str, Any]:
    """Only the plant's clock can read an order, so the gateway passes it on unread."""
    schema = model.model_json_schema()
    if "order" in schema["properties"]:
        schema["properties"]["order"] = reference(Order)
    return takes(**{"application/json": schema})


async def _read(request: Request, model: type[Body]) -> Body:
    return parse(model, await asyncio.to_thread(parse_json, await body_of(request)))


def _events(envelopes: list[dict[str, Any]]) -> list[Event]:
    refuse_large_batch(len(envelopes))
    events = []
    for at, envelope in enumerate(envelopes):
        try:
            head = {"specversion": "1.0", "source": "what-if", "id": f"unnamed-{at}"}
            events.append(to_proto(head | envelope))
        except InputError as error:
            raise InputError(under(("events", at), error.faults)) from None
    return events
