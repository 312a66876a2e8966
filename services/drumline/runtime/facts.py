"""Follows the facts topic, and keeps each plant's state as the fold of its facts."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Any

from drumline.runtime import folded
from drumline.runtime.log import Batch, Log, LogError, Record, Topic
from drumline.runtime.records import decode, fact_from
from drumline.runtime.service import ServiceName
from drumline.runtime.snapshots import Snapshot, Snapshots
from drumline.shop.events import CLOCK_TICKED, PLANT_OPENED, Fact
from drumline.shop.live.fold import apply_stored
from drumline.shop.live.state import ShopState
from drumline.v1.records_pb2 import FactRecord

OnFact = Callable[[ShopState, Fact], None]
OnRecord = Callable[[str, FactRecord], None]
"""Takes a plant and a fact as it was stored, with the id and the time that it came with."""

_TURN_SECONDS = 0.02


def fold_stored(
    state: ShopState | None, plant: str, fact: Fact, known: ShopState | None = None
) -> ShopState:
    """A state that skipped a fact would be wrong without anyone knowing, so a gap is an error."""
    expected = state.sequence + (fact.type != CLOCK_TICKED) if state else 0
    if fact.sequence != expected or (state is None) != (fact.type == PLANT_OPENED):
        cause = f"fact {fact.sequence} stands where fact {expected} should"
        raise LogError(f"the facts of {plant} are not whole: {cause}")
    return known or apply_stored(state, fact)


async def in_turns(records: list[Record]) -> AsyncIterator[Record]:
    """Lets the event loop run now and then: Kafka's heartbeats depend on it."""
    clock = asyncio.get_running_loop().time
    turn_ends = clock() + _TURN_SECONDS
    for record in records:
        yield record
        if clock() > turn_ends:
            await asyncio.sleep(0)
            turn_ends = clock() + _TURN_SECONDS


class FactFollower:
    def __init__(
        self,
        log: Log,
        service: ServiceName,
        notes: Callable[[], dict[str, Any]] = dict,
        on_record: OnRecord | None = None,
    ) -> None:
        self.states: dict[str, ShopState] = {}
        self._log, self._snapshots, self._notes = log, Snapshots(log, service), notes
        self._on_record, self._position = on_record, 0
        self._advanced = asyncio.Condition()

    async def restore(self) -> dict[str, Any]:
        """Take up the last snapshot, and give the notes that were saved with it."""
        self._position, self.states, notes = await self._snapshots.load()
        return notes

    async def fold_tail(self, on_fact: OnFact | None = None) -> None:
        end = await self._log.end(Topic.FACTS)
        async for batch in self._log.read(Topic.FACTS, self._position, end):
            await self._fold(batch, on_fact)

    async def run(
        self, on_fact: OnFact, after_batch: Callable[[], Awaitable[None]] | None = None
    ) -> None:
        async for batch in self._log.follow(Topic.FACTS, self._position):
            await self._fold(batch, on_fact)
            async with self._advanced:
                self._advanced.notify_all()
            if after_batch:
                await after_batch()
            if self._snapshots.is_due(self.states):
                await self._snapshots.save(Snapshot(self._position, self.states, self._notes()))

    async def catch_up(self) -> None:
        """Wait for every fact that is in the log now, so that a caller sees what it has sent."""
        end = await self._log.end(Topic.FACTS)
        async with self._advanced:
            await self._advanced.wait_for(lambda: self._position >= end)

    async def _fold(self, batch: Batch, on_fact: OnFact | None) -> None:
        async for record in in_turns(batch.records):
            stored = decode(FactRecord, record)
            plant, fact = record.plant, fact_from(stored)
            known = folded.state_after(record)
            self.states[plant] = fold_stored(self.states.get(plant), plant, fact, known)
            if self._on_record:
                self._on_record(plant, stored)
            if on_fact:
                on_fact(self.states[plant], fact)
        self._position = batch.position
        self._snapshots.facts_since += len(batch.records)
