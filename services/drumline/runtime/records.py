"""Turns what the services store into bytes, and back."""

import json
from datetime import UTC, datetime
from typing import Any, TypeVar

from google.protobuf.message import DecodeError

from drumline.runtime.log import LogError, Record, Topic
from drumline.shop.events import TYPE_PREFIX, Fact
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
    pb.RoutedRecord,
    pb.SnapshotRecord,
    pb.SeenRecord,
    pb.PositionRecord,
    pb.OwnerRecord,
)
MESSAGES: dict[Topic, Any] = {
    Topic.ROUTED: pb.RoutedRecord,
    Topic.FACTS: pb.FactRecord,
    Topic.TOOLS: pb.ToolsRecord,
    Topic.REQUESTS: pb.RequestRecord,
    Topic.ALLOCATIONS: pb.AllocationRecord,
    Topic.CANDIDATES: pb.CandidateRecord,
    Topic.SNAPSHOTS: pb.SnapshotRecord,
    Topic.SEEN: pb.SeenRecord,
    Topic.POSITIONS: pb.PositionRecord,
    Topic.OWNERS: pb.OwnerRecord,
}


def encode(topic: Topic, key: str, message: Stored) -> Record:
    message.format = FORMAT
    return Record(topic, key, message.SerializeToString())


def decode(kind: type[Stored], record: Record) -> Stored:
    try:
        message = kind.FromString(record.value)
    except DecodeError:
        raise damaged(record) from None
    _require_known_format(record, message.format)
    return message


def fact_from(message: pb.FactRecord) -> Fact:
    data = json.loads(message.data_json)
    return Fact(message.sequence, message.now, message.tick, message.type, data)


def announce(topic: Topic, plant: str, kind: str, source: str, name: str, data: object) -> Record:
    """A record for outside readers: a CloudEvent in JSON, on one line."""
    return _announce_json(topic, plant, kind, source, name, json.dumps(data, separators=(",", ":")))


def _announce_json(
    topic: Topic, plant: str, kind: str, source: str, name: str, data: str
) -> Record:
    envelope = {
        "specversion": "1.0",
        "type": TYPE_PREFIX + kind,
        "source": f"drumline/{source}",
        "id": name,
        **({"subject": plant} if plant else {}),
        "time": datetime.now(UTC).isoformat(timespec="milliseconds"),
        "datacontenttype": "application/json",
        "format": FORMAT,
    }
    opened = json.dumps(envelope, separators=(",", ":")).removesuffix("}")
    return Record(topic, plant, f'{opened},"data":{data}}}'.encode())


def encode_version(version: Version, text: str | None = None) -> Record:
    """`text` is the version as JSON, from a caller that has it already."""
    plant, name = version.plant, f"{version.plant}/{version.version}"
    data = text or version.model_dump_json()
    return _announce_json(Topic.SCHEDULES, plant, "schedule.published", "rescheduler", name, data)


def decode_version(record: Record) -> Version:
    try:
        envelope = json.loads(record.value)
        _require_known_format(record, envelope["format"])
        return Version.model_validate(envelope["data"])
    except (ValueError, KeyError, TypeError):
        raise damaged(record) from None


def damaged(record: Record) -> LogError:
    return LogError(f"{_place(record)} is damaged")


def _require_known_format(record: Record, found: int) -> None:
    if found != FORMAT:
        cause = f"has format {found}, and this release reads format {FORMAT}"
        raise LogError(f"{_place(record)} {cause}")


def _place(record: Record) -> str:
    return f"record {record.offset} of the {record.topic} topic"
