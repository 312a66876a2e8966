"""One service's view of one partition. Every write is a transaction, and opening it fences."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import aclosing, asynccontextmanager
from dataclasses import dataclass
from typing import Any

from aiokafka import AIOKafkaProducer

from drumline.runtime.kafka.connection import REQUEST_SECONDS, Connection, close_quietly
from drumline.runtime.kafka.settings import partition_of
from drumline.runtime.kafka.topics import JSON_HEADERS
from drumline.runtime.limits import MAX_MESSAGE_BYTES
from drumline.runtime.log import Batch, LogError, Record, Topic
from drumline.runtime.service import ServiceName

_ROOM_FOR_FRAMING = 2**16
_FIRST_LOOK_BACK = 16
_ENOUGH_FOR_A_TRANSACTION = 2**22


@dataclass(eq=False)
class _Write:
    records: Sequence[Record]
    is_stored: bool = False


class KafkaLog:
    def __init__(
        self, connection: Connection, producer: Any, partition: int, handled: dict[Topic, int]
    ) -> None:
        self.partition = partition
        self._connection, self._producer, self._handled = connection, producer, handled
        self._writing, self._waiting = asyncio.Lock(), deque[_Write]()
        self._failure: str | None = None
        self._failed = asyncio.Event()

    @property
    def has_failed(self) -> bool:
        return self._failed.is_set()

    async def until_failed(self) -> None:
        await self._failed.wait()
        raise LogError(self._failure)

    async def append(self, records: Sequence[Record]) -> None:
        for record in records:
            if len(record.value) > MAX_MESSAGE_BYTES - _ROOM_FOR_FRAMING:
                size = f"{len(record.value) // 2**20} MiB"
                raise LogError(f"a record of {size} is too large for the {record.topic} topic")
        self._waiting.append(write := _Write(records))
        try:
            async with self._writing:
                if not write.is_stored:
                    await self._store_waiting()
        except BaseException as error:
            if write in self._waiting:
                self._waiting.remove(write)
            else:
                # It may yet be committed, so only the log can say what the state now is.
                self._failure = self._failure or str(error) or "a write was interrupted"
                self._failed.set()
            if isinstance(error, Exception):
                raise LogError(self._failure) from None
            raise

    async def end(self, topic: Topic) -> int:
        return await self._connection.end(topic, self.partition)

    async def resume_at(self, topic: Topic) -> int:
        return min(self._handled[topic], await self.end(topic))

    async def lag(self, topic: Topic) -> int:
        """In offsets, of which each transaction takes one for itself."""
        return max(0, await self.end(topic) - self._handled[topic])

    async def latest(self, topic: Topic, keys: Collection[str]) -> dict[str, Record]:
        """Reads backwards in growing steps, since compaction leaves recent records alone."""
        found: dict[str, Record] = {}
        end, step = await self.end(topic), _FIRST_LOOK_BACK
        while end > 0 and len(found) < len(keys):
            batches = self.read(topic, start := max(0, end - step), end)
            found = {r.key: r async for b in batches for r in b.records if r.key in keys} | found
            end, step = start, step * 4
        return found

    async def read(self, topic: Topic, start: int, end: int) -> AsyncIterator[Batch]:
        if start >= end:
            return
        async with aclosing(self._connection.follow(topic, self.partition, start)) as batches:
            async for records, position in batches:
                yield Batch([r for r in records if r.offset < end], min(position, end))
                if position >= end:
                    return

    async def follow(self, topic: Topic, start: int) -> AsyncIterator[Batch]:
        self._handled[topic] = start
        async with aclosing(self._connection.follow(topic, self.partition, start)) as batches:
            async for batch in batches:
                yield batch
                self._handled[topic] = batch.position

    async def _store_waiting(self) -> None:
        """Writes that wait together share a transaction, of which a partition has one at a time."""
        if self.has_failed:
            raise LogError(self._failure)
        writes, size = [], 0
        while self._waiting and size < _ENOUGH_FOR_A_TRANSACTION:
            writes.append(self._waiting.popleft())
            size += sum(len(record.value) for record in writes[-1].records)
        with self._connection.as_log_errors():
            async with asyncio.timeout(REQUEST_SECONDS):
                await self._commit([record for write in writes for record in write.records])
        for write in writes:
            write.is_stored = True

    async def _commit(self, records: Sequence[Record]) -> None:
        await self._producer.begin_transaction()
        deliveries = [await self._send(record) for record in records]
        # aiokafka would commit a transaction even though one of its records was refused.
        await asyncio.gather(*set(deliveries))
        await self._producer.commit_transaction()

    async def _send(self, record: Record) -> Any:
        topic, partition = record.topic, self.partition
        if topic.is_keyed_by_plant:
            partition = partition_of(record.key, self._connection.partitions)
        return await self._producer.send(
            self._connection.settings.named(topic),
            record.value,
            record.key.encode(errors="replace"),
            partition,
            headers=JSON_HEADERS if topic.is_json else None,
        )


@asynccontextmanager
async def open_kafka_log(
    connection: Connection, service: ServiceName, partition: int, handled: dict[Topic, int]
) -> AsyncIterator[KafkaLog]:
    """From here on, Kafka refuses the writes of whoever opened it before.

    `handled` is kept at the position up to which the service has dealt with each topic.
    """
    producer = AIOKafkaProducer(
        transactional_id=connection.settings.named(f"{service}.{partition}"),
        transaction_timeout_ms=REQUEST_SECONDS * 1000,
        acks="all",
        max_request_size=MAX_MESSAGE_BYTES,
        max_batch_size=2**19,
        retry_backoff_ms=50,
        **connection.client_options(),
    )
    try:
        with connection.as_log_errors():
            async with asyncio.timeout(REQUEST_SECONDS):
                await producer.start()
        yield KafkaLog(connection, producer, partition, handled)
    finally:
        await close_quietly(producer.stop())
        # If that was cut short, the sender would go on retrying, and aiokafka has no other handle.
        await close_quietly(producer._sender.close())
        await close_quietly(producer.client.close())
