"""What the routes take and answer, and how OpenAPI describes it."""

from typing import Annotated, Any

from fastapi import HTTPException, Query, Request
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from drumline.runtime.limits import MAX_BODY_BYTES
from drumline.shop.events import Event
from drumline.shop.orders import Order
from drumline.shop.problem import Problem
from drumline.shop.schedule import Figures, OpenAlert, Status

TOO_LARGE = f"the body is larger than {MAX_BODY_BYTES // 2**20} MiB"

AfterSequence = Annotated[
    int, Query(ge=0, lt=2**63, description="Wait until this event is reflected.")
]
Wait = Annotated[float, Query(gt=0, le=300, description="The longest wait, in seconds.")]

_REFERENCE = "#/components/schemas/{model}"


class Accepted(BaseModel):
    sequence: int


class Refused(BaseModel):
    detail: str


class PlantPut(BaseModel):
    created: bool
    sequence: int
    orders_ignored: int


class Plants(BaseModel):
    plants: list[str]


class VersionSummary(BaseModel):
    version: int
    published_at: str | None
    now: int
    sequence: int
    cause: str
    moved: int
    status: Status
    figures: Figures
    change: Figures


class Versions(BaseModel):
    versions: list[VersionSummary]


class Alerts(BaseModel):
    version: int
    now: int
    alerts: list[OpenAlert]


class StepProgress(BaseModel):
    step: str
    state: str
    machine: str | None
    start: int
    end: int | None
    pieces: int | None
    scrapped: int


class OrderStatus(BaseModel):
    id: str
    state: str
    order: Order
    progress: list[StepProgress]


class Orders(BaseModel):
    orders: list[OrderStatus]


async def body_of(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise HTTPException(413, TOO_LARGE)
    return bytes(body)


def takes(**schemas: dict[str, Any]) -> dict[str, Any]:
    """Bodies are read by hand, for the sake of their error messages, so OpenAPI must be told."""
    content = {media_type: {"schema": schema} for media_type, schema in schemas.items()}
    return {"requestBody": {"required": True, "content": content}}


def reference(model: type[BaseModel]) -> dict[str, Any]:
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def request_schemas() -> dict[str, Any]:
    models = (Event, Problem)
    _, schema = models_json_schema([(m, "validation") for m in models], ref_template=_REFERENCE)
    return dict(schema["$defs"])
