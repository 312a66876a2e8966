"""Turns what the services store into bytes, and back."""

import json
from typing import TypeVar

from google.protobuf.message import DecodeError

from drumline.runtime.log import LogError, Record, Topic
from drumline.shop.events import Fact
from drumline.shop.schedule import Version
from drumline.v1 import records_pb2 as pb

FORMAT = 1

Stored = TypeVar(
    "Stored",
    pb.FactRecord,
    pb.RequestRecord,
    pb.AllocationRecord,
    pb.CandidateRecord,
    pb.ToolsRecord,
)


def encode(topic: Topic, plant: str, message: Stored) -> Record:
    message.format = FORMAT
    return Record(topic, plant, message.SerializeToString())


def decode(kind: type[Stored], record: Record) -> Stored:
    try:
        message = kind.FromString(record.value)
    except DecodeError:
        raise LogError(f"{_place(record)} is damaged") from None
    _require_known_format(record, message.format)
    return message


def fact_from(message: pb.FactRecord) -> Fact:
    data = json.loads(message.data_json)
    return Fact(message.sequence, message.now, message.tick, message.type, data)


def encode_version(version: Version) -> Record:
    """Schedules are for outside readers too, so they are CloudEvents in JSON."""
    envelope = {
        "specversion": "1.0",
        "type": "drumline.schedule.published",
        "source": "drumline/rescheduler",
        "id": f"{version.plant}/{version.version}",
        "subject": version.plant,
        "datacontenttype": "application/json",
        "format": FORMAT,
        "data": version.to_dict(),
    }
    return Record(Topic.SCHEDULES, version.plant, json.dumps(envelope).encode())


def decode_version(record: Record) -> Version:
    try:
        envelope = json.loads(record.value)
        _require_known_format(record, envelope["format"])
        return Version.model_validate(envelope["data"])
    except (ValueError, KeyError, TypeError):
        raise LogError(f"{_place(record)} is damaged") from None


def _require_known_format(record: Record, found: int) -> None:
    if found != FORMAT:
        cause = f"has format {found}, and this release reads format {FORMAT}"
        raise LogError(f"{_place(record)} {cause}")


def _place(record: Record) -> str:
    return f"record {record.offset} of {record.topic}"
