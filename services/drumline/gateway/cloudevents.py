"""Reads CloudEvents from an HTTP request: structured, binary or as a batch."""

import json
from collections.abc import Mapping
from urllib.parse import unquote

from drumline.shop.errors import InputError, parse
from drumline.shop.events import Event
from drumline.shop.json_text import parse_json
from drumline.v1 import order_intake_pb2 as pb


def envelopes(headers: Mapping[str, str], body: bytes) -> object:
    """One event as plain data, or for a batch a list of them."""
    if not body.strip():
        raise InputError("the body is empty; expected a CloudEvent in JSON")
    content, media_type = parse_json(body), headers.get("content-type", "").lower()
    attributes = {key[3:]: unquote(value) for key, value in headers.items() if key[:3] == "ce-"}
    if attributes and not media_type.startswith("application/cloudevents"):
        return attributes | {"data": content}
    if media_type.startswith("application/cloudevents-batch") and not isinstance(content, list):
        raise InputError("a batch must be a JSON list of events")
    return content


def to_proto(envelope: object) -> pb.Event:
    event = parse(Event, envelope)
    return pb.Event(
        id=event.id,
        source=event.source,
        type=event.type,
        subject=event.subject or "",
        time=event.time.isoformat() if event.time else "",
        data_json=json.dumps(event.data),
        expected_sequence=event.expectedsequence,
    )
