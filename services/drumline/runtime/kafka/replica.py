"""One member of a service's consumer group. It runs the service on each partition that it gets.

Two things keep a stale owner harmless. Its writes are fenced by Kafka, once the new owner has
opened the partition's log. Its answers stop by themselves, when the group has not confirmed its
membership for nearly as long as the group would wait before handing the partition on.
"""

import asyncio
import logging
import math
import time
from dataclasses import dataclass, field
from typing import Any

from aiokafka import ConsumerRebalanceListener, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor

from drumline.runtime.kafka.connection import REQUEST_SECONDS, Connection
from drumline.runtime.kafka.directory import announcement
from drumline.runtime.kafka.log import KafkaLog, open_kafka_log
from drumline.runtime.log import LogError, Topic
from drumline.runtime.metrics import ProcessMetrics
from drumline.runtime.service import Blueprint, Service, ServiceName

_SESSION_SECONDS = 6
_LEASE_SECONDS = _SESSION_SECONDS - 1
_BEAT_SECONDS = 0.5
_FIRST_RETRY_SECONDS, _LAST_RETRY_SECONDS = 0.5, 8.0

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Instance:
    service: Service
    log: KafkaLog
    ended: asyncio.Event = field(default_factory=asyncio.Event)


class Replica(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        connection: Connection,
        name: ServiceName,
        blueprint: Blueprint,
        address: str,
        metrics: ProcessMetrics,
    ) -> None:
        self._connection, self._name, self._blueprint = connection, name, blueprint
        self._address, self._metrics = address, metrics
        self._consumer: Any = None
        self._has_consumer = asyncio.Event()
        self._is_member = False
        self._tasks: dict[int, asyncio.Task[None]] = {}
        self._handled: dict[int, dict[Topic, int]] = {}
        self._instances: dict[int, Instance] = {}
        self._confirmed_at = -math.inf

    def instance(self, partition: int) -> Instance | None:
        """The service on a partition, if it has recovered and no other replica can have it."""
        is_confirmed = time.monotonic() - self._confirmed_at < _LEASE_SECONDS
        return self._instances.get(partition) if is_confirmed else None

    def is_ready(self) -> bool:
        """A standby is ready too: it passes calls on to the owners."""
        return self._is_member and all(map(self.instance, list(self._tasks)))

    def partitions_owned(self) -> int:
        return len(self._instances)

    async def run(self) -> None:
        while True:
            try:
                await self._take_part()
            except LogError as error:
                _logger.warning("%s: joining its group again: %s", self._name, error)
                await asyncio.sleep(_FIRST_RETRY_SECONDS)

    async def on_partitions_revoked(self, revoked: object) -> None:
        tasks, self._tasks, self._is_member = self._tasks, {}, False
        self._instances.clear()
        for task in tasks.values():
            task.cancel()
        if tasks:
            await asyncio.wait(tasks.values())
        self._handled.clear()

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        self._is_member = True
        for partition in {place.partition for place in assigned} - set(self._tasks):
            self._tasks[partition] = asyncio.create_task(self._keep_running(partition))

    async def _take_part(self) -> None:
        settings = self._connection.settings
        group = self._connection.consumer(
            *map(settings.named, self._name.inputs),
            group_id=settings.named(self._name),
            listener=self,
            # It gives one member the same partitions of every topic.
            partition_assignment_strategy=(RangePartitionAssignor,),
            session_timeout_ms=_SESSION_SECONDS * 1000,
            heartbeat_interval_ms=int(_BEAT_SECONDS * 1000),
            max_partition_fetch_bytes=1,
        )
        try:
            async with group as self._consumer:
                self._has_consumer.set()
                try:
                    while True:
                        await self._beat()
                finally:
                    await self.on_partitions_revoked(())
        finally:
            self._has_consumer.clear()
            await self.on_partitions_revoked(())

    async def _beat(self) -> None:
        """The group's consumer only holds the membership. Each log reads from its own position."""
        self._consumer.pause(*self._consumer.assignment())
        with self._connection.as_log_errors():
            await self._consumer.getmany()
        try:
            await self._confirm()
        except LogError as error:
            _logger.info("%s: its group did not confirm it: %s", self._name, error)
        await asyncio.sleep(_BEAT_SECONDS)

    async def _confirm(self) -> None:
        """Kafka takes offsets only from a current member. They also show the service's lag."""
        offsets = {
            self._place(topic, partition): handled[topic]
            for partition, handled in self._handled.items()
            for topic in self._name.inputs
        }
        if offsets:
            asked_at = time.monotonic()
            with self._connection.as_log_errors():
                async with asyncio.timeout(REQUEST_SECONDS):
                    await self._consumer.commit(offsets)
            self._confirmed_at = max(self._confirmed_at, asked_at)

    async def _keep_running(self, partition: int) -> None:
        await self._has_consumer.wait()
        pause = _FIRST_RETRY_SECONDS
        while True:
            began = time.monotonic()
            try:
                await self._run_once(partition)
            except* Exception as errors:
                error = errors.exceptions[0]
                while isinstance(error, ExceptionGroup):
                    error = error.exceptions[0]
                bug = None if isinstance(error, LogError) else error
                message = "%s: partition %d starts again from the log: %s"
                _logger.warning(message, self._name, partition, error, exc_info=bug)
            # A failure that comes together with a cancellation hides it.
            if self._tasks.get(partition) is not asyncio.current_task():
                return
            if time.monotonic() - began > _LAST_RETRY_SECONDS:
                pause = _FIRST_RETRY_SECONDS
            await asyncio.sleep(pause)
            pause = min(2 * pause, _LAST_RETRY_SECONDS)

    async def _run_once(self, partition: int) -> None:
        if partition not in self._handled:
            self._handled[partition] = await self._committed(partition)
        # A stale owner must not fence the true one, or if it just has, must not go on to write.
        await self._confirm()
        handled = self._handled[partition]
        async with open_kafka_log(self._connection, self._name, partition, handled) as log:
            await self._confirm()
            instance = Instance(self._blueprint.build(log), log)
            await instance.service.recover()
            await log.append([announcement(self._name, self._address, self._connection.partitions)])
            try:
                async with asyncio.TaskGroup() as tasks:
                    tasks.create_task(instance.service.run())
                    tasks.create_task(self._metrics.report_lag(self._name, log))
                    self._instances[partition] = instance
                    await log.until_failed()
            finally:
                self._instances.pop(partition, None)
                instance.ended.set()

    async def _committed(self, partition: int) -> dict[Topic, int]:
        with self._connection.as_log_errors():
            return {
                topic: await self._consumer.committed(self._place(topic, partition)) or 0
                for topic in self._name.inputs
            }

    def _place(self, topic: Topic, partition: int) -> TopicPartition:
        return TopicPartition(self._connection.settings.named(topic), partition)
