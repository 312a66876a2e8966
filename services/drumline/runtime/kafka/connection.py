"""A process's FastStream broker, and reading partitions through its subscribers.

Records are pulled from a subscriber's consumer rather than pushed to a handler. A handler cannot
choose the offset to start from, and never sees a record whose headers are not UTF-8.
"""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any

import aiokafka
from aiokafka.errors import KafkaError
from faststream import AckPolicy
from faststream.kafka import KafkaBroker, TopicPartition
from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from drumline.runtime.kafka.settings import KafkaSettings
from drumline.runtime.log import Batch, LogError, Record, Topic, record_of

REQUEST_SECONDS = 15

_BATCH = 1000
_POLL_MS = 250
_CLOSING_SECONDS = 2
_SASL = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}


class Connection:
    def __init__(self, settings: KafkaSettings, partitions: int, client_id: str) -> None:
        self.settings, self.partitions, self.client_id = settings, partitions, client_id
        self._broker = KafkaBroker(
            settings.servers,
            client_id=client_id,
            security=_security(settings),
            request_timeout_ms=REQUEST_SECONDS * 1000,
            consumer_only=True,
            allow_auto_create_topics=False,
            logger=None,
        )
        # It fetches nothing, so its questions never queue behind a fetch that waits for records.
        self._offsets: Any = None

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        await self._broker.start()
        self._offsets = aiokafka.AIOKafkaConsumer(**self.client_options())
        try:
            with self.as_log_errors():
                await self._offsets.start()
            yield
        finally:
            await close_quietly(self._offsets.stop())
            await close_quietly(self._broker.stop())

    def client_options(self) -> dict[str, Any]:
        own = {"client_id": self.client_id, "request_timeout_ms": REQUEST_SECONDS * 1000}
        return self.settings.client_options() | own

    @contextmanager
    def as_log_errors(self) -> Iterator[None]:
        try:
            yield
        except (KafkaError, OSError) as error:
            raise LogError(f"{self.settings}: {str(error) or 'no answer came in time'}") from None

    @asynccontextmanager
    async def consumer(self, *topics: str, **options: Any) -> AsyncIterator[Any]:
        """FastStream's defaults would commit on a timer, start at the end, and read aborts."""
        subscriber = self._broker.subscriber(
            *topics,
            ack_policy=AckPolicy.MANUAL,
            auto_offset_reset="earliest",
            isolation_level="read_committed",
            persistent=False,
            **options,
        )
        try:
            with self.as_log_errors():
                await subscriber.start()
            yield subscriber.consumer
        finally:
            await close_quietly(subscriber.stop())

    async def end(self, topic: Topic, partition: int) -> int:
        """Open transactions count, so a reader that gets there has seen how they ended."""
        place = aiokafka.TopicPartition(self.settings.named(topic), partition)
        with self.as_log_errors():
            return int((await self._offsets.end_offsets([place]))[place])

    async def follow(self, topic: Topic, partition: int, start: int) -> AsyncGenerator[Batch]:
        place = aiokafka.TopicPartition(self.settings.named(topic), partition)
        async with self.consumer(partitions=[TopicPartition(*place)]) as consumer:
            consumer.seek(place, start)
            while True:
                with self.as_log_errors():
                    records = await _poll(consumer, topic, place, start)
                    position = await consumer.position(place)
                if position < start:
                    raise LogError(f"{place.topic} ends before offset {start}; was it emptied?")
                if position > start:
                    yield Batch(records, start := position)


async def close_quietly(closing: Awaitable[object]) -> None:
    """With the broker gone, a client would wait for ever to say goodbye."""
    task = asyncio.ensure_future(closing)
    await asyncio.wait([task], timeout=_CLOSING_SECONDS)
    task.cancel()
    with suppress(asyncio.CancelledError, asyncio.InvalidStateError):
        task.exception()


async def _poll(consumer: Any, topic: Topic, place: Any, start: int) -> list[Record]:
    try:
        return await _fetched(consumer, topic, _BATCH)
    except UnicodeDecodeError:
        # aiokafka cannot get past a header whose name is not UTF-8. Find it by going one by one.
        consumer.seek(place, start)
    try:
        return await _fetched(consumer, topic, 1)
    except UnicodeDecodeError:
        consumer.seek(place, start + 1)
        fault = "cannot be read: it, or one before it in its batch, has a header name not in UTF-8"
        return [Record(topic, "", b"", start, fault=fault)]


async def _fetched(consumer: Any, topic: Topic, most: int) -> list[Record]:
    fetched = await consumer.getmany(timeout_ms=_POLL_MS, max_records=most)
    return [record_of(topic, message) for messages in fetched.values() for message in messages]


def _security(settings: KafkaSettings) -> BaseSecurity:
    tls: dict[str, Any] = {"ssl_context": settings.tls, "use_ssl": settings.tls is not None}
    if settings.user and settings.password:
        security: BaseSecurity = _SASL[settings.mechanism](settings.user, settings.password, **tls)
        return security
    return BaseSecurity(**tls)
