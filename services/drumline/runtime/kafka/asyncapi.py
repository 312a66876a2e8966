"""The topics as an AsyncAPI document, which FastStream generates from these declarations."""

from importlib.metadata import version
from typing import Any, Generic, Literal, TypeVar

from faststream.kafka import KafkaBroker
from faststream.specification import AsyncAPI
from pydantic import BaseModel, Field

from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.log import Topic
from drumline.runtime.records import MESSAGES
from drumline.shop.events import EVENT_TYPES, PLANT_OPENED, TYPE_PREFIX, Event
from drumline.shop.schedule import OpenAlert, Version

Data = TypeVar("Data")

_INBOX_TYPES: list[Any] = [TYPE_PREFIX + name for name in (*EVENT_TYPES, PLANT_OPENED)]


class InboxEvent(Event):
    """A CloudEvent. Its plant is its subject, or else the message's key."""

    type: str = Field(json_schema_extra={"enum": _INBOX_TYPES})


class _Announcement(BaseModel, Generic[Data]):
    specversion: Literal["1.0"]
    source: str
    id: str
    subject: str | None = Field(None, description="The plant.")
    time: str
    datacontenttype: Literal["application/json"]
    format: Literal[1]
    data: Data


class Outcome(BaseModel):
    source: str | None
    id: str | None
    partition: int = Field(description="Where the message stands in the inbox.")
    offset: int
    sequence: int | None = Field(None, description="If it was accepted.")
    detail: str | None = Field(None, description="If it was refused: the place and the cause.")


class KeptMessage(Outcome):
    key: str
    headers: dict[str, str]
    value: str | None = None
    value_base64: str | None = Field(None, description="In place of a value that is not UTF-8.")


class Trouble(OpenAlert):
    version: int
    seconds_left: int = Field(description="Until it bites; negative once it has.")


class Receipt(_Announcement[Outcome]):
    """One for each message in the inbox."""

    type: Literal["drumline.event.accepted", "drumline.event.refused"]


class Rejection(_Announcement[KeptMessage]):
    """Each message that was refused, as it came."""

    type: Literal["drumline.message.rejected"]


class Publication(_Announcement[Version]):
    """Each version of each plant's schedule."""

    type: Literal["drumline.schedule.published"]


class Alert(_Announcement[Trouble]):
    """Trouble has entered a plant's schedule, or has left it."""

    type: Literal["drumline.alert.raised", "drumline.alert.cleared"]


_PUBLISHED = {
    Topic.RECEIPTS: Receipt,
    Topic.REJECTED: Rejection,
    Topic.SCHEDULES: Publication,
    Topic.ALERTS: Alert,
}


def asyncapi_document(settings: KafkaSettings) -> dict[str, Any]:
    broker = KafkaBroker(settings.servers, protocol="kafka-secure" if settings.tls else "kafka")
    inbox = settings.named(Topic.INBOX)

    @broker.subscriber(inbox, title=inbox, description=InboxEvent.__doc__)
    def take(event: InboxEvent) -> None: ...

    for topic, model in _PUBLISHED.items():
        name = settings.named(topic)
        broker.publisher(name, title=name, schema=model, description=model.__doc__)
    for topic, message in MESSAGES.items():
        name, meaning = settings.named(topic), f"Internal. Protobuf {message.DESCRIPTOR.full_name}."
        broker.publisher(name, title=name, schema=bytes, description=meaning)
    specification = AsyncAPI(broker, title="Drumline", version=version("drumline"))
    document: dict[str, Any] = specification.to_specification().to_jsonable()
    internal = tuple(f"{settings.named(topic)}:" for topic in MESSAGES)
    for name, message in document["components"]["messages"].items():
        media_type = "protobuf" if name.startswith(internal) else "cloudevents+json"
        message["contentType"] = f"application/{media_type}"
        # FastStream supposes a header of its own, which these messages do not have.
        del message["correlationId"]
    return document
