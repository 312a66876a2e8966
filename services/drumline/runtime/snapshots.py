"""A service's state as of one position in the facts, so that a restart folds only the tail."""

import asyncio
import json
import logging
import zlib
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from drumline.runtime.log import Log, LogError, Record, Topic
from drumline.runtime.records import damaged, decode, encode
from drumline.runtime.refolding import with_whole_cribs
from drumline.runtime.service import ServiceName
from drumline.shop.live.state import ShopState
from drumline.shop.live.stored import state_from_dict, state_to_dict
from drumline.v1.records_pb2 import SnapshotRecord

_FACTS_BETWEEN = 1000

_logger = logging.getLogger(__name__)


class Snapshot(NamedTuple):
    position: int
    states: dict[str, ShopState]
    notes: dict[str, Any]
    """By plant: what else this service knows, as plain JSON data."""


class Snapshots:
    def __init__(self, log: Log, service: ServiceName) -> None:
        self._log, self._service = log, service
        self.facts_since = 0

    async def load(self) -> Snapshot:
        record = (await self._log.latest(Topic.SNAPSHOTS, [self._service])).get(self._service)
        if record is None:
            return Snapshot(0, {}, {})
        snapshot = await asyncio.to_thread(_decode, record)
        if snapshot.position > await self._log.end(Topic.FACTS):
            raise LogError("the facts topic ends before the last snapshot of it; was it emptied?")
        states = await with_whole_cribs(self._log, snapshot.position, snapshot.states)
        return snapshot._replace(states=states)

    def is_due(self, states: Mapping[str, ShopState]) -> bool:
        """A large state is saved less often, so that saving never costs more than folding."""
        return self.facts_since >= max(_FACTS_BETWEEN, sum(len(s.orders) for s in states.values()))

    async def save(self, snapshot: Snapshot, along_with: Sequence[Record] = ()) -> bool:
        """A snapshot that cannot be stored costs only time, at the next start."""
        self.facts_since = 0
        record = await asyncio.to_thread(_encode, self._service, snapshot)
        try:
            await self._log.append([*along_with, record])
        except LogError as error:
            _logger.error("%s: no snapshot: %s", self._service, error)
            return False
        return True


def _encode(service: ServiceName, snapshot: Snapshot) -> Record:
    states = {plant: state_to_dict(state) for plant, state in snapshot.states.items()}
    text = json.dumps({"states": states, "notes": snapshot.notes}, separators=(",", ":"))
    message = SnapshotRecord(position=snapshot.position, zlib_json=zlib.compress(text.encode(), 1))
    return encode(Topic.SNAPSHOTS, service, message)


def _decode(record: Record) -> Snapshot:
    message = decode(SnapshotRecord, record)
    try:
        content = json.loads(zlib.decompress(message.zlib_json))
        states = {plant: state_from_dict(data) for plant, data in content["states"].items()}
        return Snapshot(message.position, states, content["notes"])
    except (zlib.error, ValueError, LookupError, TypeError):
        raise damaged(record) from None
