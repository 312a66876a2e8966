"""Which replica answers for each partition of each service, as the owners announce it."""

import asyncio
import logging
from contextlib import aclosing
from dataclasses import dataclass, field

from drumline.runtime.kafka.connection import Connection
from drumline.runtime.log import LogError, Record, Topic
from drumline.runtime.records import decode, encode
from drumline.runtime.service import ServiceName
from drumline.v1.records_pb2 import OwnerRecord

_RETRY_SECONDS = 1.0

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Owner:
    address: str
    replaced: asyncio.Event = field(default_factory=asyncio.Event)


def announcement(service: ServiceName, address: str, partitions: int) -> Record:
    return encode(Topic.OWNERS, service, OwnerRecord(address=address, partitions=partitions))


class Directory:
    def __init__(self, partitions: int) -> None:
        self.partitions = partitions
        self._owners: dict[tuple[str, int], Owner] = {}

    def owner(self, service: ServiceName, partition: int) -> Owner | None:
        return self._owners.get((service, partition))

    async def verify(self, connection: Connection) -> None:
        """With another number of partitions, plants would be looked for in the wrong ones."""
        end = await connection.end(Topic.OWNERS, 0)
        async with aclosing(connection.follow(Topic.OWNERS, 0, 0)) as batches:
            while end and not (batch := await anext(batches)).records:
                if batch.position >= end:
                    return
        if end and (former := decode(OwnerRecord, batch.records[0]).partitions) != self.partitions:
            cause = f"the topics had {former} partitions and now have {self.partitions}"
            raise LogError(f"{connection.settings}: {cause}; their number cannot change")

    async def run(self, connection: Connection) -> None:
        async with asyncio.TaskGroup() as tasks:
            for partition in range(self.partitions):
                tasks.create_task(self._follow(connection, partition))

    async def _follow(self, connection: Connection, partition: int) -> None:
        position = 0
        while True:
            try:
                async for batch in connection.follow(Topic.OWNERS, partition, position):
                    for record in batch.records:
                        self._enter(record.key, partition, decode(OwnerRecord, record).address)
                    position = batch.position
            except LogError as error:
                _logger.warning("the owners of partition %d are not known: %s", partition, error)
                await asyncio.sleep(_RETRY_SECONDS)

    def _enter(self, service: str, partition: int, address: str) -> None:
        before = self._owners.get((service, partition))
        if before is None or before.address != address:
            self._owners[service, partition] = Owner(address)
            if before:
                before.replaced.set()
