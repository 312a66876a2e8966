"""Takes events from the inbox topic, and answers every message with one receipt.

Clients hash keys in different ways, so a message may be in any partition. It is first moved to
its plant's partition of the routed topic, and judged by the intake that owns that one.
"""

import asyncio
import base64
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

from prometheus_client import Counter

from drumline.order_intake.ledger import Draft
from drumline.order_intake.metrics import log_refused
from drumline.runtime.limits import MAX_INBOX_BYTES
from drumline.runtime.log import Batch, Log, Record, Topic
from drumline.runtime.records import announce, decode, encode
from drumline.runtime.rpc import NotFoundError
from drumline.shop.errors import Fault, InputError, parse
from drumline.shop.events import PLANT_OPENED, TYPE_PREFIX, Event
from drumline.shop.fields import as_text
from drumline.shop.json_text import parse_json
from drumline.v1.records_pb2 import PositionRecord, RoutedRecord

_ATTRIBUTE_PREFIX = "ce_"
_LONGEST_SHOWN = 1000

_logger = logging.getLogger(__name__)


class Inbox:
    def __init__(
        self,
        log: Log,
        in_turn: Callable[[Callable[[Draft], int]], Awaitable[int]],
        rejected: Counter,
    ):
        self._log, self._in_turn, self._rejected = log, in_turn, rejected
        self._positions = {Topic.INBOX: 0, Topic.ROUTED: 0}

    async def recover(self) -> None:
        """A group's offsets expire while it is down, so ours are records in the log."""
        for key, record in (await self._log.latest(Topic.POSITIONS, self._positions)).items():
            self._positions[Topic(key)] = decode(PositionRecord, record).position

    async def route(self) -> None:
        async for batch in self._log.follow(Topic.INBOX, self._positions[Topic.INBOX]):
            if batch.records:
                await self._log.append(records := await asyncio.to_thread(self._routed, batch))
                self._rejected.inc(sum(record.topic is Topic.REJECTED for record in records))

    async def judge(self) -> None:
        async for batch in self._log.follow(Topic.ROUTED, self._positions[Topic.ROUTED]):
            if batch.records:
                messages = [(r.plant, decode(RoutedRecord, r)) for r in batch.records]
                refused = await self._in_turn(partial(_judge_all, messages, batch.position))
                self._rejected.inc(refused)

    def _routed(self, batch: Batch) -> list[Record]:
        records = [_position(Topic.INBOX, batch.position)]
        for record in batch.records:
            message = RoutedRecord(
                inbox_partition=self._log.partition,
                inbox_offset=record.offset,
                key=record.key[:_LONGEST_SHOWN],
                headers=_headers(record),
                value=record.value[:MAX_INBOX_BYTES],
            )
            try:
                records.append(encode(Topic.ROUTED, _plant_of(record, message), message))
            except Exception as error:  # Whatever a message does, it must not block those after it.
                records += _refusal(message.key, message, error)
        return records


def _judge_all(messages: list[tuple[str, RoutedRecord]], position: int, draft: Draft) -> int:
    """Gives the number that were refused."""
    refused = 0
    for plant, message in messages:
        try:
            envelope = _envelope(message)
            if envelope.get("type") == TYPE_PREFIX + PLANT_OPENED:
                # Only the inbox takes this type, which is otherwise like a change of the plant.
                event = parse(Event, envelope | {"type": f"{TYPE_PREFIX}plant.changed"})
                sequence = draft.open_plant(plant, event)
            else:
                sequence = draft.submit(plant, parse(Event, envelope))
        except Exception as error:
            draft.along_with += _refusal(plant, message, error)
            draft.count(plant, "refused")
            refused += 1
        else:
            data = _identity(message, envelope) | {"sequence": sequence}
            draft.along_with.append(_answer(Topic.RECEIPTS, plant, "event.accepted", data))
            draft.count(plant, "accepted")
    draft.along_with.append(_position(Topic.ROUTED, position))
    return refused


def _plant_of(record: Record, message: RoutedRecord) -> str:
    if record.fault:
        raise InputError(record.fault)
    if len(record.value) > MAX_INBOX_BYTES:
        raise InputError(f"the message is larger than {MAX_INBOX_BYTES // 2**20} MiB")
    if (plant := _envelope(message).get("subject")) is None and not message.key:
        raise InputError([Fault(("subject",), "is required, and names the plant")])
    try:
        return as_text(message.key if plant is None else plant)
    except ValueError as error:
        raise InputError([Fault(("subject",), str(error))]) from None


def _headers(record: Record) -> dict[str, bytes]:
    """All that fit, since a compressed message can unpack to more than a record may hold."""
    kept, room = {}, MAX_INBOX_BYTES // 8
    for name, value in record.headers:
        if (room := room - len(name) - len(value or b"") - 32) > 0:
            kept[name] = value or b""
    return kept


def _envelope(message: RoutedRecord) -> dict[str, Any]:
    """The event as plain data, whether it came structured or with `ce_` headers."""
    if not message.value.strip():
        raise InputError("the message is empty; expected a CloudEvent in JSON")
    content = parse_json(message.value)
    media_type = message.headers.get("content-type", b"").lower()
    if not media_type.startswith(b"application/cloudevents") and (given := _attributes(message)):
        return given | {"data": content}
    if not isinstance(content, dict):
        raise InputError("expected one CloudEvent in a message, as a JSON mapping")
    return content


def _attributes(message: RoutedRecord) -> dict[str, Any]:
    attributes = {}
    for name, value in message.headers.items():
        if name.startswith(_ATTRIBUTE_PREFIX) and value:
            try:
                attributes[name.removeprefix(_ATTRIBUTE_PREFIX)] = value.decode()
            except UnicodeDecodeError:
                raise InputError([Fault((name,), "the header is not UTF-8 text")]) from None
    return attributes


def _refusal(plant: str, message: RoutedRecord, error: Exception) -> list[Record]:
    detail = str(error)
    if not isinstance(error, InputError | NotFoundError):
        _logger.error("a message in the inbox could not be judged", exc_info=error)
        detail = f"could not be judged, through a fault in Drumline: {type(error).__name__}"
    envelope: dict[str, Any] = {}
    with suppress(Exception):
        envelope = _attributes(message)
        envelope = _envelope(message)
    data = _identity(message, envelope) | {"detail": detail}
    log_refused(plant, data["id"], data["source"], detail)
    headers = {name: v.decode(errors="backslashreplace") for name, v in message.headers.items()}
    kept = data | {"key": message.key, "headers": headers}
    try:
        kept["value"] = message.value.decode()
    except UnicodeDecodeError:
        kept["value_base64"] = base64.b64encode(message.value).decode()
    return [
        _answer(Topic.RECEIPTS, plant, "event.refused", data),
        _answer(Topic.REJECTED, plant, "message.rejected", kept),
    ]


def _identity(message: RoutedRecord, envelope: dict[str, Any]) -> dict[str, Any]:
    given = {key: envelope.get(key) for key in ("source", "id")}
    names = {key: v[:_LONGEST_SHOWN] if isinstance(v, str) else None for key, v in given.items()}
    return names | {"partition": message.inbox_partition, "offset": message.inbox_offset}


def _answer(topic: Topic, plant: str, kind: str, data: dict[str, Any]) -> Record:
    name = f"{topic}/{data['partition']}/{data['offset']}"
    return announce(topic, plant, kind, "order-intake", name, data)


def _position(topic: Topic, position: int) -> Record:
    return encode(Topic.POSITIONS, topic, PositionRecord(position=position))
