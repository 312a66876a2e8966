"""Follows the facts topic, and keeps each plant's state as the fold of its facts."""

import asyncio
from collections.abc import Awaitable, Callable

from drumline.runtime.log import Log, Record, Topic
from drumline.runtime.records import decode, fact_from
from drumline.shop.events import Fact
from drumline.shop.live.fold import apply
from drumline.shop.live.state import ShopState
from drumline.v1.records_pb2 import FactRecord


class FactFollower:
    def __init__(self, log: Log, on_fact: Callable[[ShopState, Fact], None]) -> None:
        self.states: dict[str, ShopState] = {}
        self._log, self._on_fact = log, on_fact
        self._position = 0
        self._advanced = asyncio.Condition()

    async def recover(self) -> None:
        async for batch in self._log.read(Topic.FACTS, 0, await self._log.end(Topic.FACTS)):
            self._fold(batch)

    async def run(self, after_batch: Callable[[], Awaitable[None]] | None = None) -> None:
        async for batch in self._log.follow(Topic.FACTS, self._position):
            self._fold(batch)
            async with self._advanced:
                self._advanced.notify_all()
            if after_batch:
                await after_batch()

    async def catch_up(self) -> None:
        """Wait for every fact that is in the log now, so that a caller sees what it has sent."""
        end = await self._log.end(Topic.FACTS)
        async with self._advanced:
            await self._advanced.wait_for(lambda: self._position >= end)

    def _fold(self, batch: list[Record]) -> None:
        for record in batch:
            fact = fact_from(decode(FactRecord, record))
            self.states[record.plant] = apply(self.states.get(record.plant), fact)
            self._on_fact(self.states[record.plant], fact)
            self._position = record.offset + 1
